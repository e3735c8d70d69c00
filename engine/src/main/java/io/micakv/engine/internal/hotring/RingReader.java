package io.micakv.engine.internal.hotring;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.engine.internal.allocator.UseBits;
import io.micakv.engine.internal.item.Prefetcher;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.TableCounters;
import io.micakv.engine.internal.table.TableReader;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/**
 * One thread's lookups in HotRing. It asks for a rehash when they have become too long.
 *
 * <p>A value that it returns stays valid until the thread's next lookup or {@link #release}, whatever is written
 * meanwhile.
 */
final class RingReader implements TableReader {
    private static final int SEARCHES_PER_CHECK = 4096;

    /** Above this many nodes for a search, rings hold more than one hot item. */
    private static final int MAX_MEAN_VISITS = 2;

    /** How many nodes beyond the head staging follows. */
    private static final int STAGED_STEPS = 2;

    final RingCursor cursor;
    final HeadMover mover;

    /** Holds a value of up to one word on its way out of a node, or in. */
    final MemorySegment word = Arena.ofAuto().allocate(JAVA_LONG);

    private final HotRing rings;
    private final MemorySegment memory;
    private final Prefetcher prefetcher;
    private final @Nullable UseBits uses;
    private int searches;
    private long visitsAtCheck;
    private int bitsAtCheck;

    RingReader(HotRing rings, TableCounters counters) {
        this.rings = rings;
        memory = rings.memory;
        uses = rings.uses;
        cursor = new RingCursor(rings);
        mover = new HeadMover(memory, cursor, rings.samples);
        prefetcher = new Prefetcher(memory, counters);
        bitsAtCheck = rings.heads.bits();
    }

    @Override
    public void stage(long[] hashes, long[] hints, int from, int to) {
        if (!Prefetcher.ENABLED) {
            return;
        }
        int count = to - from;
        long[] addresses = prefetcher.addresses;
        RingHeads heads = rings.heads;
        for (int i = 0; i < count; i++) {
            addresses[i] = heads.headOf(RingNode.tagOf(hashes[from + i]));
        }
        for (int i = 0; i < count; i++) {
            addresses[i] = follow(addresses[i]);
        }
        for (int step = 0; step < STAGED_STEPS; step++) {
            prefetcher.touch(count, RingNode.REHASH_NODE_BYTES - 1);
            for (int i = 0; i < count; i++) {
                long node = addresses[i];
                long differs =
                        -Integer.toUnsignedLong(RingNode.tag(memory, node) ^ RingNode.tagOf(hashes[from + i])) >> 63;
                addresses[i] = node ^ ((node ^ follow(node + RingNode.LINK_AT)) & differs);
            }
        }
        prefetcher.touchItems(count);
    }

    @Override
    public boolean get(Key key, long nowMillis, Item found) {
        long node = find(key);
        boolean hit = node != 0 && read(node, nowMillis, found);
        if (hit) {
            use(node);
        }
        return hit;
    }

    @Override
    public void release() {
        cursor.guard.leave();
    }

    /** A search that counts towards the cost of access. */
    long find(Key key) {
        if (++searches == SEARCHES_PER_CHECK) {
            checkCost();
        }
        return cursor.find(key);
    }

    /** Returns whether the item is alive. */
    boolean read(long node, long nowMillis, Item found) {
        long status = RingNode.read(memory, node, found, word);
        if ((status & RingNode.SPILLED) != 0) {
            found.memory = rings.spill;
            found.valueOffset = memory.get(JAVA_LONG_UNALIGNED, found.valueOffset);
        }
        return !RingNode.isDead(status, nowMillis);
    }

    void use(long node) {
        mover.recordAccess(node);
        if (uses != null) {
            uses.set(node, true);
        }
    }

    private long follow(long pointerAt) {
        // Staging may race with a writer, so the pointer may be garbage.
        return Math.min(
                RingPointer.address(memory.get(JAVA_LONG_UNALIGNED, pointerAt)), prefetcher.lastItem & -Long.BYTES);
    }

    private void checkCost() {
        if (cursor.visits - visitsAtCheck > (long) MAX_MEAN_VISITS * searches) {
            rings.wantBits(bitsAtCheck + 1);
        }
        searches = 0;
        visitsAtCheck = cursor.visits;
        bitsAtCheck = rings.heads.bits();
    }
}
