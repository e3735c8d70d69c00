package io.micakv.engine.internal.hopscotch;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.engine.internal.allocator.SegregatedFits;
import io.micakv.engine.internal.memory.VersionStripes;
import io.micakv.engine.internal.table.Table;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.BitSet;

/**
 * A hopscotch table in segments, which the top bits of a tag choose as in extendible hashing. It resizes by splitting
 * one segment in two, so no request waits for the whole table, and no second table needs room beside the first.
 *
 * <p>A segment is a block among the items: a header word, its first place in the directory, then the slots. So it can
 * slide like an item, and when a cache merges two segments, items can use the block that is freed.
 *
 * <p>Only the writer changes it. No split or merge loses an entry.
 */
final class HopSegments {
    private static final int MAX_HOMES = 8192;

    /** The most of the memory that the index may grow to. The smallest items need 30%. */
    private static final double MAX_INDEX_FRACTION = 0.55;

    /** A segment has at most one home for this many bytes of memory, so that a small table grows in small steps. */
    private static final int MEMORY_BYTES_PER_HOME = 512;

    /** Two segments merge if that fills at most this share of the homes. They split at about 85%. */
    private static final double MAX_MERGED_LOAD = 0.72;

    private static final int PLACE_AT = Long.BYTES;
    private static final int SLOTS_AT = PLACE_AT + Long.BYTES;

    /** A scan's cursor has a home's number, and above it a depth. */
    private static final int CURSOR_DEPTH_SHIFT = 48;

    private final int segmentBytes;
    final HopSlots slots;

    private final MemorySegment memory;
    private final VersionStripes versions;

    private final SegregatedFits space;
    private final int homes;
    private final int maxDepth;

    /** The segment of each value of a tag's top {@link #maxDepth} bits. */
    private final long[] directory;

    /** How many of those bits the entries of that segment share. */
    private final byte[] depths;

    /** The entries of each segment, at its first place in the directory. */
    private final int[] entries;

    /** The places of segments that may be able to merge with the other half of their pair. */
    private final BitSet sparse;

    /** Holds the segments that are being split or merged. */
    private final MemorySegment copy;

    private final HopSlots copied;
    private int count;

    /** Starts with at most as many homes as there will be items, and stops growing at {@code maxHomes}. */
    HopSegments(
            MemorySegment memory, VersionStripes versions, SegregatedFits space, long expectedItems, long maxHomes) {
        this.space = space;
        this.memory = memory;
        this.versions = versions;
        slots = new HopSlots(memory, versions);
        homes = (int) Math.min(MAX_HOMES, Long.highestOneBit(memory.byteSize() / MEMORY_BYTES_PER_HOME));
        segmentBytes = (homes + HopSlots.NEIGHBOURHOOD) * HopSlots.BYTES;
        maxDepth = log2(Math.min(maxHomes / homes, (long) (memory.byteSize() * MAX_INDEX_FRACTION) / segmentBytes));
        int depth = Math.min(maxDepth, log2(expectedItems / homes));
        count = 1 << depth;
        directory = new long[1 << maxDepth];
        depths = new byte[directory.length];
        Arrays.fill(depths, (byte) depth);
        copy = Arena.ofAuto().allocate(2L * segmentBytes);
        copied = new HopSlots(copy, versions);
        entries = new int[directory.length];
        sparse = new BitSet(directory.length);
        allocateAll();
    }

    /** The size of the block that a segment needs. */
    int blockBytes() {
        return SLOTS_AT + segmentBytes;
    }

    long bytes() {
        return (long) count * segmentBytes;
    }

    long maxBytes() {
        return (long) directory.length * segmentBytes;
    }

    long homeOf(long hash) {
        return directory[indexOf(hash)] + (hash & homes - 1) * HopSlots.BYTES;
    }

    boolean isCursor(long cursor) {
        return cursor >>> CURSOR_DEPTH_SHIFT <= maxDepth
                && (cursor & (1L << CURSOR_DEPTH_SHIFT) - 1) < (long) directory.length * homes;
    }

    /** The home at a scan's cursor. Homes are numbered along the directory. */
    long homeAt(long cursor) {
        long number = cursor & (1L << CURSOR_DEPTH_SHIFT) - 1;
        return directory[(int) (number / homes)] + number % homes * HopSlots.BYTES;
    }

    /**
     * The cursor keeps the greatest depth that its segment has had. The scan goes on after the tags that were in the
     * segment all along, so it misses none that a split took out or a merge brought in.
     */
    long cursorAfter(long cursor) {
        long number = cursor & (1L << CURSOR_DEPTH_SHIFT) - 1;
        int index = (int) (number / homes);
        int depth = Math.max(depths[index], (int) (cursor >>> CURSOR_DEPTH_SHIFT));
        if ((number + 1) % homes != 0) {
            return (number + 1) | ((long) depth << CURSOR_DEPTH_SHIFT);
        }
        int next = (index | (1 << (maxDepth - depth)) - 1) + 1;
        return next == directory.length ? Table.SCAN_END : (long) next * homes;
    }

    /** Counts an entry that the key's segment has gained, or with -1, lost. */
    void count(long hash, int change) {
        int first = firstOf(indexOf(hash));
        entries[first] += change;
        if (change < 0 && canMerge(first)) {
            sparse.set(first);
        }
    }

    /** An empty slot in the key's neighbourhood, or {@link HopSlots#NONE} if no displacement makes one. */
    long claim(long hash) {
        return slots.claim(homeOf(hash), directory[indexOf(hash)] + segmentBytes);
    }

    boolean canSplit(long hash) {
        return depths[indexOf(hash)] < maxDepth;
    }

    /** Splits a key's segment, and moves the upper half of its tags to a new segment in this block. */
    void split(long hash, long block) {
        int first = firstOf(indexOf(hash));
        int depth = depths[first];
        int half = spanOf(first) / 2;
        long lower = directory[first];
        MemorySegment.copy(memory, lower, copy, 0, segmentBytes);
        space.setHoldsItem(block, false);
        entries[first + half] = refill(block + SLOTS_AT, depth, true);
        versions.beginWriteAll();
        entries[first] = refill(lower, depth, false);
        Arrays.fill(depths, first, first + 2 * half, (byte) (depth + 1));
        place(first + half, block);
        versions.endWriteAll();
        count++;
    }

    /** Merges up to this many sparse pairs, but not that of the key being written, whose slot has been claimed. */
    void merge(int pairs, long writtenHash) {
        int left = pairs;
        for (int index = sparse.nextSetBit(0); index >= 0 && left > 0; index = sparse.nextSetBit(index + 1)) {
            int pair = index & -2 * spanOf(index);
            boolean able = canMerge(firstOf(index));
            if (!able || pair != (indexOf(writtenHash) & -2 * spanOf(index))) {
                sparse.clear(index);
                if (able) {
                    left--;
                    index = tryMerge(pair) ? pair - 1 : index;
                }
            }
        }
    }

    /** Swaps a segment's block with the free one before it. */
    void slide(long block, long gap) {
        versions.beginWriteAll();
        space.slideDown(block, gap);
        place((int) memory.get(JAVA_LONG_UNALIGNED, gap + PLACE_AT), gap);
        versions.endWriteAll();
    }

    /** Frees the whole space, and makes as many empty segments as there were. */
    void clear() {
        versions.beginWriteAll();
        space.freeAll();
        allocateAll();
        versions.endWriteAll();
    }

    private void allocateAll() {
        for (int first = 0; first < directory.length; first += spanOf(first)) {
            long block = space.allocate(blockBytes(), SegregatedFits.NO_ITEM);
            empty(block + SLOTS_AT);
            place(first, block);
            entries[first] = 0;
            sparse.set(first);
        }
    }

    private void place(int first, long block) {
        memory.set(JAVA_LONG_UNALIGNED, block + PLACE_AT, first);
        Arrays.fill(directory, first, first + spanOf(first), block + SLOTS_AT);
    }

    private boolean canMerge(int first) {
        int other = first ^ spanOf(first);
        return depths[first] > 0
                && depths[other] == depths[first]
                && entries[first] + entries[other] <= homes * MAX_MERGED_LOAD;
    }

    /** Returns false if the entries of some neighbourhood would not fit in it. */
    private boolean tryMerge(int first) {
        int half = spanOf(first);
        long lower = directory[first];
        long upper = directory[first + half];
        long next = 0;
        for (long home = 0; home < (long) homes * HopSlots.BYTES; home += HopSlots.BYTES) {
            int both = Integer.bitCount(slots.hops(lower + home)) + Integer.bitCount(slots.hops(upper + home));
            next = Math.max(next, home) + (long) both * HopSlots.BYTES;
            if (next - home > HopSlots.NEIGHBOURHOOD * HopSlots.BYTES) {
                return false;
            }
        }
        MemorySegment.copy(memory, lower, copy, 0, segmentBytes);
        MemorySegment.copy(memory, upper, copy, segmentBytes, segmentBytes);
        versions.beginWriteAll();
        refillFromBoth(lower);
        Arrays.fill(depths, first, first + 2 * half, (byte) (depths[first] - 1));
        place(first, lower - SLOTS_AT);
        versions.endWriteAll();
        space.free(upper - SLOTS_AT);
        entries[first] += entries[first + half];
        sparse.set(first);
        count--;
        return true;
    }

    /**
     * Entries that are placed in the order of their homes lie as near to them as is possible, so they all fit. Returns
     * their number.
     */
    private int refill(long segment, int depth, boolean upperHalf) {
        empty(segment);
        int placed = 0;
        long next = 0;
        for (long home = 0; home < (long) homes * HopSlots.BYTES; home += HopSlots.BYTES) {
            for (int hops = copied.hops(home); hops != 0; hops &= hops - 1) {
                long slot = HopSlots.first(home, hops);
                if ((copied.tag(slot) << depth < 0) == upperHalf) {
                    next = append(segment, home, next, slot);
                    placed++;
                }
            }
        }
        return placed;
    }

    private void refillFromBoth(long segment) {
        empty(segment);
        long next = 0;
        for (long home = 0; home < (long) homes * HopSlots.BYTES; home += HopSlots.BYTES) {
            for (long from = home; from < copy.byteSize(); from += segmentBytes) {
                for (int hops = copied.hops(from); hops != 0; hops &= hops - 1) {
                    next = append(segment, home, next, HopSlots.first(from, hops));
                }
            }
        }
    }

    /** Places a copied entry at its home or at {@code next}, whichever is later. Returns the offset after it. */
    private long append(long segment, long home, long next, long copiedSlot) {
        long at = Math.max(next, home);
        slots.set(segment + home, segment + at, copied.tag(copiedSlot), copied.ref(copiedSlot));
        return at + HopSlots.BYTES;
    }

    private int spanOf(int index) {
        return 1 << (maxDepth - depths[index]);
    }

    private int firstOf(int index) {
        return index & -spanOf(index);
    }

    private void empty(long segment) {
        for (long at = segment; at < segment + segmentBytes; at += Long.BYTES) {
            memory.set(JAVA_LONG_UNALIGNED, at, 0);
        }
    }

    private int indexOf(long hash) {
        return (int) (Integer.toUnsignedLong(HopSlots.tagOf(hash)) >>> (Integer.SIZE - maxDepth));
    }

    private static int log2(long number) {
        return 63 - Long.numberOfLeadingZeros(Math.max(1, number));
    }
}
