package io.micakv.engine.internal.allocator;

import io.micakv.engine.internal.item.ItemLayout;
import java.lang.foreign.MemorySegment;

/**
 * Sliding compaction for a store, so that it does not refuse a write while its free space is only scattered. It swaps a
 * free block, the gap, with each block that follows it, and the gap merges with every free block that it meets.
 *
 * <p>It runs on the writer's thread, and drops no live item.
 */
public final class Compactor {
    /** Moves a block, and updates the index entry that points at it. */
    public interface Relocator {
        /** Swaps a block with the free one before it. Returns where the free one then starts, or 0 if it cannot. */
        long slide(long block, long gap);
    }

    /** With less than 1/20 of the space free, compaction copies too much for what it gains, so the store is full. */
    private static final int MIN_FREE_DIVISOR = 20;

    /** Bounds the time of one write. The next write goes on with the gap that this one has grown. */
    private static final int MAX_MOVED_PER_BYTE = 64;

    private static final int MIN_BUDGET_BYTES = 64 << 10;

    private static final int MAX_BLOCKS_SEARCHED = 1 << 16;

    private final MemorySegment memory;
    private final SegregatedFits space;
    private final Relocator relocator;

    public Compactor(MemorySegment memory, SegregatedFits space, Relocator relocator) {
        this.memory = memory;
        this.space = space;
        this.relocator = relocator;
    }

    /** Tries to make a free block of this size. {@code deadBytes} of the blocks in use will be freed, not moved. */
    public void compactFor(int bytes, long deadBytes) {
        if (space.freeBytes() + deadBytes < Math.max(bytes, space.capacity() / MIN_FREE_DIVISOR)) {
            return;
        }
        long budget = Math.max(MIN_BUDGET_BYTES, (long) bytes * MAX_MOVED_PER_BYTE);
        long gap = promisingGap(bytes, budget);
        while (gap != 0 && budget > 0 && space.gapBytes(gap) < bytes) {
            long block = gap + space.gapBytes(gap);
            int blockBytes = ItemLayout.slotBytes(memory, block);
            gap = blockBytes == 0 ? space.firstGap() : relocator.slide(block, gap);
            budget -= blockBytes;
        }
    }

    public void compactAll() {
        long gap = space.start();
        while (gap != space.end() && !space.isFree(gap)) {
            gap = space.after(gap);
        }
        while (gap != 0 && gap != space.end() && space.after(gap) != space.end()) {
            gap = relocator.slide(space.after(gap), gap);
        }
    }

    /** Finds a gap that can grow to this size within the budget. Searching is far cheaper than sliding in vain. */
    private long promisingGap(int bytes, long budget) {
        long first = 0;
        long free = 0;
        for (int i = 0; i < MAX_BLOCKS_SEARCHED; i++) {
            long block = space.nextBlock(SegregatedFits.HAND);
            if (block == 0 || block - first - free >= budget) {
                first = 0;
                free = 0;
            }
            if (block != 0 && space.isFree(block)) {
                first = first == 0 ? block : first;
                free += space.gapBytes(block);
                if (free >= bytes) {
                    return first;
                }
            }
        }
        return space.largeGap();
    }
}
