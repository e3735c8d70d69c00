package io.micakv.engine.internal.hotring;

import io.micakv.engine.internal.allocator.BlockPool;
import io.micakv.engine.internal.allocator.SegregatedFits;
import io.micakv.engine.internal.item.ExpirySweeper;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.TableCounters;
import java.lang.foreign.MemorySegment;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The blocks that one writer of HotRing allocates. Only that writer frees them, so the allocator needs no lock: another
 * that unlinks one hands it back.
 */
final class RingArena implements BlockPool.Tenant, ExpirySweeper.Walk {
    private static final long GONE = RingPointer.DELETED | RingPointer.REPLACED;

    final SegregatedFits space;
    final TableCounters counters;
    final ExpirySweeper sweeper = new ExpirySweeper(this);

    private final HotRing rings;
    private final MemorySegment memory;
    private final RingCursor cursor;
    private final Limbo limbo;
    private final Key own = new Key();

    /** The top of a stack, linked through the blocks, that other writers push on. */
    private final AtomicLong handedBack = new AtomicLong();

    private long flushedBytes;

    /**
     * In a store, a block as large as any item. Readers forbid an item to be written over, so when nothing else is free
     * it goes here and back.
     */
    private long siding;

    RingArena(HotRing rings, long start, long end, RingCursor cursor, TableCounters counters) {
        this.rings = rings;
        this.cursor = cursor;
        this.counters = counters;
        memory = rings.memory;
        space = new SegregatedFits(memory.asSlice(0, end), start);
        limbo = new Limbo(memory, rings.epochs, cursor.guard, this::free);
    }

    /** What is free, or will be without the loss of an item. */
    long spareBytes() {
        return space.freeBytes() + limbo.bytes() + flushedBytes;
    }

    /** Returns false if there is no room for a siding that takes an item of this size. */
    boolean widenSiding(int usedBytes, BlockPool pool, long nowMillis) {
        if (siding != 0 && space.holdsItem(siding)) {
            // Another writer has unlinked the item that was passing through, and will hand the block back.
            siding = 0;
        }
        if (usedBytes <= sidingBytes()) {
            return true;
        }
        long wider = pool.allocate(usedBytes, nowMillis);
        if (wider != 0) {
            space.setHoldsItem(wider, false);
            if (siding != 0) {
                space.free(siding);
            }
            siding = wider;
        }
        return wider != 0;
    }

    int sidingBytes() {
        return siding == 0 ? 0 : ItemLayout.slotBytes(memory, siding);
    }

    /** The caller links an item there, and then calls {@link #leaveSiding}. */
    long enterSiding() {
        space.setHoldsItem(siding, true);
        return siding;
    }

    /** Moves the item from the siding into the block that its old version has left. */
    void leaveSiding() {
        settle();
        long home = space.allocate(RingNode.usedBytes(memory, siding), 0);
        if (home == 0) {
            // Another writer's block was replaced. The item stays, and a new siding is found when there is room.
            siding = 0;
            return;
        }
        move(siding, home);
        settle();
    }

    /** Counts a node that has entered its ring. */
    void admit(long node) {
        counters.add(ItemLayout.slotBytes(memory, node), isPinned(node));
    }

    /** Takes a node that has left its ring. The caller may use no address that it has read before. */
    void retire(long node) {
        if (isFlushed(node)) {
            flushedBytes -= ItemLayout.slotBytes(memory, node);
        } else {
            counters.remove(ItemLayout.slotBytes(memory, node), isPinned(node));
        }
        limbo.add(node);
    }

    void collect() {
        limbo.collect();
        takeBack();
    }

    /** Marks every item, in address order. Unlinking them takes a search each, so that is left to the sweep. */
    void flush() {
        for (long block = space.start(); block != space.end(); block = space.after(block)) {
            if (space.holdsItem(block) && isLinked(block) && !isFlushed(block)) {
                RingNode.setLife(memory, block, RingNode.FLUSHED);
                flushedBytes += ItemLayout.slotBytes(memory, block);
            }
        }
        counters.removeAll();
    }

    void takeBack() {
        for (long block = handedBack.get() == 0 ? 0 : handedBack.getAndSet(0); block != 0; ) {
            long next = cursor.next(block);
            free(block);
            block = next;
        }
    }

    @Override
    public boolean dropIfDead(long block, long nowMillis) {
        if (isLinked(block) && RingNode.isDead(RingNode.life(memory, block), nowMillis)) {
            expire(block);
            return true;
        }
        return !isLinked(block);
    }

    @Override
    public boolean isPinned(long block) {
        return (RingNode.life(memory, block) & RingNode.PINNED) != 0;
    }

    @Override
    public void evict(long block) {
        counters.logEvictions++;
        unlink(block);
    }

    @Override
    public void move(long from, long to) {
        for (int tries = 0; cursor.find(RingNode.keyOf(memory, from, own)) == from; tries++) {
            if (cursor.occupyWithPrevious()) {
                RingNode.copy(memory, from, to);
                cursor.replace(to);
                admit(to);
                sweeper.note(expiresAt(to));
                retire(from);
                return;
            }
            Epochs.backOff(tries);
        }
        free(to);
    }

    @Override
    public long slide(long block, long gap) {
        if (block == siding) {
            space.slideDown(block, gap);
            siding = gap;
            return space.after(gap);
        }
        int usedBytes = RingNode.usedBytes(memory, block);
        boolean moves = isLinked(block) && !isFlushed(block) && usedBytes <= sidingBytes() && !space.holdsItem(siding);
        long gapBytes = space.gapBytes(gap);
        if (moves) {
            move(block, enterSiding());
        } else if (isFlushed(block)) {
            unlink(block);
        }
        settle();
        boolean freed = space.gapBytes(gap) > gapBytes;
        if (!moves || !space.holdsItem(siding)) {
            return freed ? gap : 0;
        }
        space.absorb(gap, 0, usedBytes);
        space.setHoldsItem(gap, true);
        move(siding, gap);
        settle();
        long next = space.isFree(gap) ? gap : space.after(gap);
        return space.isFree(next) ? next : 0;
    }

    @Override
    public void settle() {
        limbo.drain();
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
        return RingNode.expiresAt(RingNode.life(memory, item));
    }

    @Override
    public void expire(long item) {
        counters.expirations += isFlushed(item) ? 0 : 1;
        unlink(item);
    }

    /** Unless another writer does so first. */
    private void unlink(long node) {
        for (int tries = 0; cursor.find(RingNode.keyOf(memory, node, own)) == node; tries++) {
            if (cursor.occupyWithPrevious() && cursor.delete()) {
                retire(node);
                return;
            }
            Epochs.backOff(tries);
        }
    }

    private void free(long block) {
        if (block == siding) {
            space.setHoldsItem(block, false);
            return;
        }
        if (block >= space.start() && block < space.end()) {
            space.free(block);
            return;
        }
        AtomicLong stack = rings.arenaOf(block).handedBack;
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
        return (RingNode.life(memory, node) & RingNode.FLUSHED) != 0;
    }
}
