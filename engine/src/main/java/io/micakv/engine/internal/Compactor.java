package io.micakv.engine.internal;

import java.lang.foreign.MemorySegment;

/**
 * Gathers a store's scattered free space when no one block is large enough, so that a store which is not full does not
 * refuse. It slides the blocks that follow a free one downward, and the free block swallows each that it meets.
 */
final class Compactor {
    /** With less than this share free, a gain takes too much copying and the store counts as full. */
    private static final int MIN_FREE_SHARE = 20;
    /** Bounds the time of one write. The progress is kept for the next. */
    private static final int MAX_MOVED_PER_BYTE = 64;

    private static final int MIN_BUDGET_BYTES = 64 << 10;

    private final MemorySegment memory;
    private final KeyHasher hasher;
    private final Buckets buckets;
    private final SegregatedFits space;
    private final ChainedIndex index;

    Compactor(TableSpec spec, Buckets buckets, SegregatedFits space, ChainedIndex index) {
        this.memory = spec.memory();
        this.hasher = spec.hasher();
        this.buckets = buckets;
        this.space = space;
        this.index = index;
    }

    /** Tries to make a free block of this size. */
    void gather(int bytes) {
        if (space.freeBytes() < Math.max(bytes, space.capacity() / MIN_FREE_SHARE)) {
            return;
        }
        long budget = Math.max(MIN_BUDGET_BYTES, (long) bytes * MAX_MOVED_PER_BYTE);
        long gap = space.largeGap();
        while (gap != 0 && budget > 0 && space.gapBytes(gap) < bytes) {
            long block = gap + space.gapBytes(gap);
            int blockBytes = ItemLayout.slotBytes(memory, block);
            if (blockBytes == 0) {
                gap = space.firstGap();
            } else {
                move(block, gap);
                gap += blockBytes;
                budget -= blockBytes;
            }
        }
    }

    private void move(long block, long gap) {
        boolean spare = (ItemLayout.marks(memory, block) & SegregatedFits.NO_ITEM) != 0;
        long home = buckets.bucketOf(ItemLayout.hashKey(memory, spare ? index.anyItemIn(block) : block, hasher));
        buckets.beginWrite(home);
        index.redirect(home, block, gap);
        space.slideDown(block, gap);
        buckets.endWrite(home);
    }
}
