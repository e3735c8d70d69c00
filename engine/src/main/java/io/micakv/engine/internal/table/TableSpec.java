package io.micakv.engine.internal.table;

import java.lang.foreign.MemorySegment;

/**
 * What any table is made from.
 *
 * @param memory zeroed, aligned to a cache line, and the whole budget for index and items
 * @param expectedItemBytes the typical key plus value, from which the index is sized
 * @param shared whether other threads will read the table
 */
public record TableSpec(MemorySegment memory, int expectedItemBytes, KeyHasher hasher, boolean shared) {
    public static final long MIN_BYTES = 64 << 10;
    public static final long MAX_BYTES = 256L << 30;
    /** Up to this size slots are multiples of 8 bytes. Each doubling beyond it doubles that unit. */
    public static final long COMPACT_BYTES = 4L << 30;

    /** Pinned items may take 1/10 of a cache. They are copied out of the way of others, and this bounds that work. */
    public static final int PINNED_DIVISOR = 10;

    public TableSpec {
        if (memory.byteSize() < MIN_BYTES || memory.byteSize() > MAX_BYTES) {
            throw new IllegalArgumentException("a table cannot have " + memory.byteSize() + " bytes");
        }
    }
}
