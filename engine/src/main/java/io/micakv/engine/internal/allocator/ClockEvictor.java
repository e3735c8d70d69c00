package io.micakv.engine.internal.allocator;

import io.micakv.engine.internal.item.ItemLayout;
import java.lang.foreign.MemorySegment;

/**
 * Evicts a cache's items by CLOCK. The hand goes in address order, so the freed blocks merge into larger ones.
 *
 * <p>It runs on the writer's thread. It never evicts a pinned item, and it spares a bounded number of used items for
 * each write.
 */
final class ClockEvictor {
    /** Bounds the time of one write when every item at the hand has been used. */
    private static final int MAX_SECOND_CHANCES = 128;

    /**
     * How many bytes a write may evict beyond its budget, so that even a small one has a chance of adjacent victims.
     */
    private static final int SLACK_BYTES = 2048;

    private static final int EVICTED_PER_BYTE = 2;
    private static final int EVICTED_PER_PINNED_BYTE = 8;

    private final MemorySegment memory;
    private final SegregatedFits space;
    private final BlockOwner owner;
    private final UseBits uses;
    private int secondChancesLeft;

    ClockEvictor(MemorySegment memory, SegregatedFits space, BlockOwner owner, UseBits uses) {
        this.memory = memory;
        this.space = space;
        this.owner = owner;
        this.uses = uses;
    }

    /** Evicts one item, and returns its size, or 0 if there is no victim. */
    int evictNext(long nowMillis) {
        secondChancesLeft = MAX_SECOND_CHANCES;
        return moveHand(nowMillis);
    }

    /** Evicts until a block for a new item is free, and allocates it. Returns 0 if that takes too many victims. */
    long evictAndAllocate(int usedBytes, long nowMillis) {
        secondChancesLeft = MAX_SECOND_CHANCES;
        return evictUpTo((long) usedBytes * EVICTED_PER_BYTE + SLACK_BYTES, usedBytes, nowMillis);
    }

    /** As {@link #evictAndAllocate} for a pinned item that must move. It evicts more, and gives no second chances. */
    long evictAndAllocateForPinned(int usedBytes, long nowMillis) {
        secondChancesLeft = 0;
        return evictUpTo((long) usedBytes * EVICTED_PER_PINNED_BYTE + SLACK_BYTES, usedBytes, nowMillis);
    }

    /** A new item starts unused, whatever the block held before. */
    void onAllocated(long block) {
        uses.set(block, false);
    }

    /** An item keeps its use bit when it moves. */
    void onMoved(long from, long to) {
        uses.set(to, uses.isSet(from));
    }

    private long evictUpTo(long budgetBytes, int usedBytes, long nowMillis) {
        long left = budgetBytes;
        while (true) {
            owner.awaitReclamation();
            long block = space.allocate(usedBytes, 0);
            if (block != 0 || left <= 0) {
                return block;
            }
            // A large block needs many victims, and waiting for readers after each would be slow.
            for (long step = Math.max(1, usedBytes / 8); step > 0; ) {
                int bytes = moveHand(nowMillis);
                step = bytes == 0 ? 0 : step - bytes;
                left = bytes == 0 ? 0 : left - bytes;
            }
        }
    }

    /** Three laps are enough: the rest of this one, one that clears the use bits, and one that finds a victim. */
    private int moveHand(long nowMillis) {
        for (int laps = 0; laps < 3; ) {
            long block = space.nextBlock(SegregatedFits.HAND);
            if (block == 0) {
                laps++;
            } else if (space.holdsItem(block)) {
                int bytes = ItemLayout.slotBytes(memory, block);
                if (owner.dropIfDead(block, nowMillis)) {
                    return bytes;
                }
                if (uses.isSet(block) && secondChancesLeft-- > 0) {
                    uses.set(block, false);
                } else if (!owner.isPinned(block)) {
                    owner.evict(block);
                    return bytes;
                }
            }
        }
        return 0;
    }
}
