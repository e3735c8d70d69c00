package io.micakv.engine.internal.allocator;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.table.TableSpec;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * The free blocks of a store, by size class. Classes are 8 bytes apart up to 4 KiB, and 32 to a doubling beyond.
 *
 * <pre>
 *  0  size, 56 bits | marks, where an item has its marks
 *  8  next block in the class, or 0
 * 16  previous block in the class, or 0
 * -8  size again: the boundary tag that the following block reads
 * </pre>
 *
 * <p>Only the writer's thread uses it. Each free block is in exactly one list, that of its size.
 */
public final class FreeLists {
    private static final int NEXT_AT = Long.BYTES;
    private static final int PREVIOUS_AT = NEXT_AT + Long.BYTES;
    public static final int MIN_BLOCK_BYTES = PREVIOUS_AT + 2 * Long.BYTES;

    private static final int EXACT_BITS = 12;
    private static final int EXACT_CLASSES = (1 << EXACT_BITS) / Long.BYTES;
    private static final int STEP_BITS = 5;
    private static final int CLASSES = classOf(TableSpec.MAX_BYTES) + 1;
    /** Bounds the search of a class whose blocks differ in size. */
    private static final int MAX_PROBES = 16;

    private final MemorySegment memory;
    private final long[] heads = new long[CLASSES];
    private final BitSet occupied = new BitSet(CLASSES);
    private final @Nullable Zones zones;
    private long totalBytes;

    FreeLists(MemorySegment memory, @Nullable Zones zones) {
        this.zones = zones;
        this.memory = memory;
    }

    long size(long block) {
        return get(block) & (1L << ItemLayout.MARKS_SHIFT) - 1;
    }

    /** The size of the free block that ends at this address. */
    long sizeBefore(long address) {
        return get(address - Long.BYTES);
    }

    /** A block of the smallest class that can hold this size, or 0. */
    long find(int bytes) {
        int sizeClass = classOf(bytes);
        long block = heads[sizeClass];
        for (int probes = 0; block != 0 && probes < MAX_PROBES; probes++) {
            if (size(block) >= bytes) {
                return block;
            }
            block = get(block + NEXT_AT);
        }
        int larger = occupied.nextSetBit(sizeClass + 1);
        return larger < 0 ? 0 : heads[larger];
    }

    long totalBytes() {
        return totalBytes;
    }

    /** A block of the largest class that has one which does not end at {@code end}, or 0. */
    long largestNotEndingAt(long end) {
        for (int c = occupied.length() - 1; c >= 0; c = occupied.previousSetBit(c - 1)) {
            for (long block = heads[c]; block != 0; block = get(block + NEXT_AT)) {
                if (block + size(block) != end) {
                    return block;
                }
            }
        }
        return 0;
    }

    void add(long block, long bytes) {
        int sizeClass = classOf(bytes);
        long next = heads[sizeClass];
        set(block, bytes | (long) SegregatedFits.FREE << ItemLayout.MARKS_SHIFT);
        set(block + NEXT_AT, next);
        set(block + PREVIOUS_AT, 0);
        set(block + bytes - Long.BYTES, bytes);
        if (next != 0) {
            set(next + PREVIOUS_AT, block);
        }
        heads[sizeClass] = block;
        occupied.set(sizeClass);
        totalBytes += bytes;
        if (zones != null) {
            zones.addFree(block, bytes);
        }
    }

    void remove(long block) {
        totalBytes -= size(block);
        if (zones != null) {
            zones.removeFree(block, size(block));
        }
        long next = get(block + NEXT_AT);
        long previous = get(block + PREVIOUS_AT);
        if (next != 0) {
            set(next + PREVIOUS_AT, previous);
        }
        if (previous != 0) {
            set(previous + NEXT_AT, next);
        } else {
            int sizeClass = classOf(size(block));
            heads[sizeClass] = next;
            occupied.set(sizeClass, next != 0);
        }
    }

    void clear() {
        Arrays.fill(heads, 0);
        occupied.clear();
        totalBytes = 0;
    }

    private static int classOf(long bytes) {
        int topBit = 63 - Long.numberOfLeadingZeros(bytes);
        if (topBit < EXACT_BITS) {
            return (int) bytes / Long.BYTES;
        }
        int step = (int) (bytes >>> (topBit - STEP_BITS)) & (1 << STEP_BITS) - 1;
        return EXACT_CLASSES + ((topBit - EXACT_BITS) << STEP_BITS) + step;
    }

    private long get(long address) {
        return memory.get(JAVA_LONG_UNALIGNED, address);
    }

    private void set(long address, long value) {
        memory.set(JAVA_LONG_UNALIGNED, address, value);
    }
}
