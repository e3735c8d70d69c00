package io.micakv.engine.internal.bucket;

import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_SHORT_UNALIGNED;

import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteOrder;

/**
 * The layout of a set-associative index at the start of a table's memory (MICA, section 4.3.2). A bucket is one cache
 * line:
 *
 * <pre>
 *  0  10 tags u16, where 0 is an empty slot
 * 20  a word u32 for the table's own use
 * 24  10 item references u32
 * </pre>
 *
 * <p>Bits 0 to 15 of the keyhash are the tag, and bits 16 to 47 are the position, which chooses the bucket. One thread
 * writes.
 */
public abstract class Buckets {
    public static final int SLOTS = 10;
    protected static final int WORD_AT = SLOTS * Short.BYTES;
    private static final int REFS_AT = WORD_AT + Integer.BYTES;
    public static final int BUCKET_BYTES = REFS_AT + SLOTS * Integer.BYTES;

    private static final long LANE_ONES = 0x0001_0001_0001_0001L;
    private static final long LANE_LOW_BITS = 0x7FFF * LANE_ONES;
    private static final ValueLayout.OfLong TAG_WORD = JAVA_LONG_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);
    private static final ValueLayout.OfShort TAG = JAVA_SHORT_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);

    protected final MemorySegment memory;
    private int stamp = 1;

    protected Buckets(MemorySegment memory) {
        this.memory = memory;
    }

    /** A key's place in the order of the buckets, from 0 to 2<sup>32</sup>. */
    public static long positionOf(long hash) {
        return hash >>> 16 & 0xFFFF_FFFFL;
    }

    public static int refOf(long hint) {
        return (int) hint;
    }

    public static int tagOf(long hash) {
        return Math.max(1, (int) hash & 0xFFFF);
    }

    /** One set bit for each slot that has this tag, found four tags to a word and without a branch. */
    public final long match(long bucket, int tag) {
        long pattern = tag * LANE_ONES;
        return zeroLanes(memory.get(TAG_WORD, bucket) ^ pattern) >>> 15
                | zeroLanes(memory.get(TAG_WORD, bucket + Long.BYTES) ^ pattern) >>> 14
                | (zeroLanes(memory.get(TAG_WORD, bucket + 2 * Long.BYTES) ^ pattern) & 0xFFFF_FFFFL) >>> 13;
    }

    /** A faster {@link #match} in which only the lowest set bit is reliable: a borrow may set others above it. */
    public final long matchFirst(long bucket, int tag) {
        long pattern = tag * LANE_ONES;
        return firstZeroLane(memory.get(TAG_WORD, bucket) ^ pattern) >>> 15
                | firstZeroLane(memory.get(TAG_WORD, bucket + Long.BYTES) ^ pattern) >>> 14
                | (firstZeroLane(memory.get(TAG_WORD, bucket + 2 * Long.BYTES) ^ pattern) & 0xFFFF_FFFFL) >>> 13;
    }

    /** The bit that stands for a slot in a {@link #match}. */
    public static long matchOf(int slot) {
        return 1L << ((slot & 3) << 4 | slot >>> 2);
    }

    /** The slot behind the lowest bit of a {@link #match}, or slot 0 if there is none. */
    public static int firstSlot(long matches) {
        int bit = Long.numberOfTrailingZeros(matches);
        return (bit & 3) << 2 | (bit >>> 4 & 3);
    }

    public final int tag(long bucket, int slot) {
        return memory.get(TAG, bucket + (long) slot * Short.BYTES) & 0xFFFF;
    }

    public final int ref(long bucket, int slot) {
        return memory.get(JAVA_INT_UNALIGNED, bucket + REFS_AT + (long) slot * Integer.BYTES);
    }

    /** A modification count, which tells whether a hint is out of date. It is odd, so it never matches the hint 0. */
    public final int stamp() {
        return stamp;
    }

    public final void set(long bucket, int slot, int tag, int ref) {
        outdateHints();
        memory.set(TAG, bucket + (long) slot * Short.BYTES, (short) tag);
        memory.set(JAVA_INT_UNALIGNED, bucket + REFS_AT + (long) slot * Integer.BYTES, ref);
    }

    /** Whether no entry has changed since a hint was made. A hint is a reference with the stamp above it. */
    public final boolean isCurrent(long hint) {
        return (int) (hint >>> Integer.SIZE) == stamp;
    }

    protected final void outdateHints() {
        stamp += 2;
    }

    public final void erase(long bucket, int slot) {
        set(bucket, slot, 0, 0);
    }

    public final void eraseAll(long bucket) {
        for (int slot = 0; slot < SLOTS; slot++) {
            erase(bucket, slot);
        }
    }

    /** The top bit of each 16-bit lane that is zero. */
    private static long zeroLanes(long word) {
        return ~((word & LANE_LOW_BITS) + LANE_LOW_BITS | word | LANE_LOW_BITS);
    }

    private static long firstZeroLane(long word) {
        return (word - LANE_ONES) & ~word & ~LANE_LOW_BITS;
    }
}
