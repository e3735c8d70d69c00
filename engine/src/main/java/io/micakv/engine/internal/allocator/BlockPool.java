package io.micakv.engine.internal.allocator;

import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/**
 * Allocates a table's blocks, and chooses how to make room when none is free. A store compacts. A cache evicts, and
 * evacuates a range if the freed blocks stay too small.
 *
 * <p>It runs on the writer's thread. Any call may move or drop items, so the caller keeps no item's address across one.
 */
public final class BlockPool {
    private final SegregatedFits space;
    private final BlockOwner owner;
    private final Compactor compactor;
    private final Evacuator evacuator;
    private final @Nullable ClockEvictor clock;

    /** {@code uses} is null in a store, which evicts nothing. */
    public BlockPool(MemorySegment memory, SegregatedFits space, BlockOwner owner, @Nullable UseBits uses) {
        this.space = space;
        this.owner = owner;
        compactor = new Compactor(memory, space, owner);
        clock = uses == null ? null : new ClockEvictor(memory, space, owner, uses);
        evacuator = new Evacuator(memory, space, owner, clock);
    }

    /** Returns a block with its header word set, or 0 if no room can be made. */
    public long allocate(int usedBytes, long nowMillis) {
        long block = space.allocate(usedBytes, 0);
        if (clock == null) {
            return block != 0 ? block : compactAndAllocate(usedBytes);
        }
        if (block == 0) {
            block = clock.evictAndAllocate(usedBytes, nowMillis);
        }
        if (block == 0) {
            block = evacuator.evacuateAnywhere(space.blockBytesFor(usedBytes), nowMillis);
        }
        if (block != 0) {
            clock.onAllocated(block);
        }
        return block;
    }

    /** Removes this much from the start of the space for good, so that an index can grow. Returns its address, or 0. */
    public long takeFromStart(int bytes, long nowMillis) {
        if (clock == null && !space.hasBlockOf(2 * bytes)) {
            // A store needs room for the range, and as much again for the items that leave it.
            compactor.compactFor(2 * bytes, 0);
        }
        long block = clock != null || space.hasBlockOf(bytes)
                ? evacuator.evacuateAt(space.start(), space.blockBytesFor(bytes), nowMillis)
                : 0;
        if (block != 0) {
            space.advanceStart();
        }
        return block;
    }

    /** Merges all of a store's free space, however long that takes. A cache does nothing. */
    public void compact() {
        if (clock == null) {
            owner.awaitReclamation();
            compactor.compactAll();
        }
    }

    /** Evicts one of a cache's items ahead of need. A store does nothing. */
    public void evictNext(long nowMillis) {
        if (clock != null) {
            clock.evictNext(nowMillis);
        }
    }

    private long compactAndAllocate(int usedBytes) {
        owner.awaitReclamation();
        long block = space.allocate(usedBytes, 0);
        if (block != 0) {
            return block;
        }
        compactor.compactFor(space.blockBytesFor(usedBytes), owner.deadBytes());
        return space.allocate(usedBytes, 0);
    }
}
