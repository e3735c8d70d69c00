package io.micakv.engine.internal.allocator;

import io.micakv.engine.internal.item.ItemLayout;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/**
 * Finds blocks for a table on segregated fits when none is free. A cache evicts by CLOCK, with a hand that goes in
 * address order so that the holes merge. Where they stay too small, it clears a stretch, moving what must be kept. A
 * store compacts.
 */
public final class BlockPool {
    /** The table whose items are in the blocks. */
    public interface Tenant extends Compactor.Slider {
        /** Gives a block up if nobody can want it any more, and returns whether that is so. */
        boolean dropIfDead(long block, long nowMillis);

        boolean isPinned(long block);

        void evict(long block);

        /** Moves an item into a new block, and gives up the old one. */
        void move(long from, long to);

        /** Returns once the blocks that it gave up are free. */
        default void settle() {}

        /** What it keeps in blocks that it has flushed and not yet given up. */
        default long deadBytes() {
            return 0;
        }
    }

    /** Bounds the time of one write when every item at the hand has been used. */
    private static final int MAX_SECOND_CHANCES = 128;

    /** How much more than it needs a write may evict in the hope of a hole. */
    private static final int SLACK_BYTES = 2048;

    private static final int EVICTED_PER_PINNED_BYTE = 8;
    /** Bounds the bytes that one write walks over for a stretch, where each try counts as {@link #SLACK_BYTES} more. */
    private static final int WALKED_PER_BYTE = 12;

    private static final int MIN_WALKED_BYTES = 256 << 10;

    private final MemorySegment memory;
    private final SegregatedFits space;
    private final Compactor compactor;
    private final Tenant tenant;
    private final @Nullable UseBits uses;

    /** The block at which the last stretch had to stop. */
    private long obstacle;

    private int secondChancesLeft;

    /** Without {@code uses} it is a store's, and evicts nothing. */
    public BlockPool(MemorySegment memory, SegregatedFits space, Tenant tenant, @Nullable UseBits uses) {
        this.memory = memory;
        this.space = space;
        compactor = new Compactor(memory, space, tenant);
        this.tenant = tenant;
        this.uses = uses;
    }

    /** Returns a block with its shape word set, or 0. Any item may have moved or gone meanwhile. */
    public long allocate(int usedBytes, long nowMillis) {
        long block = space.allocate(usedBytes, 0);
        if (block == 0) {
            secondChancesLeft = MAX_SECOND_CHANCES;
            block = evictFor(usedBytes, uses == null ? 0 : 2L * usedBytes + SLACK_BYTES, nowMillis);
        }
        if (block == 0 && uses == null) {
            compactor.gather(space.blockBytesFor(usedBytes), tenant.deadBytes());
            block = space.allocate(usedBytes, 0);
        } else if (block == 0) {
            block = clearAnywhere(space.blockBytesFor(usedBytes), nowMillis);
        }
        if (block != 0 && uses != null) {
            uses.set(block, false);
        }
        return block;
    }

    /** Takes this much from the start of the space for good. Returns its address, or 0. */
    public long cede(int bytes, long nowMillis) {
        if (uses == null && !space.hasBlockOf(2 * bytes)) {
            // Room for the stretch, and for the items that leave it.
            compactor.gather(2 * bytes, 0);
        }
        long block = uses != null || space.hasBlockOf(bytes)
                ? clearAt(space.start(), space.blockBytesFor(bytes), nowMillis)
                : 0;
        if (block != 0) {
            space.cedeFirst();
        }
        return block;
    }

    public void compact() {
        if (uses == null) {
            tenant.settle();
            compactor.gatherAll();
        }
    }

    /** Moves the hand past one victim, and returns its size, or 0 if there is none. */
    public int evictNext(long nowMillis) {
        secondChancesLeft = MAX_SECOND_CHANCES;
        return moveHand(nowMillis);
    }

    private int moveHand(long nowMillis) {
        for (int laps = 0; uses != null && laps < 3; ) {
            long block = space.nextBlock(SegregatedFits.HAND);
            if (block == 0) {
                laps++;
            } else if (space.holdsItem(block)) {
                int bytes = ItemLayout.slotBytes(memory, block);
                if (tenant.dropIfDead(block, nowMillis)) {
                    return bytes;
                }
                if (uses.isSet(block) && secondChancesLeft-- > 0) {
                    uses.set(block, false);
                } else if (!tenant.isPinned(block)) {
                    tenant.evict(block);
                    return bytes;
                }
            }
        }
        return 0;
    }

    private long evictFor(int usedBytes, long budgetBytes, long nowMillis) {
        long left = budgetBytes;
        while (true) {
            tenant.settle();
            long block = space.allocate(usedBytes, 0);
            if (block != 0 || left <= 0) {
                return block;
            }
            // A large block needs many victims, and settling after each would be slow.
            for (long step = Math.max(1, usedBytes / 8); step > 0; ) {
                int bytes = moveHand(nowMillis);
                step = bytes == 0 ? 0 : step - bytes;
                left = bytes == 0 ? 0 : left - bytes;
            }
        }
    }

    private long clearAnywhere(int bytes, long nowMillis) {
        long from = space.largeGap();
        for (long left = MIN_WALKED_BYTES + (long) bytes * WALKED_PER_BYTE; left > 0; ) {
            from = from == 0 || from + bytes > space.end() ? space.start() : from;
            long block = clearAt(from, bytes, nowMillis);
            if (block != 0) {
                space.setHoldsItem(block, true);
                return block;
            }
            left -= obstacle - from + SLACK_BYTES;
            from = obstacle == space.end() ? 0 : space.after(obstacle);
        }
        return 0;
    }

    /** Makes one block of what starts at an address, which is a free block's or follows one that stays in use. */
    private long clearAt(long block, int wanted, long nowMillis) {
        int bytes = 0;
        while (bytes < wanted) {
            long next = block + bytes;
            if (next != space.end() && space.holdsItem(next)) {
                displace(next, nowMillis);
                tenant.settle();
            }
            if (!space.isFree(next)) {
                obstacle = next;
                if (bytes > 0) {
                    space.free(block);
                }
                return 0;
            }
            bytes = space.absorb(block, bytes, wanted);
        }
        return block;
    }

    private void displace(long block, long nowMillis) {
        if (tenant.dropIfDead(block, nowMillis)) {
            return;
        }
        int bytes = ItemLayout.slotBytes(memory, block);
        boolean pinned = tenant.isPinned(block);
        long home = space.allocate(bytes, 0);
        if (home == 0 && pinned) {
            secondChancesLeft = 0;
            home = evictFor(bytes, (long) bytes * EVICTED_PER_PINNED_BYTE + SLACK_BYTES, nowMillis);
        }
        if (home != 0) {
            if (uses != null) {
                uses.set(home, uses.isSet(block));
            }
            tenant.move(block, home);
        } else if (uses != null && !pinned) {
            tenant.evict(block);
        }
    }
}
