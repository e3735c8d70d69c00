package io.micakv.engine.internal.hotring;

import io.micakv.engine.internal.allocator.SegregatedFits;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.table.Databases;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import java.lang.foreign.MemorySegment;

/**
 * Where a cache's items stay while their blocks are rearranged. Readers take no lock, so an item cannot slide over its
 * own bytes. A run of items is copied here, and once no reader is left in their blocks, copied back without the gaps.
 * An item too large for the area has only its header and key here, and its value in {@link HotRing#spill}.
 *
 * <p>Only the arena's writer calls it. An item is in its ring throughout, and none stays here after a write.
 */
final class StagingArea {
    private static final int STUB_BYTES = aligned(RingNode.usedBytes(Databases.MAX_KEY_BYTES, Long.BYTES));
    private static final int MIN_BYTES = 3 * STUB_BYTES;
    private static final int MAX_BYTES = 32 << 10;
    private static final int ARENA_DIVISOR = 128;
    private static final int ALIGNMENT = 64;

    private final HotRing rings;
    private final MemorySegment memory;
    private final RingArena arena;

    /** The first place is that of a parked item, and the rest are for runs. */
    private final long start;

    private final long end;
    private final long spillAt;

    /** How many nodes here a thread may still reach. A place is reused only when there are none. */
    private int staged;

    private boolean parked;

    StagingArea(HotRing rings, RingArena arena, long start, long end, long spillAt) {
        this.rings = rings;
        this.arena = arena;
        this.start = start;
        this.end = end;
        this.spillAt = spillAt;
        memory = rings.memory;
    }

    static int bytesFor(long arenaBytes) {
        return Math.clamp(arenaBytes / ARENA_DIVISOR, MIN_BYTES, MAX_BYTES) + ALIGNMENT - 1 & -ALIGNMENT;
    }

    /** Takes back a node that no thread can reach. Returns false if it is not one of this area. */
    boolean release(long node) {
        if (node == start) {
            parked = false;
        } else if (node > start && node < end) {
            staged--;
        }
        return node >= start && node < end;
    }

    /** Writes an item's new version here, so that the old one can give up its block first. Returns the node, or 0. */
    long park(Key key, Item item) {
        if (parked) {
            return 0;
        }
        parked = true;
        setHeader(start, arena.space.blockBytesFor(RingNode.usedBytes(key.length, item.valueLength)));
        if (item.valueLength <= Long.BYTES) {
            RingNode.write(memory, start, key, item);
        } else {
            RingNode.writeSpilled(memory, start, key, item, rings.spill, spillAt + rings.maxCachedValueBytes);
        }
        return start;
    }

    /** Slides a run of items down into the gap before it. Returns where the gap then starts, or 0 if it cannot. */
    long slide(long first, long gap, int wantedBytes, long nowMillis) {
        SegregatedFits space = arena.space;
        long gapBytes = space.gapBytes(gap);
        long stagedEnd = staged == 0 ? stageRun(first, wantedBytes - gapBytes, nowMillis) : start;
        arena.awaitReclamation();
        if (space.gapBytes(gap) == gapBytes) {
            return 0;
        }
        long to = gap;
        for (long node = start + STUB_BYTES; node < stagedEnd; node += bytesHere(node)) {
            space.allocateAt(to, RingNode.usedBytes(memory, node));
            to = arena.move(node, to, RingNode.NOT_SPILLED) ? space.after(to) : to;
        }
        arena.awaitReclamation();
        return to;
    }

    /** Stops early at a node that another writer has unlinked, and will free. Returns the end of the copies. */
    private long stageRun(long first, long wantedBytes, long nowMillis) {
        SegregatedFits space = arena.space;
        long at = start + STUB_BYTES;
        long gained = 0;
        boolean spills = false;
        for (long block = first; block != space.end() && gained < wantedBytes && !spills; ) {
            long next = space.after(block);
            if (space.isFree(next)) {
                gained += space.gapBytes(next);
                next = space.after(next);
            }
            int usedBytes = RingNode.usedBytes(memory, block);
            if (ItemLayout.isExpired(arena.expiresAt(block), nowMillis)) {
                gained += ItemLayout.slotBytes(memory, block);
                if (!arena.tryExpire(block)) {
                    break;
                }
            } else {
                spills = at + usedBytes > end;
                if (spills && at > start + STUB_BYTES) {
                    break;
                }
                setHeader(at, ItemLayout.slotBytes(memory, block));
                staged++;
                if (!arena.move(block, at, spills ? spillAt : RingNode.NOT_SPILLED)) {
                    break;
                }
                at += bytesHere(at);
            }
            block = next;
        }
        return at;
    }

    /** A node here is counted with the size of its block in the arena. */
    private void setHeader(long node, int slotBytes) {
        RingPointer.store(memory, node, ItemLayout.emptyHeader(slotBytes, 0));
    }

    private int bytesHere(long node) {
        boolean spilled = (RingNode.status(memory, node) & RingNode.SPILLED) != 0;
        return spilled ? STUB_BYTES : aligned(RingNode.usedBytes(memory, node));
    }

    private static int aligned(int bytes) {
        return bytes + Long.BYTES - 1 & -Long.BYTES;
    }
}
