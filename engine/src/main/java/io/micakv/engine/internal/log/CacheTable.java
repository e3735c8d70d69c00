package io.micakv.engine.internal.log;

import io.micakv.engine.internal.bucket.Buckets;
import io.micakv.engine.internal.item.CacheMarks;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.item.ItemScan;
import io.micakv.engine.internal.item.Prefetcher;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.KeyBatch;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableCounters;
import io.micakv.engine.internal.table.TableReader;
import io.micakv.engine.internal.table.TableSpec;
import java.lang.foreign.MemorySegment;

/**
 * MICA's cache mode: a circular log under a lossy index. It may forget an item, but never returns an old one. With
 * CLOCK or S3-FIFO it forgets only when it is nearly full. One thread at a time writes.
 */
public final class CacheTable implements Table {
    private final MemorySegment memory;
    private final TableCounters counters = new TableCounters();
    private final CircularLog log;
    private final IndexLocks locks;
    private final LossyIndex index;
    private final CacheItems items;
    private final ExpiryScanner expiry;
    private final Evictor evictor;
    private final IndexRange range;
    private final IndexResizer resizer;
    private final CacheReader stager;
    private final ItemScan scan;
    private final int maxValueBytes;
    private final long pinBudgetBytes;

    public CacheTable(TableSpec spec, EvictionPolicy policy) {
        memory = spec.memory();
        log = new CircularLog(memory);
        locks = new IndexLocks(spec.shared());
        index = new LossyIndex(memory, log, locks);
        items = new CacheItems(spec, log, index, locks, counters);
        expiry = new ExpiryScanner(log, index, items, new Prefetcher(memory, counters));
        Cleaner cleaner = new Cleaner(log, items, expiry);
        evictor = new Evictor(log, items, cleaner, policy);
        range = new IndexRange(index, items, new Prefetcher(memory, counters));
        resizer = new IndexResizer(log, index, locks, items, cleaner, evictor, range, counters);
        resizer.start(spec.expectedItemBytes());
        stager = new CacheReader(memory, log, index, locks, counters, MemorySegment.NULL);
        scan = new ItemScan(memory, counters);
        maxValueBytes = ItemLayout.maxValueBytes(log.end);
        pinBudgetBytes = memory.byteSize() / TableSpec.PINNED_DIVISOR;
    }

    @Override
    public void stage(long[] hashes, long[] hints, int from, int to) {
        stager.stage(hashes, hints, from, to);
    }

    @Override
    public boolean get(Key key, long nowMillis, Item found) {
        long item = locate(key, nowMillis);
        if (item != 0) {
            long header = items.header(item);
            ItemLayout.read(
                    memory, evictor.recordUse(item, key.hash, ItemLayout.marks(header), nowMillis), header, found);
        }
        return item != 0;
    }

    @Override
    public void findValues(KeyBatch batch, int from, int to, long nowMillis) {
        if (evictor.appendsOnRead()) {
            Table.super.findValues(batch, from, to, nowMillis);
            return;
        }
        batch.valueMemory = memory;
        stager.refresh(batch, from, to);
        for (int i = from; i < to; i++) {
            long hint = batch.hints[i];
            long value = KeyBatch.UNDECIDED;
            if (hint != 0) {
                long item = log.address(Buckets.refOf(hint));
                long header = ItemLayout.headerWord(memory, item);
                value = ItemLayout.valueIfCurrent(memory, item, header, batch.keyMemory, batch.keys[i], nowMillis);
                if (value != KeyBatch.UNDECIDED) {
                    evictor.markUse(item, ItemLayout.marks(header));
                }
            }
            batch.values[i] = value;
        }
    }

    @Override
    public boolean viewsOutlastReads() {
        return !evictor.appendsOnRead();
    }

    @Override
    public boolean peek(Key key, long nowMillis, Item found) {
        long item = locate(key, nowMillis);
        if (item != 0) {
            ItemLayout.read(memory, item, items.header(item), found);
        }
        return item != 0;
    }

    @Override
    public Outcome put(Key key, Item item, long nowMillis) {
        if (item.valueLength > maxValueBytes) {
            return Outcome.TOO_LARGE;
        }
        int slotBytes = (int) log.aligned(ItemLayout.leastBytes(key, item));
        long old = locate(key, nowMillis);
        if (old == 0) {
            resizer.payFor(slotBytes, nowMillis);
            // On real traces, a ghost that lasts longer than this lets in more keys than it should.
            boolean remembered = index.takeGhost(key.hash, counters.items / 2);
            insert(key, item, slotBytes, remembered ? CacheMarks.PROVEN : 0, nowMillis);
            return Outcome.OK;
        }
        long header = items.header(old);
        if (CacheItems.isPinned(header) && ItemLayout.hasLongHeader(header)) {
            // Otherwise the value could grow into the header's bytes, and the header come back for free, without end.
            slotBytes = (int) log.aligned((long) ItemLayout.HEADER_BYTES + key.length + item.valueLength);
        }
        return slotBytes <= ItemLayout.slotBytes(header) && overwrite(old, key, item, slotBytes, nowMillis)
                ? Outcome.OK
                : grow(header, key, item, slotBytes, nowMillis);
    }

    @Override
    public boolean remove(Key key, long nowMillis) {
        long item = locate(key, nowMillis);
        if (item != 0) {
            items.remove(item, key.hash, false);
        }
        return item != 0;
    }

    @Override
    public boolean setMetadata(Key key, Item from, long nowMillis) {
        long item = locate(key, nowMillis);
        boolean fits =
                item != 0 && (from.expiresAtMillis == Item.NEVER || ItemLayout.hasLongHeader(items.header(item)));
        if (fits) {
            items.setMetadata(item, key.hash, from);
        }
        return fits;
    }

    @Override
    public Outcome setPinned(Key key, boolean pinned, long nowMillis) {
        long item = locate(key, nowMillis);
        if (item == 0) {
            return Outcome.NOT_FOUND;
        }
        long header = items.header(item);
        if (pinned == CacheItems.isPinned(header)) {
            return Outcome.OK;
        }
        if ((pinned && !items.hasRoomForPin(key.hash))
                || !counters.pin(ItemLayout.slotBytes(header), pinned, pinBudgetBytes)) {
            return Outcome.PIN_LIMIT;
        }
        items.setMarks(item, ItemLayout.marks(header) ^ CacheMarks.PINNED);
        return Outcome.OK;
    }

    @Override
    public void clear() {
        resizer.clear();
        evictor.reset();
        items.expiries.clear();
        counters.removeAll();
    }

    @Override
    public boolean maintain(long nowMillis) {
        boolean expiring = expiry.step(nowMillis);
        return resizer.step(0, nowMillis) || expiring;
    }

    /** The cursor is a position. */
    @Override
    public boolean isCursor(long number) {
        return number >= 0 && number < LossyIndex.POSITIONS;
    }

    @Override
    public long scan(long cursor, long nowMillis, ItemVisitor visitor) {
        if (counters.items == 0) {
            return SCAN_END;
        }
        int buckets = Math.clamp(
                ItemScan.itemsPerStep(counters) * index.countAt(cursor) / counters.items, 1, IndexRange.MAX_BUCKETS);
        long limit = cursor < index.split() ? index.split() : LossyIndex.POSITIONS;
        long end = Math.min(limit, cursor + IndexRange.width(buckets, index.countAt(cursor)));
        int count = range.collect(cursor, end);
        for (int i = 0; i < count; i++) {
            scan.add(index.itemOf(range.entries[i]), nowMillis, visitor);
        }
        scan.finish(nowMillis, visitor);
        return end == LossyIndex.POSITIONS ? SCAN_END : end;
    }

    @Override
    public int maxValueBytes() {
        return maxValueBytes;
    }

    @Override
    public TableReader newConcurrentReader(MemorySegment scratch) {
        return new CacheReader(memory, log, index, locks, counters, scratch);
    }

    @Override
    public TableCounters counters() {
        return counters;
    }

    CircularLog log() {
        return log;
    }

    /** The key's item, or 0. One that has expired is removed on the way. */
    private long locate(Key key, long nowMillis) {
        long item = log.address(Buckets.refOf(key.hint));
        if (!index.isCurrent(key.hint) || !ItemLayout.hasKey(memory, item, items.header(item), key)) {
            item = index.find(key);
        }
        if (item != 0 && items.isExpired(item, nowMillis)) {
            items.expire(item, key.hash);
            return 0;
        }
        return item;
    }

    private boolean overwrite(long old, Key key, Item item, int slotBytes, long nowMillis) {
        boolean done = items.overwrite(old, items.header(old), slotBytes, key, item);
        if (done) {
            evictor.recordUse(old, key.hash, ItemLayout.marks(memory, old), nowMillis);
        }
        return done;
    }

    /** Replaces an item by a larger one. A longer header alone does not count against the pins' budget. */
    private Outcome grow(long header, Key key, Item item, int slotBytes, long nowMillis) {
        int growth = slotBytes - ItemLayout.slotBytes(header);
        if (CacheItems.isPinned(header)
                && item.valueLength > ItemLayout.valueLength(header)
                && counters.pinnedBytes + growth > pinBudgetBytes) {
            return Outcome.PIN_LIMIT;
        }
        resizer.payFor(growth, nowMillis);
        long old = locate(key, nowMillis);
        if (old == 0 || !overwrite(old, key, item, slotBytes, nowMillis)) {
            locks.hold(Buckets.tagOf(key.hash));
            if (old != 0) {
                items.remove(old, key.hash, false);
            }
            insert(key, item, slotBytes, ItemLayout.marks(header) | CacheMarks.PROVEN, nowMillis);
            locks.release();
        }
        return Outcome.OK;
    }

    private void insert(Key key, Item item, int slotBytes, int marks, long nowMillis) {
        long slot = evictor.allocate(slotBytes, marks != 0, nowMillis);
        if (slot == 0) {
            throw new IllegalStateException("the log has no room for " + slotBytes + " bytes");
        }
        items.add(slot, slotBytes, marks | evictor.usesForNewItem(slot), key, item);
    }
}
