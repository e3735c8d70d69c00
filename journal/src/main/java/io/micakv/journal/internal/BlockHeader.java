package io.micakv.journal.internal;

import java.lang.foreign.MemorySegment;

/**
 * The header of a block, which holds records of one partition. In recovery a partition skips the others' blocks.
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
final class BlockHeader {
    private static final int MAGIC_AT = Integer.BYTES;
    private static final int LENGTH_AT = MAGIC_AT + Integer.BYTES;
    private static final int RANGE_AT = LENGTH_AT + Integer.BYTES;
    private static final int SYNCED_AT = RANGE_AT + Integer.BYTES;
    static final int BYTES = SYNCED_AT + Long.BYTES;

    private static final int MAGIC = 0x4B4C42B1;
    private static final int LAST_MAGIC = 0x444E45B1;

    private BlockHeader() {}

    static void write(MemorySegment to, int length, HashRange range, long syncedBytes, boolean last) {
        to.set(RecordLayout.INT, MAGIC_AT, last ? LAST_MAGIC : MAGIC);
        to.set(RecordLayout.INT, LENGTH_AT, length);
        to.set(RecordLayout.INT, RANGE_AT, range.partition() | range.partitions() << Short.SIZE);
        to.set(RecordLayout.LONG, SYNCED_AT, syncedBytes);
    }

    /** Ties a checksum to its place, so that a copy of a header inside a value is not taken for a real one. */
    static long salt(long fileNumber, long at) {
        return fileNumber << Integer.SIZE ^ at;
    }

    static boolean isAt(MemorySegment file, long at, long fileNumber, Checksum checksum) {
        return file.byteSize() - at >= BYTES
                && (file.get(RecordLayout.INT, at + MAGIC_AT) == MAGIC || isLast(file, at))
                && checksum.isSealed(file, at, BYTES, salt(fileNumber, at))
                && end(file, at) >= at + BYTES
                && range(file, at).partition() < range(file, at).partitions();
    }

    static boolean isLast(MemorySegment file, long at) {
        return file.get(RecordLayout.INT, at + MAGIC_AT) == LAST_MAGIC;
    }

    static long end(MemorySegment file, long at) {
        return at + BYTES + file.get(RecordLayout.INT, at + LENGTH_AT);
    }

    static HashRange range(MemorySegment file, long at) {
        int word = file.get(RecordLayout.INT, at + RANGE_AT);
        return new HashRange(word & 0xFFFF, word >>> Short.SIZE);
    }

    static long syncedBytes(MemorySegment file, long at) {
        return file.get(RecordLayout.LONG, at + SYNCED_AT);
    }
}
