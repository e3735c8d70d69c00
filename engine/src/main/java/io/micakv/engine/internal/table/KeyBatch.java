package io.micakv.engine.internal.table;

import java.lang.foreign.MemorySegment;

/** Many keys in one memory, and the values that {@link TableReader#findValues} found for them. Reusable. */
public final class KeyBatch {
    /** In {@link #values}: only {@link TableReader#get} can tell. */
    public static final long UNDECIDED = 0;

    private static final int LENGTH_BITS = 21;

    public final long[] hashes;
    public final long[] hints;
    /** Where each key lies in {@link #keyMemory}, as a {@link #view}. */
    public final long[] keys;
    /** Where each value lies in {@link #valueMemory}, as a {@link #view}. */
    public final long[] values;

    public MemorySegment keyMemory = MemorySegment.NULL;
    public MemorySegment valueMemory = MemorySegment.NULL;

    public KeyBatch(int capacity) {
        hashes = new long[capacity];
        hints = new long[capacity];
        keys = new long[capacity];
        values = new long[capacity];
    }

    /** An offset and a length in one word. */
    public static long view(long offset, int length) {
        return offset << LENGTH_BITS | length;
    }

    public static long offsetOf(long view) {
        return view >>> LENGTH_BITS;
    }

    public static int lengthOf(long view) {
        return (int) view & (1 << LENGTH_BITS) - 1;
    }
}
