package io.micakv.engine.internal;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import java.lang.foreign.MemorySegment;

/**
 * The allocator of a store (MICA, section 4.3.3). All size classes share one space, and a freed block merges with its
 * free neighbours, so memory never has to be rebalanced between classes. A block in use starts with an item's shape
 * word, which holds its size and the marks below.
 */
final class SegregatedFits {
    static final int FREE = 0x01;
    static final int PREVIOUS_FREE = 0x02;
    static final int SPARE_BUCKET = 0x04;

    private static final int MAX_BLOCKS_SEARCHED = 1 << 16;

    private final MemorySegment memory;
    private final FreeLists lists;
    private final int unitShift;
    private final long start;
    /** Holds a shape word that is never free, so the last block needs no special case. */
    private final long end;

    private long walk;
    /** A block below which none is free. */
    private long denseBelow;

    SegregatedFits(MemorySegment memory, long start) {
        this.memory = memory;
        this.start = start;
        lists = new FreeLists(memory);
        unitShift = Math.max(3, Long.SIZE - Long.numberOfLeadingZeros(memory.byteSize() - 1) - Integer.SIZE);
        end = memory.byteSize() - Long.BYTES & -(1L << unitShift);
        freeAll();
    }

    long capacity() {
        return end - start;
    }

    int refOf(long block) {
        return (int) (block >>> unitShift);
    }

    long blockOf(int ref) {
        return Integer.toUnsignedLong(ref) << unitShift;
    }

    /** Returns a block with its shape word set, or 0 if no free block is large enough. */
    long allocate(int usedBytes, int marks) {
        int bytes = blockBytesFor(usedBytes);
        long block = lists.find(bytes);
        if (block == 0) {
            return 0;
        }
        long available = lists.size(block);
        lists.remove(block);
        if (available - bytes >= FreeLists.MIN_BLOCK_BYTES) {
            lists.add(block + bytes, available - bytes);
        } else {
            bytes = (int) available;
            setPreviousFree(block + bytes, false);
        }
        memory.set(JAVA_LONG_UNALIGNED, block, ItemLayout.emptyShape(bytes, marks));
        return block;
    }

    void free(long block) {
        long shape = ItemLayout.shape(memory, block);
        long from = block;
        if ((ItemLayout.marks(shape) & PREVIOUS_FREE) != 0) {
            from -= lists.sizeBefore(block);
            lists.remove(from);
        }
        release(from, block + ItemLayout.slotBytes(shape));
    }

    /** Frees what a block no longer needs, and returns its new size for the caller to write into the shape word. */
    int shrink(long block, int blockBytes, int usedBytes) {
        int bytes = blockBytesFor(usedBytes);
        if (blockBytes - bytes < FreeLists.MIN_BLOCK_BYTES) {
            return blockBytes;
        }
        release(block + bytes, block + blockBytes);
        return bytes;
    }

    long freeBytes() {
        return lists.totalBytes();
    }

    /** One of the largest free blocks that a block in use follows, or 0. */
    long largeGap() {
        return lists.largestNotEndingAt(end);
    }

    /** The free block with the lowest address, or 0 if it is the last block or a bounded search does not reach it. */
    long firstGap() {
        for (int i = 0; i < MAX_BLOCKS_SEARCHED && denseBelow != end; i++) {
            if ((ItemLayout.marks(memory, denseBelow) & FREE) != 0) {
                return denseBelow + lists.size(denseBelow) == end ? 0 : denseBelow;
            }
            denseBelow += ItemLayout.slotBytes(memory, denseBelow);
        }
        return 0;
    }

    long gapBytes(long gap) {
        return lists.size(gap);
    }

    /** Swaps a block with the free one before it. */
    void slideDown(long block, long gap) {
        int bytes = ItemLayout.slotBytes(memory, block);
        lists.remove(gap);
        MemorySegment.copy(memory, block, memory, gap, bytes);
        setPreviousFree(gap, false);
        if (walk == block) {
            walk = gap;
        }
        release(gap + bytes, block + bytes);
    }

    void freeAll() {
        lists.clear();
        lists.add(start, capacity());
        memory.set(JAVA_LONG_UNALIGNED, end, ItemLayout.emptyShape(0, PREVIOUS_FREE));
        walk = start;
        denseBelow = start;
    }

    /** The next block of a walk in address order that survives changes between calls. Returns 0 once a round. */
    long nextBlock() {
        long block = walk;
        if (block == end) {
            walk = start;
            return 0;
        }
        long shape = ItemLayout.shape(memory, block);
        walk += (ItemLayout.marks(shape) & FREE) != 0 ? lists.size(block) : ItemLayout.slotBytes(shape);
        return block;
    }

    private void release(long from, long to) {
        long mergedEnd = to;
        if ((ItemLayout.marks(memory, to) & FREE) != 0) {
            mergedEnd += lists.size(to);
            lists.remove(to);
        }
        lists.add(from, mergedEnd - from);
        setPreviousFree(mergedEnd, true);
        denseBelow = Math.min(denseBelow, from);
        if (walk > from && walk < mergedEnd) {
            walk = mergedEnd;
        }
    }

    int blockBytesFor(int usedBytes) {
        int unit = 1 << unitShift;
        return Math.max(usedBytes, FreeLists.MIN_BLOCK_BYTES) + unit - 1 & -unit;
    }

    private void setPreviousFree(long block, boolean free) {
        ItemLayout.setMarks(
                memory,
                block,
                free
                        ? ItemLayout.marks(memory, block) | PREVIOUS_FREE
                        : ItemLayout.marks(memory, block) & ~PREVIOUS_FREE);
    }
}
