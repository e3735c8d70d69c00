package io.micakv.engine.internal.allocator;

import io.micakv.engine.internal.item.ItemLayout;
import java.lang.foreign.MemorySegment;

/**
 * Gathers a store's scattered free space when no one block is large enough, so that a store which is not full does not
 * refuse. It slides the blocks that follow a free one downward, and the free block swallows each that it meets.
 */
public final class Compactor {
    /** The table whose blocks they are. */
    public interface Slider {
        /** Swaps a block with the free one before it. Returns where the free one then starts, or 0 if it cannot. */
        long slide(long block, long gap);
    }

    /** With less than this share free, a gain takes too much copying and the store counts as full. */
    private static final int MIN_FREE_SHARE = 20;

    /** Bounds the time of one write. The progress is kept for the next. */
    private static final int MAX_MOVED_PER_BYTE = 64;

    private static final int MIN_BUDGET_BYTES = 64 << 10;

    private static final int MAX_BLOCKS_SEARCHED = 1 << 16;

    private final MemorySegment memory;
    private final SegregatedFits space;
    private final Slider slider;

    public Compactor(MemorySegment memory, SegregatedFits space, Slider slider) {
        this.memory = memory;
        this.space = space;
        this.slider = slider;
    }

    /** Tries to make a free block of this size. Of the blocks in use, {@code deadBytes} go when they are slid. */
    public void gather(int bytes, long deadBytes) {
        if (space.freeBytes() + deadBytes < Math.max(bytes, space.capacity() / MIN_FREE_SHARE)) {
            return;
        }
        long budget = Math.max(MIN_BUDGET_BYTES, (long) bytes * MAX_MOVED_PER_BYTE);
        long gap = promisingGap(bytes, budget);
        while (gap != 0 && budget > 0 && space.gapBytes(gap) < bytes) {
            long block = gap + space.gapBytes(gap);
            int blockBytes = ItemLayout.slotBytes(memory, block);
            gap = blockBytes == 0 ? space.firstGap() : slider.slide(block, gap);
            budget -= blockBytes;
        }
    }

    public void gatherAll() {
        long gap = space.start();
        while (gap != space.end() && !space.isFree(gap)) {
            gap = space.after(gap);
        }
        while (gap != 0 && gap != space.end() && space.after(gap) != space.end()) {
            gap = slider.slide(space.after(gap), gap);
        }
    }

    /** A free block that enough others follow within the budget. Looking is far cheaper than sliding in vain. */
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
