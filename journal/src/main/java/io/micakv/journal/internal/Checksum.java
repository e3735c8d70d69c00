package io.micakv.journal.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.zip.CRC32C;

/** The CRC-32C that each record and header starts with. For one thread. */
final class Checksum {
    private static final VarHandle WORD = MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);

    private final CRC32C crc = new CRC32C();

    /** A heap array has the fastest path. */
    private final byte[] chunk = new byte[16 << 10];

    /** The records that {@link #sealRun} has copied, with their checksums. */
    final MemorySegment run = MemorySegment.ofArray(chunk);

    void seal(MemorySegment memory, long at, int bytes, long salt) {
        memory.set(RecordLayout.INT, at, of(memory, at, bytes, salt));
    }

    /** Copies the first records to {@link #run} with their checksums. Returns their length, or 0 for one too large. */
    int sealRun(MemorySegment records, long from, long to) {
        int copied = (int) Math.min(chunk.length, to - from);
        MemorySegment.copy(records, JAVA_BYTE, from, chunk, 0, copied);
        int at = 0;
        while (copied - at >= RecordLayout.SHORT_HEADER_BYTES) {
            int bytes = RecordLayout.bytesOf((int) WORD.get(chunk, at + Integer.BYTES));
            if (bytes > copied - at) {
                break;
            }
            crc.reset();
            crc.update(chunk, at + Integer.BYTES, bytes - Integer.BYTES);
            WORD.set(chunk, at, (int) crc.getValue());
            at += bytes;
        }
        return at;
    }

    boolean isSealed(MemorySegment memory, long at, int bytes, long salt) {
        return memory.get(RecordLayout.INT, at) == of(memory, at, bytes, salt);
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
