package io.micakv.engine.internal.allocator;

import io.micakv.engine.internal.item.ItemLayout;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/**
 * Makes one large block by emptying a range of addresses. Each item in the range moves to a free block elsewhere. If
 * there is none, a cache evicts the item.
 *
 * <p>It runs on the writer's thread. It never drops a pinned item or a store's live item, and an attempt that fails
 * frees what it had taken.
 */
final class Evacuator {
    /** Bounds the bytes that one write walks over, for each byte that it needs. */
    private static final int WALKED_PER_BYTE = 12;

    private static final int MIN_WALKED_BYTES = 256 << 10;

    /**
     * What a failed attempt costs on top of the bytes that it walked, so that the number of attempts is bounded too.
     */
    private static final int ATTEMPT_COST_BYTES = 2048;

    private final MemorySegment memory;
    private final SegregatedFits space;
    private final BlockOwner owner;
    private final @Nullable ClockEvictor clock;

    /** The block that ended the last failed attempt, because it could not be emptied. */
    private long obstacle;

    /** {@code clock} is null in a store. */
    Evacuator(MemorySegment memory, SegregatedFits space, BlockOwner owner, @Nullable ClockEvictor clock) {
        this.memory = memory;
        this.space = space;
        this.owner = owner;
        this.clock = clock;
    }

    /** Returns a block of this size for an item, or 0. It starts at a large free block, where the least has to move. */
    long evacuateAnywhere(int bytes, long nowMillis) {
        long from = space.largeGap();
        for (long left = MIN_WALKED_BYTES + (long) bytes * WALKED_PER_BYTE; left > 0; ) {
            from = from == 0 || from + bytes > space.end() ? space.start() : from;
            long block = evacuateAt(from, bytes, nowMillis);
            if (block != 0) {
                space.setHoldsItem(block, true);
                return block;
            }
            left -= obstacle - from + ATTEMPT_COST_BYTES;
            from = obstacle == space.end() ? 0 : space.after(obstacle);
        }
        return 0;
    }

    /**
     * Allocates the range that starts at {@code block}, and returns that address or 0. The block before it must not be
     * free, or the two would merge when the first item leaves.
     */
    long evacuateAt(long block, int wantedBytes, long nowMillis) {
        int bytes = 0;
        while (bytes < wantedBytes) {
            long next = block + bytes;
            if (next != space.end() && space.holdsItem(next)) {
                moveOrEvict(next, nowMillis);
                owner.awaitReclamation();
            }
            if (!space.isFree(next)) {
                obstacle = next;
                if (bytes > 0) {
                    space.free(block);
                }
                return 0;
            }
            bytes = space.absorb(block, bytes, wantedBytes);
        }
        return block;
    }

    private void moveOrEvict(long block, long nowMillis) {
        if (owner.dropIfDead(block, nowMillis)) {
            return;
        }
        int bytes = ItemLayout.slotBytes(memory, block);
        boolean pinned = owner.isPinned(block);
        long target = space.allocate(bytes, 0);
        if (target == 0 && pinned && clock != null) {
            target = clock.evictAndAllocateForPinned(bytes, nowMillis);
        }
        if (target != 0) {
            if (clock != null) {
                clock.onMoved(block, target);
            }
            owner.move(block, target);
        } else if (clock != null && !pinned) {
            owner.evict(block);
        }
    }
}
