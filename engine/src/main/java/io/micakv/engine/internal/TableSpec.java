package io.micakv.engine.internal;

import java.lang.foreign.MemorySegment;

/**
 * What any table is made from.
 *
 * @param memory zeroed, aligned to a cache line, and the whole budget for index and items
 * @param expectedItemBytes the typical key plus value, from which the index is sized
 * @param shared whether other threads will read the table
 */
public record TableSpec(MemorySegment memory, int expectedItemBytes, KeyHasher hasher, boolean shared) {
    public static final int ITEM_HEADER_BYTES = ItemLayout.HEADER_BYTES;
    public static final long MIN_BYTES = 64 << 10;
    public static final long MAX_BYTES = 256L << 30;
    /** Up to this size slots are multiples of 8 bytes. Each doubling beyond it doubles that unit. */
    public static final long COMPACT_BYTES = 4L << 30;

    /** Pinned items are copied out of the way of others, so their share bounds the work that they cause. */
    static final int PINNED_SHARE = 10;

    /** At this load a bucket of ten slots overflows for 0.2% of the items. */
    private static final double ITEMS_PER_BUCKET = 4.5;

    public TableSpec {
        if (memory.byteSize() < MIN_BYTES || memory.byteSize() > MAX_BYTES) {
            throw new IllegalArgumentException("a table cannot have " + memory.byteSize() + " bytes");
        }
    }

    Buckets newBuckets() {
        int slotBytes = (ItemLayout.HEADER_BYTES + expectedItemBytes + 7) & -8;
        long count = (long) (memory.byteSize() / (slotBytes * ITEMS_PER_BUCKET + Buckets.BUCKET_BYTES));
        return new Buckets(memory, Math.max(count, 16), shared);
    }
}
