package io.micakv.engine.internal.hotring;

import io.micakv.engine.internal.allocator.BlockPool;
import io.micakv.engine.internal.item.ExpirySweeper;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.item.ItemScan;
import io.micakv.engine.internal.memory.Bytes;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableCounters;
import io.micakv.engine.internal.table.TableReader;
import io.micakv.engine.internal.table.TableSpec;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/**
 * One writer's view of a {@link HotRing}, for one thread at a time. Several writers may put, remove and read the same
 * keys at once.
 *
 * <p>Eviction, the expiry sweep and {@link #clear} cover only the items that this writer allocated, and the counters
 * only what it did. So pins, {@link #scan} and {@link #clear} are right only if each writer keeps to its own keys, as
 * partitions do.
 */
public final class HotRingTable implements Table {
    /** A cache keeps 1/64 of its arena free, since it must wait for readers before it can reuse an evicted block. */
    private static final int RESERVE_DIVISOR = 64;

    private static final int MAX_RESERVE_BYTES = 256 << 10;

    /** How many items a write evicts at most to fill the reserve. */
    private static final int MAX_EVICTIONS_AHEAD = 4;

    final RingArena arena;

    private final HotRing rings;
    private final MemorySegment memory;
    private final TableCounters counters = new TableCounters();
    private final RingReader reader;
    private final RingCursor cursor;
    private final BlockPool pool;
    private final RingScan scan;
    private final ExpirySweeper sweeper;
    private final long reserveBytes;
    private final long pinBudgetBytes;
    private final int maxValueBytes;

    HotRingTable(HotRing rings, int writer, int writers, long start, long end) {
        this.rings = rings;
        memory = rings.memory;
        pinBudgetBytes = memory.byteSize() / writers / TableSpec.PINNED_DIVISOR;
        reader = new RingReader(rings, counters);
        cursor = reader.cursor;
        scan = new RingScan(rings, reader, writer, writers);
        arena = new RingArena(rings, writer, start, end, cursor, counters);
        pool = new BlockPool(memory, arena.space, arena, rings.uses);
        sweeper = arena.sweeper;
        reserveBytes = Math.min(MAX_RESERVE_BYTES, (end - start) / RESERVE_DIVISOR);
        maxValueBytes =
                rings.uses != null ? rings.maxCachedValueBytes : ItemLayout.maxValueBytes(end - start - reserveBytes);
    }

    /** How many nodes this writer's searches have looked at, not counting the head pointers. */
    public long visits() {
        return cursor.visits;
    }

    @Override
    public void stage(long[] hashes, long[] hints, int from, int to) {
        reader.stage(hashes, hints, from, to);
    }

    @Override
    public boolean get(Key key, long nowMillis, Item found) {
        long node = read(key, nowMillis, found);
        if (node != 0) {
            reader.use(node);
        }
        return node != 0;
    }

    @Override
    public boolean peek(Key key, long nowMillis, Item found) {
        return read(key, nowMillis, found) != 0;
    }

    @Override
    public void release() {
        reader.release();
    }

    @Override
    public Outcome put(Key key, Item item, long nowMillis) {
        if (item.valueLength > maxValueBytes) {
            return Outcome.TOO_LARGE;
        }
        Outcome outcome = item.valueLength <= Long.BYTES && updateInPlace(key, item, nowMillis)
                ? Outcome.OK
                : putCopy(key, item, nowMillis);
        sweeper.noteExpiry(item.expiresAtMillis);
        return outcome;
    }

    @Override
    public boolean remove(Key key, long nowMillis) {
        for (int tries = 0; ; tries++) {
            long node = findAlive(key, nowMillis);
            if (node == 0) {
                return false;
            }
            if (cursor.occupyWithPrevious() && cursor.delete()) {
                arena.retire(node);
                return true;
            }
            Epochs.backOff(tries);
        }
    }

    @Override
    public boolean setMetadata(Key key, Item from, long nowMillis) {
        long node = occupy(key, nowMillis);
        if (node != 0) {
            change(node, from, null);
            cursor.vacate(node);
            sweeper.noteExpiry(from.expiresAtMillis);
        }
        return node != 0;
    }

    @Override
    public Outcome setPinned(Key key, boolean pinned, long nowMillis) {
        long node = occupy(key, nowMillis);
        if (node == 0) {
            return Outcome.NOT_FOUND;
        }
        boolean changes = rings.uses != null && pinned != arena.isPinned(node);
        boolean allowed = !changes || counters.pin(ItemLayout.slotBytes(memory, node), pinned, pinBudgetBytes);
        if (changes && allowed) {
            RingNode.setStatus(memory, node, RingNode.status(memory, node) ^ RingNode.PINNED);
        }
        cursor.vacate(node);
        return allowed ? Outcome.OK : Outcome.PIN_LIMIT;
    }

    @Override
    public void clear() {
        release();
        arena.flush();
        sweeper.noteExpiry(RingNode.expiresAt(RingNode.FLUSHED));
    }

    @Override
    public boolean maintain(long nowMillis) {
        arena.collect();
        return sweeper.step(nowMillis);
    }

    @Override
    public boolean isCursor(long number) {
        return number >= 0;
    }

    @Override
    public long scan(long cursor, long nowMillis, ItemVisitor visitor) {
        return scan.step(cursor, ItemScan.itemsPerStep(counters), nowMillis, visitor);
    }

    @Override
    public void compact() {
        pool.compact();
    }

    @Override
    public double fullness() {
        return 1 - (double) arena.reclaimableBytes() / arena.space.capacity();
    }

    @Override
    public int maxValueBytes() {
        return maxValueBytes;
    }

    @Override
    public TableReader newConcurrentReader(MemorySegment scratch) {
        return rings.readerFor(scratch, counters);
    }

    @Override
    public TableCounters counters() {
        return counters;
    }

    private long read(Key key, long nowMillis, Item found) {
        long node = reader.find(key);
        if (node == 0 || reader.read(node, nowMillis, found)) {
            return node;
        }
        node = findAlive(key, nowMillis);
        return node != 0 && reader.read(node, nowMillis, found) ? node : 0;
    }

    /** Unlinks a dead item on the way, and leaves the cursor at the key's place. */
    private long findAlive(Key key, long nowMillis) {
        for (int tries = 0; ; tries++) {
            long node = reader.find(key);
            if (node == 0 || !RingNode.isDead(RingNode.status(memory, node), nowMillis)) {
                return node;
            }
            if (cursor.occupyWithPrevious() && cursor.delete()) {
                counters.expirations += arena.isFlushed(node) ? 0 : 1;
                arena.retire(node);
            }
            Epochs.backOff(tries);
        }
    }

    private long occupy(Key key, long nowMillis) {
        for (int tries = 0; ; tries++) {
            long node = findAlive(key, nowMillis);
            if (node == 0 || cursor.occupy(node)) {
                return node;
            }
            Epochs.backOff(tries);
        }
    }

    private boolean updateInPlace(Key key, Item item, long nowMillis) {
        long node = occupy(key, nowMillis);
        if (node == 0) {
            return false;
        }
        // A reader could pair the new value with the old expiry, so a value that has already expired goes by copy.
        boolean fits =
                RingNode.takesInPlace(memory, node, item) && !ItemLayout.isExpired(item.expiresAtMillis, nowMillis);
        if (fits) {
            Bytes.copy(item.memory, item.valueOffset, reader.word, 0, item.valueLength);
            change(node, item, reader.word);
        }
        cursor.vacate(node);
        if (fits) {
            reader.use(node);
        }
        return fits;
    }

    private void change(long node, Item from, @Nullable MemorySegment word) {
        arena.countExpiry(node, -1);
        RingNode.change(memory, node, from, word);
        arena.countExpiry(node, 1);
    }

    private Outcome putCopy(Key key, Item item, long nowMillis) {
        int usedBytes = RingNode.usedBytes(key.length, item.valueLength);
        if (counters.pinnedBytes > 0
                && counters.pinnedBytes + usedBytes > pinBudgetBytes
                && exceedsPinBudget(key, usedBytes, nowMillis)) {
            return Outcome.PIN_LIMIT;
        }
        long fresh = allocate(usedBytes, nowMillis);
        if (fresh == 0 && rings.uses == null) {
            sweeper.sweepNow(nowMillis);
            fresh = allocate(usedBytes, nowMillis);
        } else if (fresh == 0) {
            if (putInsteadOfOld(key, item, usedBytes, nowMillis)) {
                return Outcome.OK;
            }
            fresh = pool.evictAndAllocate(usedBytes, nowMillis);
        }
        boolean bounced = fresh == 0 && rings.uses == null && fitsOldBlock(key, usedBytes, nowMillis);
        if (bounced) {
            fresh = arena.useBounceBlock();
        } else if (fresh == 0) {
            return rings.uses == null ? Outcome.OUT_OF_SPACE : Outcome.PIN_LIMIT;
        }
        RingNode.write(memory, fresh, key, item);
        link(key, fresh, nowMillis);
        if (bounced) {
            arena.vacateBounceBlock();
        }
        return Outcome.OK;
    }

    /** Replaces a large item in a cache that has no room for both versions. Returns false if that would not help. */
    private boolean putInsteadOfOld(Key key, Item item, int usedBytes, long nowMillis) {
        long old = findAlive(key, nowMillis);
        long parked = old != 0 && pool.fitsInsteadOf(usedBytes, ItemLayout.slotBytes(memory, old))
                ? arena.staging.park(key, item)
                : 0;
        if (parked == 0) {
            return false;
        }
        link(key, parked, nowMillis);
        long block = pool.allocate(usedBytes, nowMillis);
        if (block != 0) {
            arena.move(parked, block, RingNode.NOT_SPILLED);
        } else {
            // Only blocks that other writers have unlinked and not yet freed can have been in the way.
            arena.evict(parked);
        }
        arena.awaitReclamation();
        return true;
    }

    private void link(Key key, long fresh, long nowMillis) {
        for (int tries = 0; !tryLink(key, fresh, nowMillis); tries++) {
            Epochs.backOff(tries);
        }
    }

    private boolean tryLink(Key key, long fresh, long nowMillis) {
        long old = findAlive(key, nowMillis);
        if (old == 0 ? !cursor.insert(fresh) : !cursor.occupyWithPrevious()) {
            return false;
        }
        if (old == 0) {
            arena.countLinked(fresh);
            return true;
        }
        RingNode.setStatus(
                memory, fresh, RingNode.status(memory, fresh) | (RingNode.status(memory, old) & RingNode.PINNED));
        arena.countLinked(fresh);
        cursor.replace(fresh);
        // The next update of this key will need the predecessor again.
        reader.mover.recordAccess(cursor.previous);
        if (rings.uses != null) {
            rings.uses.set(fresh, true);
        }
        arena.retire(old);
        return true;
    }

    private boolean exceedsPinBudget(Key key, int usedBytes, long nowMillis) {
        long old = findAlive(key, nowMillis);
        int growth = old == 0 || !arena.isPinned(old) ? 0 : usedBytes - ItemLayout.slotBytes(memory, old);
        return growth > 0 && counters.pinnedBytes + growth > pinBudgetBytes;
    }

    private long allocate(int usedBytes, long nowMillis) {
        arena.drainRemoteFrees();
        for (int i = 0; rings.uses != null && i < MAX_EVICTIONS_AHEAD && arena.reclaimableBytes() < reserveBytes; i++) {
            pool.evictNext(nowMillis);
        }
        return rings.uses != null || arena.ensureBounceBlock(usedBytes, pool, nowMillis)
                ? pool.allocateWithoutEviction(usedBytes, nowMillis)
                : 0;
    }

    private boolean fitsOldBlock(Key key, int usedBytes, long nowMillis) {
        long old = findAlive(key, nowMillis);
        return old != 0 && usedBytes <= Math.min(ItemLayout.slotBytes(memory, old), arena.bounceBlockBytes());
    }
}
