package io.micakv.engine.internal.hopscotch;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.engine.internal.memory.VersionStripes;
import io.micakv.engine.internal.table.Table;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;

/**
 * A hopscotch table in segments, which the top bits of a tag choose as in extendible hashing. It resizes by splitting
 * one segment in two, so no request waits for the whole table, and no second table needs room beside the first.
 *
 * <p>Only the writer changes it. Segments never merge, and a split loses no entry.
 */
final class HopSegments {
    private static final int MAX_HOMES = 8192;

    /** The most of the memory that the index may grow to. The smallest items need 30%. */
    private static final double MAX_INDEX_FRACTION = 0.55;

    /** A segment has at most one home for this many bytes of memory, so that a small table grows in small steps. */
    private static final int MEMORY_BYTES_PER_HOME = 512;

    final int segmentBytes;
    final HopSlots slots;

    private final MemorySegment memory;
    private final VersionStripes versions;

    private final int homes;
    private final int maxDepth;

    /** The segment of each value of a tag's top {@link #maxDepth} bits. */
    private final long[] directory;

    /** How many of those bits the entries of that segment share. */
    private final byte[] depths;

    private final MemorySegment copy;
    private final HopSlots copied;
    private int count;

    /**
     * Starts at {@code base} with at most as many homes as there will be items, and stops growing at {@code maxHomes}.
     */
    HopSegments(MemorySegment memory, VersionStripes versions, long base, long expectedItems, long maxHomes) {
        this.memory = memory;
        this.versions = versions;
        slots = new HopSlots(memory, versions);
        homes = (int) Math.min(MAX_HOMES, Long.highestOneBit(memory.byteSize() / MEMORY_BYTES_PER_HOME));
        segmentBytes = (homes + HopSlots.NEIGHBOURHOOD) * HopSlots.BYTES;
        maxDepth = log2(Math.min(maxHomes / homes, (long) (memory.byteSize() * MAX_INDEX_FRACTION) / segmentBytes));
        int depth = Math.min(maxDepth, log2(expectedItems / homes));
        count = 1 << depth;
        directory = new long[1 << maxDepth];
        Arrays.setAll(directory, i -> base + (long) (i >>> (maxDepth - depth)) * segmentBytes);
        depths = new byte[directory.length];
        Arrays.fill(depths, (byte) depth);
        copy = Arena.ofAuto().allocate(segmentBytes);
        copied = new HopSlots(copy, versions);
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

    /** Homes are numbered along the directory, so a split moves an entry to a higher number or leaves it. */
    long homeAt(long number) {
        return directory[(int) (number / homes)] + number % homes * HopSlots.BYTES;
    }

    long homeAfter(long number) {
        int index = (int) (number / homes);
        long next = (number + 1) % homes != 0 ? number + 1 : (index + (1L << (maxDepth - depths[index]))) * homes;
        return next == (long) directory.length * homes ? Table.SCAN_END : next;
    }

    /** An empty slot in the key's neighbourhood, or {@link HopSlots#NONE} if no displacement makes one. */
    long claim(long hash) {
        return slots.claim(homeOf(hash), directory[indexOf(hash)] + segmentBytes);
    }

    boolean canSplit(long hash) {
        return depths[indexOf(hash)] < maxDepth;
    }

    /** Splits a key's segment, and moves the upper half of its tags to a new segment at this address. */
    void split(long hash, long upper) {
        int index = indexOf(hash);
        int depth = depths[index];
        int span = 1 << (maxDepth - depth);
        int first = index & -span;
        long lower = directory[index];
        MemorySegment.copy(memory, lower, copy, 0, segmentBytes);
        refill(upper, depth, true);
        versions.beginWriteAll();
        refill(lower, depth, false);
        Arrays.fill(directory, first + span / 2, first + span, upper);
        versions.endWriteAll();
        Arrays.fill(depths, first, first + span, (byte) (depth + 1));
        count++;
    }

    void clear() {
        versions.beginWriteAll();
        for (int index = 0; index < directory.length; index += 1 << (maxDepth - depths[index])) {
            empty(directory[index]);
        }
        versions.endWriteAll();
    }

    /** Entries that are placed in the order of their homes lie as near to them as is possible, so they all fit. */
    private void refill(long segment, int depth, boolean upperHalf) {
        empty(segment);
        long next = 0;
        for (long home = 0; home < (long) homes * HopSlots.BYTES; home += HopSlots.BYTES) {
            for (int hops = copied.hops(home); hops != 0; hops &= hops - 1) {
                long slot = HopSlots.first(home, hops);
                if ((copied.tag(slot) << depth < 0) == upperHalf) {
                    next = Math.max(next, home);
                    slots.set(segment + home, segment + next, copied.tag(slot), copied.ref(slot));
                    next += HopSlots.BYTES;
                }
            }
        }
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
