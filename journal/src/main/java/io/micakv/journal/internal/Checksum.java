package io.micakv.journal.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.MemorySegment;
import java.util.zip.CRC32C;

/** The CRC-32C that each record and header starts with. For one thread. */
final class Checksum {
    private final CRC32C crc = new CRC32C();

    /** A heap array has the fastest path, and small copies into one cost less than a buffer's bookkeeping. */
    private final byte[] chunk = new byte[4096];

    void seal(MemorySegment memory, long at, int bytes, long salt) {
        memory.set(Records.INT, at, of(memory, at, bytes, salt));
    }

    boolean isSealed(MemorySegment memory, long at, int bytes, long salt) {
        return memory.get(Records.INT, at) == of(memory, at, bytes, salt);
    }

    private int of(MemorySegment memory, long at, int bytes, long salt) {
        crc.reset();
        for (int done = Integer.BYTES; done < bytes; done += chunk.length) {
            int length = Math.min(chunk.length, bytes - done);
            MemorySegment.copy(memory, JAVA_BYTE, at + done, chunk, 0, length);
            crc.update(chunk, 0, length);
        }
        return (int) (crc.getValue() ^ salt ^ salt >>> Integer.SIZE);
    }
}
