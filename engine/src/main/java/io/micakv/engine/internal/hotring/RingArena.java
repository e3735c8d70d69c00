package io.micakv.engine.internal.hotring;

import io.micakv.engine.internal.allocator.BlockOwner;
import io.micakv.engine.internal.allocator.BlockPool;
import io.micakv.engine.internal.allocator.SegregatedFits;
import io.micakv.engine.internal.allocator.UseBits;
import io.micakv.engine.internal.item.ExpirySweeper;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.TableCounters;
import java.lang.foreign.MemorySegment;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The blocks that one writer of HotRing allocates.
 *
 * <p>Only that writer's thread calls it and frees its blocks, so the allocator needs no lock. Another writer that
 * unlinks one of them pushes it on {@link #remoteFrees}. Each block in use is linked, retired, on that stack, or the
 * bounce block.
 */
final class RingArena implements BlockOwner, ExpirySweeper.Walk {
    private static final long GONE = RingPointer.DELETED | RingPointer.REPLACED;

    final SegregatedFits space;

    /** It has no bytes in a store. */
    final StagingArea staging;

    final TableCounters counters;
    final ExpirySweeper sweeper = new ExpirySweeper(this);

    private final HotRing rings;
    private final MemorySegment memory;
    private final RingCursor cursor;
    private final RetireList retired;
    private final Key own = new Key();

    /** The top of a lock-free stack of blocks that other writers have freed. It is linked through the blocks. */
    private final AtomicLong remoteFrees = new AtomicLong();

    private long flushedBytes;

    /**
     * A store's spare block, as large as its largest item. Readers take no lock, so an item cannot be overwritten in
     * place. When nothing else is free, the new value goes here until its old block can be reused.
     */
    private long bounceBlock;

    RingArena(HotRing rings, int writer, long start, long end, RingCursor cursor, TableCounters counters) {
        this.rings = rings;
        this.cursor = cursor;
        this.counters = counters;
        memory = rings.memory;
        boolean cache = rings.uses != null;
        long blocksAt = start + (cache ? StagingArea.bytesFor(end - start) : 0);
        space = new SegregatedFits(memory.asSlice(0, end), blocksAt, cache);
        staging = new StagingArea(rings, this, start, blocksAt, 2L * writer * rings.maxCachedValueBytes);
        retired = new RetireList(memory, rings.epochs, cursor.guard, this::free);
    }

    /** The bytes that are free, or will become free without an eviction. */
    long reclaimableBytes() {
        return space.freeBytes() + retired.bytes() + flushedBytes;
    }

    /** Grows the bounce block to take an item of this size. Returns false if there is no room for that. */
    boolean ensureBounceBlock(int usedBytes, BlockPool pool, long nowMillis) {
        if (bounceBlock != 0 && space.holdsItem(bounceBlock)) {
            // Another writer has unlinked the item in the bounce block, and will free it as an ordinary block.
            bounceBlock = 0;
        }
        if (usedBytes <= bounceBlockBytes()) {
            return true;
        }
        long larger = pool.allocate(usedBytes, nowMillis);
        if (larger != 0) {
            space.setHoldsItem(larger, false);
            if (bounceBlock != 0) {
                space.free(bounceBlock);
            }
            bounceBlock = larger;
        }
        return larger != 0;
    }

    int bounceBlockBytes() {
        return bounceBlock == 0 ? 0 : ItemLayout.slotBytes(memory, bounceBlock);
    }

    /** The caller links an item there, and then calls {@link #vacateBounceBlock}. */
    long useBounceBlock() {
        space.setHoldsItem(bounceBlock, true);
        return bounceBlock;
    }

    /** Moves the item from the bounce block into the block that its old version has freed. */
    void vacateBounceBlock() {
        awaitReclamation();
        long home = space.allocate(RingNode.usedBytes(memory, bounceBlock), 0);
        if (home == 0) {
            // The old block was another writer's. The item stays, and a later write allocates a new bounce block.
            bounceBlock = 0;
            return;
        }
        move(bounceBlock, home, RingNode.NOT_SPILLED);
        awaitReclamation();
    }

    /** Counts a node that has entered its ring. */
    void countLinked(long node) {
        counters.add(ItemLayout.slotBytes(memory, node), isPinned(node));
        countExpiry(node, 1);
    }

    /** Counts a node under its expiry time and its database, or with -1, takes it out again. */
    void countExpiry(long node, int sign) {
        counters.countKey(
                memory,
                node + RingNode.HEADER_BYTES,
                ItemLayout.keyLength(ItemLayout.headerWord(memory, node)),
                expiresAt(node) != Item.NEVER,
                sign);
        space.countExpiry(node, expiresAt(node), sign * ItemLayout.slotBytes(memory, node));
    }

    /** Retires a node that has left its ring. Any address that the caller has read before is no longer safe. */
    void retire(long node) {
        if (isFlushed(node)) {
            flushedBytes -= ItemLayout.slotBytes(memory, node);
        } else {
            countExpiry(node, -1);
            counters.remove(ItemLayout.slotBytes(memory, node), isPinned(node));
        }
        retired.add(node);
    }

    void collect() {
        retired.collect();
        drainRemoteFrees();
    }

    /** Marks every item as flushed. Unlinking them takes a search each, so that is left to the expiry sweep. */
    void flush() {
        for (long block = space.start(); block != space.end(); block = space.after(block)) {
            if (space.holdsItem(block) && isLinked(block) && !isFlushed(block)) {
                countExpiry(block, -1);
                RingNode.setStatus(memory, block, RingNode.FLUSHED);
                space.noteExpiry(block, expiresAt(block));
                flushedBytes += ItemLayout.slotBytes(memory, block);
            }
        }
        counters.removeAll();
    }

    void drainRemoteFrees() {
        for (long block = remoteFrees.get() == 0 ? 0 : remoteFrees.getAndSet(0); block != 0; ) {
            long next = cursor.next(block);
            free(block);
            block = next;
        }
    }

    @Override
    public boolean dropIfDead(long block, long nowMillis) {
        if (isLinked(block) && RingNode.isDead(RingNode.status(memory, block), nowMillis)) {
            expire(block);
            return true;
        }
        return !isLinked(block);
    }

    @Override
    public boolean isPinned(long block) {
        return (RingNode.status(memory, block) & RingNode.PINNED) != 0;
    }

    @Override
    public void evict(long block) {
        counters.logEvictions++;
        unlink(block);
    }

    /** Moves an item into a newly allocated block. If it has left its ring, frees that and returns false. */
    boolean move(long from, long to, long spillAt) {
        for (int tries = 0; cursor.find(RingNode.keyOf(memory, from, own)) == from; tries++) {
            if (cursor.occupyWithPrevious()) {
                RingNode.copy(memory, from, to, rings.spill, spillAt);
                countLinked(to);
                UseBits uses = rings.uses;
                if (uses != null) {
                    uses.copy(from, to);
                }
                cursor.replace(to);
                sweeper.noteExpiry(expiresAt(to));
                retire(from);
                return true;
            }
            Epochs.backOff(tries);
        }
        free(to);
        return false;
    }

    @Override
    public long slideTowards(long block, long gap, int wantedBytes, long nowMillis) {
        return staging.slide(block, gap, wantedBytes, nowMillis);
    }

    @Override
    public long slide(long block, long gap) {
        if (block == bounceBlock) {
            space.slideDown(block, gap);
            bounceBlock = gap;
            return space.after(gap);
        }
        int usedBytes = RingNode.usedBytes(memory, block);
        boolean moves = isLinked(block)
                && !isFlushed(block)
                && usedBytes <= bounceBlockBytes()
                && !space.holdsItem(bounceBlock);
        long gapBytes = space.gapBytes(gap);
        if (moves) {
            move(block, useBounceBlock(), RingNode.NOT_SPILLED);
        } else if (isFlushed(block)) {
            unlink(block);
        }
        awaitReclamation();
        boolean freed = space.gapBytes(gap) > gapBytes;
        if (!moves || !space.holdsItem(bounceBlock)) {
            return freed ? gap : 0;
        }
        space.allocateAt(gap, usedBytes);
        move(bounceBlock, gap, RingNode.NOT_SPILLED);
        awaitReclamation();
        long next = space.isFree(gap) ? gap : space.after(gap);
        return space.isFree(next) ? next : 0;
    }

    @Override
    public void awaitReclamation() {
        retired.drain();
    }

    @Override
    public long deadBytes() {
        return flushedBytes;
    }

    @Override
    public long next() {
        long block = space.nextItem();
        return block > NO_ITEM && !isLinked(block) ? NO_ITEM : block;
    }

    @Override
    public long expiresAt(long item) {
        return RingNode.expiresAt(RingNode.status(memory, item));
    }

    @Override
    public void expire(long item) {
        tryExpire(item);
    }

    /** Returns false if another writer has unlinked the item first. */
    boolean tryExpire(long item) {
        boolean flushed = isFlushed(item);
        boolean unlinked = unlink(item);
        counters.expirations += unlinked && !flushed ? 1 : 0;
        return unlinked;
    }

    /** Unlinks and retires a node, unless another writer does so first. */
    private boolean unlink(long node) {
        for (int tries = 0; cursor.find(RingNode.keyOf(memory, node, own)) == node; tries++) {
            if (cursor.occupyWithPrevious() && cursor.delete()) {
                retire(node);
                return true;
            }
            Epochs.backOff(tries);
        }
        return false;
    }

    private void free(long block) {
        if (staging.release(block)) {
            return;
        }
        if (block == bounceBlock) {
            space.setHoldsItem(block, false);
            return;
        }
        if (block >= space.start() && block < space.end()) {
            space.free(block);
            return;
        }
        AtomicLong stack = rings.arenaOf(block).remoteFrees;
        long top;
        do {
            top = stack.get();
            RingPointer.store(memory, block + RingNode.LINK_AT, top | RingPointer.OCCUPIED | RingPointer.DELETED);
        } while (!stack.compareAndSet(top, block));
    }

    private boolean isLinked(long block) {
        return !RingPointer.has(RingNode.link(memory, block), GONE);
    }

    boolean isFlushed(long node) {
        return (RingNode.status(memory, node) & RingNode.FLUSHED) != 0;
    }
}
