package io.micakv.journal.internal;

import java.lang.foreign.MemorySegment;

/**
 * The header of a run of one partition's records, which lets recovery skip the others'.
 *
 * <pre>
 *  0  CRC-32C of the other 20 bytes, xor the file's number and this offset, u32
 *  4  magic u32, one for a snapshot's last block and one for any other
 *  8  length of the records u32
 * 12  partition u16 | partitions u16
 * 16  how much of the file was on disk when this was written u64
 * </pre>
 *
 * <p>The last field tells damage from a tail that never reached the disk, in which later pages may have arrived.
 */
final class Blocks {
    private static final int MAGIC_AT = Integer.BYTES;
    private static final int LENGTH_AT = MAGIC_AT + Integer.BYTES;
    private static final int SHARE_AT = LENGTH_AT + Integer.BYTES;
    private static final int SYNCED_AT = SHARE_AT + Integer.BYTES;
    static final int HEADER_BYTES = SYNCED_AT + Long.BYTES;

    private static final int MAGIC = 0x4B4C42B1;
    private static final int LAST_MAGIC = 0x444E45B1;

    private Blocks() {}

    static void write(MemorySegment to, int length, Share share, long syncedBytes, boolean last) {
        to.set(RecordLayout.INT, MAGIC_AT, last ? LAST_MAGIC : MAGIC);
        to.set(RecordLayout.INT, LENGTH_AT, length);
        to.set(RecordLayout.INT, SHARE_AT, share.partition() | share.partitions() << Short.SIZE);
        to.set(RecordLayout.LONG, SYNCED_AT, syncedBytes);
    }

    /** Keeps a header that a value contains, or that lies in another place, from passing for one. */
    static long salt(long fileNumber, long at) {
        return fileNumber << Integer.SIZE ^ at;
    }

    static boolean isAt(MemorySegment file, long at, long fileNumber, Checksum checksum) {
        return file.byteSize() - at >= HEADER_BYTES
                && (file.get(RecordLayout.INT, at + MAGIC_AT) == MAGIC || isLast(file, at))
                && checksum.isSealed(file, at, HEADER_BYTES, salt(fileNumber, at))
                && end(file, at) >= at + HEADER_BYTES
                && share(file, at).partition() < share(file, at).partitions();
    }

    static boolean isLast(MemorySegment file, long at) {
        return file.get(RecordLayout.INT, at + MAGIC_AT) == LAST_MAGIC;
    }

    static long end(MemorySegment file, long at) {
        return at + HEADER_BYTES + file.get(RecordLayout.INT, at + LENGTH_AT);
    }

    static Share share(MemorySegment file, long at) {
        int word = file.get(RecordLayout.INT, at + SHARE_AT);
        return new Share(word & 0xFFFF, word >>> Short.SIZE);
    }

    static long syncedBytes(MemorySegment file, long at) {
        return file.get(RecordLayout.LONG, at + SYNCED_AT);
    }
}
