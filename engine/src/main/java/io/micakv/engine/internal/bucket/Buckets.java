package io.micakv.engine.internal.bucket;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_SHORT_UNALIGNED;

import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.table.TableSpec;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/**
 * The set-associative index at the start of a table's memory (MICA, section 4.3.2). A bucket is one cache line:
 *
 * <pre>
 *  0  10 tags u16, where 0 is an empty slot
 * 20  version u32, odd while a writer is at work
 * 24  10 item references u32
 * </pre>
 *
 * <p>Bits 0 to 15 of the keyhash are the tag and bits 16 to 47 choose the bucket. Ten narrow slots in place of seven
 * wide ones are what lets the index lose 0.2% of the items at 14 bytes an item.
 *
 * <p>One thread writes. The version is a seqlock for the other threads: in a shared table, a change that a reader could
 * see half made lies between {@link #beginWrite} and {@link #endWrite}.
 */
public final class Buckets {
    public static final int SLOTS = 10;
    private static final int VERSION_AT = SLOTS * Short.BYTES;
    private static final int REFS_AT = VERSION_AT + Integer.BYTES;
    public static final int BUCKET_BYTES = REFS_AT + SLOTS * Integer.BYTES;

    private static final long LANE_ONES = 0x0001_0001_0001_0001L;
    private static final long LANE_LOW_BITS = 0x7FFF * LANE_ONES;
    private static final ValueLayout.OfLong TAG_WORD = JAVA_LONG_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);
    private static final ValueLayout.OfShort TAG = JAVA_SHORT_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);
    private static final VarHandle VERSION = JAVA_INT.varHandle();

    /** At this load a bucket of ten slots overflows for 0.2% of the items. */
    private static final double ITEMS_PER_BUCKET = 4.5;

    private final MemorySegment memory;
    private final long count;
    private final boolean shared;
    private int stamp = 1;

    /** Versions are kept only if the table is {@code shared} with concurrent readers. */
    Buckets(MemorySegment memory, long count, boolean shared) {
        this.memory = memory;
        this.count = count;
        this.shared = shared;
    }

    /** As many buckets as suit a memory full of items of the expected size. */
    public static Buckets sizedFor(TableSpec spec) {
        int slotBytes = (ItemLayout.HEADER_BYTES + spec.expectedItemBytes() + 7) & -8;
        long count = (long) (spec.memory().byteSize() / (slotBytes * ITEMS_PER_BUCKET + BUCKET_BYTES));
        return new Buckets(spec.memory(), Math.max(count, 16), spec.shared());
    }

    public static int tagOf(long hash) {
        return Math.max(1, (int) hash & 0xFFFF);
    }

    public long bucketOf(long hash) {
        return (((hash >>> 16 & 0xFFFF_FFFFL) * count) >>> 32) * BUCKET_BYTES;
    }

    public long endAddress() {
        return count * BUCKET_BYTES;
    }

    /** One set bit for each slot that has this tag, found four tags to a word and without a branch. */
    public long match(long bucket, int tag) {
        long pattern = tag * LANE_ONES;
        return zeroLanes(memory.get(TAG_WORD, bucket) ^ pattern) >>> 15
                | zeroLanes(memory.get(TAG_WORD, bucket + Long.BYTES) ^ pattern) >>> 14
                | (zeroLanes(memory.get(TAG_WORD, bucket + 2 * Long.BYTES) ^ pattern) & 0xFFFF_FFFFL) >>> 13;
    }

    /** A faster {@link #match} in which only the lowest set bit is reliable: a borrow may set others above it. */
    long matchFirst(long bucket, int tag) {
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

    public int tag(long bucket, int slot) {
        return memory.get(TAG, bucket + (long) slot * Short.BYTES) & 0xFFFF;
    }

    public int ref(long bucket, int slot) {
        return memory.get(JAVA_INT_UNALIGNED, bucket + REFS_AT + (long) slot * Integer.BYTES);
    }

    /** A modification count, which tells whether a hint is out of date. It is odd, so it never matches the hint 0. */
    int stamp() {
        return stamp;
    }

    public void set(long bucket, int slot, int tag, int ref) {
        stamp += 2;
        memory.set(TAG, bucket + (long) slot * Short.BYTES, (short) tag);
        memory.set(JAVA_INT_UNALIGNED, bucket + REFS_AT + (long) slot * Integer.BYTES, ref);
    }

    public void erase(long bucket, int slot) {
        set(bucket, slot, 0, 0);
    }

    public void eraseAll(long bucket) {
        for (int slot = 0; slot < SLOTS; slot++) {
            erase(bucket, slot);
        }
    }

    /** Announces a change to the bucket or to one of its items, before any of it can be seen. */
    public void beginWrite(long bucket) {
        if (shared) {
            VERSION.setOpaque(memory, bucket + VERSION_AT, memory.get(JAVA_INT, bucket + VERSION_AT) + 1);
            VarHandle.storeStoreFence();
        }
    }

    public void endWrite(long bucket) {
        if (shared) {
            VERSION.setRelease(memory, bucket + VERSION_AT, memory.get(JAVA_INT, bucket + VERSION_AT) + 1);
        }
    }

    /** Waits out a writer, and returns the version to give to {@link #isUnchanged}. */
    int beginRead(long bucket) {
        while (true) {
            int version = (int) VERSION.getAcquire(memory, bucket + VERSION_AT);
            if ((version & 1) == 0) {
                return version;
            }
            Thread.onSpinWait();
        }
    }

    /** Whether no writer touched the bucket during the reads since {@link #beginRead}. */
    boolean isUnchanged(long bucket, int version) {
        VarHandle.loadLoadFence();
        return (int) VERSION.getOpaque(memory, bucket + VERSION_AT) == version;
    }

    /** The top bit of each 16-bit lane that is zero. */
    private static long zeroLanes(long word) {
        return ~((word & LANE_LOW_BITS) + LANE_LOW_BITS | word | LANE_LOW_BITS);
    }

    private static long firstZeroLane(long word) {
        return (word - LANE_ONES) & ~word & ~LANE_LOW_BITS;
    }
}
