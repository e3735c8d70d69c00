package io.micakv.engine.internal.log;

import io.micakv.engine.internal.bucket.BucketScan;
import io.micakv.engine.internal.bucket.Buckets;
import io.micakv.engine.internal.bucket.LookupStager;
import io.micakv.engine.internal.bucket.OptimisticReader;
import io.micakv.engine.internal.item.CacheMarks;
import io.micakv.engine.internal.item.ExpirySweeper;
import io.micakv.engine.internal.item.ItemLayout;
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

/** MICA's cache mode: a circular log and a lossy index. It may forget an item, but never returns an old one. */
public final class CacheTable implements Table {
    private final MemorySegment memory;
    private final Buckets buckets;
    private final CacheLogs logs;
    private final LossyIndex index;
    private final Evictor evictor;
    private final LookupStager stager;
    private final BucketScan scan;
    private final ExpirySweeper pinSweeper;
    private final TableCounters counters = new TableCounters();
    private final int maxValueBytes;
    private final long pinBudgetBytes;

    public CacheTable(TableSpec spec, EvictionPolicy policy) {
        this(spec, policy, CacheLogs.REF_BITS, 0);
    }

    /** Narrow references and a late first lap let a test reach the point where references repeat. */
    public CacheTable(TableSpec spec, EvictionPolicy policy, int refBits, long firstLap) {
        memory = spec.memory();
        buckets = Buckets.sizedFor(spec);
        logs = new CacheLogs(
                buckets.endAddress(),
                memory.byteSize() & -Long.BYTES,
                policy == EvictionPolicy.S3FIFO,
                refBits,
                firstLap);
        index = new LossyIndex(memory, buckets, logs);
        evictor = new Evictor(spec, buckets, logs, index, counters, policy);
        pinSweeper = new ExpirySweeper(new PinWalk());
        scan = new BucketScan(memory, logs, counters);
        stager = new LookupStager(memory, buckets, logs, counters);
        maxValueBytes = ItemLayout.maxValueBytes(logs.main.capacity());
        pinBudgetBytes = memory.byteSize() / TableSpec.PINNED_DIVISOR;
    }

    @Override
    public void stage(long[] hashes, long[] hints, int from, int to) {
        stager.stage(hashes, hints, from, to);
    }

    @Override
    public boolean get(Key key, long nowMillis, Item found) {
        int ref = LookupStager.refOf(key.hint);
        return (LookupStager.isCurrent(key.hint, buckets) && logs.holds(ref) && use(ref, key, nowMillis, found))
                || search(key, nowMillis, found);
    }

    @Override
    public void findValues(KeyBatch batch, int from, int to, long nowMillis) {
        if (evictor.appendsOnRead()) {
            Table.super.findValues(batch, from, to, nowMillis);
            return;
        }
        stager.refresh(batch, from, to);
        for (int i = from; i < to; i++) {
            long hint = batch.hints[i];
            long value = KeyBatch.UNDECIDED;
            if (hint != 0 && logs.holds(LookupStager.refOf(hint))) {
                long item = logs.address(LookupStager.refOf(hint));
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
    public boolean peek(Key key, long nowMillis, Item found) {
        long bucket = buckets.bucketOf(key.hash);
        int slot = findUnexpired(bucket, key, nowMillis);
        if (slot != LossyIndex.NO_SLOT) {
            long item = itemAt(bucket, slot);
            ItemLayout.read(memory, item, ItemLayout.headerWord(memory, item), found);
        }
        return slot != LossyIndex.NO_SLOT;
    }

    @Override
    public Outcome put(Key key, Item item, long nowMillis) {
        if (item.valueLength > maxValueBytes) {
            return Outcome.TOO_LARGE;
        }
        int slotBytes = logs.slotBytesFor(ItemLayout.HEADER_BYTES + key.length + item.valueLength);
        long bucket = buckets.bucketOf(key.hash);
        int hinted = LookupStager.refOf(key.hint);
        if (LookupStager.isCurrent(key.hint, buckets)
                && logs.holds(hinted)
                && overwrite(bucket, hinted, key, item, slotBytes, nowMillis)) {
            return Outcome.OK;
        }
        return searchAndPut(bucket, key, item, slotBytes, nowMillis);
    }

    private Outcome searchAndPut(long bucket, Key key, Item item, int slotBytes, long nowMillis) {
        int slot = findUnexpired(bucket, key, nowMillis);
        if (slot == LossyIndex.NO_SLOT) {
            insert(bucket, key, item, slotBytes, nowMillis);
            return Outcome.OK;
        }
        return overwrite(bucket, buckets.ref(bucket, slot), key, item, slotBytes, nowMillis)
                ? Outcome.OK
                : grow(bucket, slot, key, item, slotBytes, nowMillis);
    }

    /** Writes over the item behind a live reference, if it is this key's, has not expired and is large enough. */
    private boolean overwrite(long bucket, int ref, Key key, Item item, int slotBytes, long nowMillis) {
        long old = logs.address(ref);
        long header = ItemLayout.headerWord(memory, old);
        if (slotBytes > ItemLayout.slotBytes(header)
                || !ItemLayout.hasKey(memory, old, header, key)
                || ItemLayout.isExpired(ItemLayout.expiresAt(memory, old, header), nowMillis)) {
            return false;
        }
        buckets.beginWrite(bucket);
        ItemLayout.write(memory, old, ItemLayout.slotBytes(header), ItemLayout.marks(header), key.length, item);
        buckets.endWrite(bucket);
        noteExpiryIfPinned(ItemLayout.marks(header), item.expiresAtMillis);
        evictor.recordUse(ref, old, ItemLayout.marks(memory, old), nowMillis);
        return true;
    }

    @Override
    public boolean remove(Key key, long nowMillis) {
        long bucket = buckets.bucketOf(key.hash);
        int slot = findUnexpired(bucket, key, nowMillis);
        if (slot != LossyIndex.NO_SLOT) {
            unlink(bucket, slot);
        }
        return slot != LossyIndex.NO_SLOT;
    }

    @Override
    public boolean setMetadata(Key key, Item from, long nowMillis) {
        long bucket = buckets.bucketOf(key.hash);
        int slot = findUnexpired(bucket, key, nowMillis);
        if (slot == LossyIndex.NO_SLOT) {
            return false;
        }
        long item = itemAt(bucket, slot);
        buckets.beginWrite(bucket);
        ItemLayout.setMetadata(memory, item, from);
        buckets.endWrite(bucket);
        noteExpiryIfPinned(ItemLayout.marks(memory, item), from.expiresAtMillis);
        return true;
    }

    @Override
    public Outcome setPinned(Key key, boolean pinned, long nowMillis) {
        long bucket = buckets.bucketOf(key.hash);
        int slot = findUnexpired(bucket, key, nowMillis);
        if (slot == LossyIndex.NO_SLOT) {
            return Outcome.NOT_FOUND;
        }
        long item = itemAt(bucket, slot);
        long header = ItemLayout.headerWord(memory, item);
        int marks = ItemLayout.marks(header);
        if (pinned == ((marks & CacheMarks.PINNED) != 0)) {
            return Outcome.OK;
        }
        int slotBytes = ItemLayout.slotBytes(header);
        if ((pinned && !index.hasRoomForPin(bucket)) || !counters.pin(slotBytes, pinned, pinBudgetBytes)) {
            return Outcome.PIN_LIMIT;
        }
        ItemLayout.setMarks(memory, item, marks ^ CacheMarks.PINNED);
        noteExpiryIfPinned(marks ^ CacheMarks.PINNED, ItemLayout.expiresAt(memory, item, header));
        return Outcome.OK;
    }

    @Override
    public void clear() {
        evictor.evictAll();
    }

    /** Only for pins: writes pay for the sweep of the index, and the log's head takes other expired items. */
    @Override
    public boolean maintain(long nowMillis) {
        return pinSweeper.step(nowMillis);
    }

    @Override
    public long scan(long cursor, long nowMillis, ItemVisitor visitor) {
        return scan.step(cursor, buckets, nowMillis, visitor);
    }

    @Override
    public int maxValueBytes() {
        return maxValueBytes;
    }

    @Override
    public TableReader newConcurrentReader(MemorySegment scratch) {
        return new OptimisticReader(memory, buckets, logs, counters, scratch);
    }

    @Override
    public TableCounters counters() {
        return counters;
    }

    private boolean search(Key key, long nowMillis, Item found) {
        long bucket = buckets.bucketOf(key.hash);
        int slot = index.find(bucket, key);
        if (slot == LossyIndex.NO_SLOT) {
            return false;
        }
        boolean unexpired = use(buckets.ref(bucket, slot), key, nowMillis, found);
        if (!unexpired) {
            expire(bucket, slot);
        }
        return unexpired;
    }

    /** Reads the item behind a live reference, if it is this key's and has not expired. */
    private boolean use(int ref, Key key, long nowMillis, Item found) {
        long item = logs.address(ref);
        long header = ItemLayout.headerWord(memory, item);
        if (!ItemLayout.readIfCurrent(memory, item, header, key, nowMillis, found)) {
            return false;
        }
        found.valueOffset += evictor.recordUse(ref, item, ItemLayout.marks(header), nowMillis) - item;
        return true;
    }

    private int findUnexpired(long bucket, Key key, long nowMillis) {
        int slot = index.find(bucket, key);
        if (slot != LossyIndex.NO_SLOT && ItemLayout.isExpired(memory, itemAt(bucket, slot), nowMillis)) {
            expire(bucket, slot);
            return LossyIndex.NO_SLOT;
        }
        return slot;
    }

    private void insert(long bucket, Key key, Item item, int slotBytes, long nowMillis) {
        int ghost = index.findGhost(bucket, Buckets.tagOf(key.hash));
        boolean remembered = ghost != LossyIndex.NO_SLOT;
        CircularLog log = remembered ? logs.main : evictor.logForNewItem(slotBytes);
        evictor.makeRoom(log, slotBytes, nowMillis);
        int slot = remembered ? ghost : index.slotToReuse(bucket);
        if (index.isLive(bucket, slot)) {
            counters.indexEvictions++;
        }
        append(log, bucket, slot, key, item, slotBytes, remembered ? CacheMarks.PROVEN : 0);
    }

    /** Replaces an item by one that does not fit its slot. */
    private Outcome grow(long bucket, int slot, Key key, Item item, int slotBytes, long nowMillis) {
        long header = ItemLayout.headerWord(memory, itemAt(bucket, slot));
        int marks = ItemLayout.marks(header);
        if ((marks & CacheMarks.PINNED) != 0
                && counters.pinnedBytes + slotBytes - ItemLayout.slotBytes(header) > pinBudgetBytes) {
            return Outcome.PIN_LIMIT;
        }
        // Making room may move or evict the old item, but its slot in the bucket stays this key's.
        evictor.makeRoom(logs.main, slotBytes, nowMillis);
        append(logs.main, bucket, slot, key, item, slotBytes, marks | CacheMarks.PROVEN);
        return Outcome.OK;
    }

    /** Appends an item to a log that has room, and gives it a slot in place of whatever was there. */
    private void append(CircularLog log, long bucket, int slot, Key key, Item item, int slotBytes, int marks) {
        if (index.isLive(bucket, slot)) {
            evictor.retire(itemAt(bucket, slot));
        }
        int ref = logs.append(log, slotBytes);
        long address = log.address(ref);
        ItemLayout.writeKey(memory, address, key);
        ItemLayout.write(memory, address, slotBytes, marks, key.length, item);
        buckets.beginWrite(bucket);
        buckets.set(bucket, slot, Buckets.tagOf(key.hash), ref);
        buckets.endWrite(bucket);
        counters.add(slotBytes);
        if ((marks & CacheMarks.PINNED) != 0) {
            counters.pinnedBytes += slotBytes;
            pinSweeper.noteExpiry(item.expiresAtMillis);
        }
    }

    private void expire(long bucket, int slot) {
        counters.expirations++;
        unlink(bucket, slot);
    }

    private void unlink(long bucket, int slot) {
        evictor.retire(itemAt(bucket, slot));
        buckets.beginWrite(bucket);
        buckets.erase(bucket, slot);
        buckets.endWrite(bucket);
    }

    private long itemAt(long bucket, int slot) {
        return logs.address(buckets.ref(bucket, slot));
    }

    private void noteExpiryIfPinned(int marks, long expiresAtMillis) {
        if ((marks & CacheMarks.PINNED) != 0) {
            pinSweeper.noteExpiry(expiresAtMillis);
        }
    }

    /** Over the pinned items, which would hold their share of the budget after expiry until the head came by. */
    private final class PinWalk implements ExpirySweeper.Walk {
        private long bucket;
        private int slot = -1;

        @Override
        public long next() {
            if (++slot == Buckets.SLOTS) {
                slot = 0;
                bucket += Buckets.BUCKET_BYTES;
            }
            if (bucket == buckets.endAddress()) {
                bucket = 0;
                slot = -1;
                return END;
            }
            return index.holdsPin(bucket, slot) ? itemAt(bucket, slot) : NO_ITEM;
        }

        @Override
        public long expiresAt(long item) {
            return ItemLayout.expiresAt(memory, item);
        }

        @Override
        public void expire(long item) {
            CacheTable.this.expire(bucket, slot);
        }
    }
}
