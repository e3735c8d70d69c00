package io.micakv.engine.internal.allocator;

import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/**
 * Allocates a table's blocks, and chooses how to make room when none is free. A store compacts. A cache removes expired
 * items and compacts, and evicts only if that is not enough.
 *
 * <p>It runs on the writer's thread. Any call may move or drop items, so the caller keeps no item's address across one.
 */
public final class BlockPool {
    /** An index gives back what it can spare once less than 1/4 of the space is free, well before a write needs it. */
    private static final int SHRINK_DIVISOR = 4;

    private record Cache(Cleaner cleaner, ClockEvictor clock) {}

    private final SegregatedFits space;
    private final BlockOwner owner;
    private final Compactor compactor;
    private final @Nullable Cache cache;

    /** {@code uses} is null in a store, which evicts nothing. */
    public BlockPool(MemorySegment memory, SegregatedFits space, BlockOwner owner, @Nullable UseBits uses) {
        this.space = space;
        this.owner = owner;
        compactor = new Compactor(memory, space, owner);
        Zones zones = space.zones;
        if (uses == null || zones == null) {
            cache = null;
        } else {
            Cleaner cleaner = new Cleaner(space, zones, owner);
            cache = new Cache(cleaner, new ClockEvictor(memory, space, zones, owner, uses, cleaner));
        }
    }

    /** Returns a block with its header word set, or 0 if no room can be made. */
    public long allocate(int usedBytes, long nowMillis) {
        long block = allocateWithoutEviction(usedBytes, nowMillis);
        return block != 0 ? block : evictAndAllocate(usedBytes, nowMillis);
    }

    public long allocateWithoutEviction(int usedBytes, long nowMillis) {
        if (cache != null && space.freeBytes() * SHRINK_DIVISOR < space.capacity()) {
            owner.shrinkIndex(usedBytes);
        }
        long block = take(usedBytes);
        if (block == 0) {
            owner.awaitReclamation();
            block = take(usedBytes);
        }
        if (block != 0) {
            return block;
        }
        if (cache == null) {
            compactor.compactFor(space.blockBytesFor(usedBytes), owner.deadBytes());
        } else {
            cache.cleaner.makeRoom(space.gapBytesFor(usedBytes), nowMillis);
        }
        return take(usedBytes);
    }

    /** For when {@link #allocateWithoutEviction} has failed. A store returns 0. */
    public long evictAndAllocate(int usedBytes, long nowMillis) {
        return cache != null && cache.clock.makeRoom(usedBytes, nowMillis) ? take(usedBytes) : 0;
    }

    /** Whether a cache is sure to have room for a large item's new version, once the old one has given up its block. */
    public boolean fitsInsteadOf(int usedBytes, int oldBytes) {
        int bytes = space.gapBytesFor(usedBytes);
        return cache != null
                && cache.cleaner.isLarge(Math.max(bytes, oldBytes))
                && space.freeBytes() + oldBytes >= bytes;
    }

    /** Merges all of a store's free space, however long that takes. A cache does nothing. */
    public void compact() {
        if (cache == null) {
            owner.awaitReclamation();
            compactor.compactAll();
        }
    }

    /** Removes some of a cache's expired items ahead of need, or else evicts one item. A store does nothing. */
    public void evictNext(long nowMillis) {
        if (cache != null && !cache.cleaner.sweepSome(nowMillis)) {
            cache.clock.evictNext(nowMillis);
        }
    }

    private long take(int usedBytes) {
        long block = space.allocate(usedBytes, 0);
        if (block != 0 && cache != null) {
            cache.clock.onAllocated(block, usedBytes);
        }
        return block;
    }
}
