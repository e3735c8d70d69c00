package io.micakv.engine.internal.allocator;

import io.micakv.engine.internal.item.ItemLayout;
import java.lang.foreign.MemorySegment;

/**
 * Evicts a cache's items by CLOCK. The hand goes in address order, so the freed blocks merge into larger ones. If they
 * stay too small, the items that it spared slide together.
 *
 * <p>It runs on the writer's thread. It never evicts a pinned item, and it spares a bounded number of used items for
 * each write. After those it still spares the ones that were used during the last few hundred writes.
 */
final class ClockEvictor {
    /** Bounds the time of one write when every item at the hand has been used. */
    private static final int SECOND_CHANCES = 128;

    private static final int RECENT_CHANCES = 1024;

    /** A larger write gets one more chance of each kind for this many bytes. */
    private static final int BYTES_PER_CHANCE = 32;

    /** A write may evict this much more, so that even a small one has a chance of adjacent victims. */
    private static final int SLACK_BYTES = 2048;

    /** If the hand goes round the end of the space, one of the two parts still has enough free. */
    private static final int EVICTED_PER_BYTE = 2;

    /** How far ahead of the hand recent use is tracked: further than the largest write takes it. */
    private static final int AGED_WINDOW_BYTES = 4 << 20;

    private static final int AGED_BYTES_PER_WRITE = 8 << 10;

    /** The rest of this lap, one that clears the use bits, one that finds a victim, and one that spares nothing. */
    private static final int LAPS = 4;

    private final MemorySegment memory;
    private final SegregatedFits space;
    private final Zones zones;
    private final BlockOwner owner;
    private final UseBits uses;
    private final Cleaner cleaner;
    private int secondChancesLeft;
    private int recentChancesLeft;
    private long agedBytes;

    ClockEvictor(
            MemorySegment memory, SegregatedFits space, Zones zones, BlockOwner owner, UseBits uses, Cleaner cleaner) {
        this.memory = memory;
        this.space = space;
        this.zones = zones;
        this.owner = owner;
        this.uses = uses;
        this.cleaner = cleaner;
    }

    void evictNext(long nowMillis) {
        grantChances(0);
        moveHand(nowMillis);
    }

    /** Evicts until a block for a new item is free. Returns false if all that could go is too little. */
    boolean makeRoom(int usedBytes, long nowMillis) {
        int bytes = space.gapBytesFor(usedBytes);
        boolean large = cleaner.isLarge(bytes);
        int firstZone = zones.zoneOf(Math.min(space.walkAt(SegregatedFits.HAND), space.end() - 1));
        grantChances(bytes);
        long left = (long) bytes * EVICTED_PER_BYTE + SLACK_BYTES;
        while (left > 0 && !(large && space.freeBytes() >= bytes)) {
            // A large block needs many victims, and waiting for readers after each would be slow.
            for (long step = Math.max(1, usedBytes / 8); step > 0; ) {
                int freed = moveHand(nowMillis);
                step = freed == 0 ? 0 : step - freed;
                left = freed == 0 ? 0 : left - freed;
            }
            owner.awaitReclamation();
            if (space.canAllocate(usedBytes)) {
                return true;
            }
        }
        return (!large && cleaner.compactFrom(firstZone, bytes, nowMillis)) || cleaner.compactFrom(0, bytes, nowMillis);
    }

    /** A new item starts unused, whatever the block held before. Each write also ages a part of the window. */
    void onAllocated(long block, int usedBytes) {
        uses.set(block, false);
        long from = space.walkAt(SegregatedFits.HAND) + agedBytes;
        from -= from >= space.end() ? space.capacity() : 0;
        long bytes = Math.min(AGED_BYTES_PER_WRITE + (long) usedBytes * EVICTED_PER_BYTE, space.end() - from);
        uses.clearRecent(from, from + bytes);
        agedBytes = agedBytes + bytes < Math.min(AGED_WINDOW_BYTES, space.capacity()) ? agedBytes + bytes : 0;
    }

    private void grantChances(int bytes) {
        secondChancesLeft = SECOND_CHANCES + bytes / BYTES_PER_CHANCE;
        recentChancesLeft = RECENT_CHANCES + bytes / BYTES_PER_CHANCE;
    }

    /** Drops one item, and returns its size, or 0 if there is no victim. */
    private int moveHand(long nowMillis) {
        for (int laps = 0; laps < LAPS; ) {
            long block = space.nextBlock(SegregatedFits.HAND);
            if (block == 0) {
                laps++;
            } else if (space.holdsItem(block)) {
                int bytes = ItemLayout.slotBytes(memory, block);
                if (owner.dropIfDead(block, nowMillis)) {
                    return bytes;
                }
                if (laps < LAPS - 1 && spares(block)) {
                    uses.clearUsed(block);
                } else if (!owner.isPinned(block)) {
                    owner.evict(block);
                    return bytes;
                }
            }
        }
        return 0;
    }

    private boolean spares(long block) {
        return (uses.isSet(block) && secondChancesLeft-- > 0) || (uses.isRecent(block) && recentChancesLeft-- > 0);
    }
}
