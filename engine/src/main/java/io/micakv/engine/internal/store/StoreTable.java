package io.micakv.engine.internal.store;

import io.micakv.engine.internal.allocator.Compactor;
import io.micakv.engine.internal.allocator.SegregatedFits;
import io.micakv.engine.internal.bucket.Buckets;
import io.micakv.engine.internal.item.ExpirySweeper;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.KeyBatch;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableCounters;
import io.micakv.engine.internal.table.TableReader;
import io.micakv.engine.internal.table.TableSpec;
import java.lang.foreign.MemorySegment;

/**
 * MICA's store mode: segregated fits and a lossless index. It evicts nothing, and refuses writes when full.
 *
 * <p>One thread writes, and others read through an {@link OptimisticReader}. Each item has exactly one index entry. A
 * refused write leaves the old item in place, and an overwrite that is no larger always succeeds.
 */
public final class StoreTable implements Table {

    private final MemorySegment memory;
    private final KeyHasher hasher;
    private final StoreBuckets buckets;
    private final SegregatedFits space;
    private final ChainedIndex index;
    private final ExpirySweeper sweeper;
    private final Compactor compactor;
    private final LookupStager stager;
    private final BucketScan scan;
    private final TableCounters counters = new TableCounters();

    private final int maxValueBytes;

    public StoreTable(TableSpec spec) {
        memory = spec.memory();
        hasher = spec.hasher();
        buckets = new StoreBuckets(spec);
        space = new SegregatedFits(memory, buckets.endAddress());
        index = new ChainedIndex(memory, buckets, space);
        sweeper = new ExpirySweeper(new BlockWalk());
        compactor = new Compactor(memory, space, this::slide);
        scan = new BucketScan(memory, index, counters);
        stager = new LookupStager(memory, buckets, index, counters);
        maxValueBytes = ItemLayout.maxValueBytes(space.capacity());
    }

    @Override
    public void stage(long[] hashes, long[] hints, int from, int to) {
        stager.stage(hashes, hints, from, to);
    }

    @Override
    public boolean get(Key key, long nowMillis, Item found) {
        if (buckets.isCurrent(key.hint)) {
            long item = index.address(Buckets.refOf(key.hint));
            if (ItemLayout.readIfCurrent(memory, item, ItemLayout.headerWord(memory, item), key, nowMillis, found)) {
                return true;
            }
        }
        return peek(key, nowMillis, found);
    }

    @Override
    public void findValues(KeyBatch batch, int from, int to, long nowMillis) {
        stager.refresh(batch, from, to);
        for (int i = from; i < to; i++) {
            long hint = batch.hints[i];
            long item = index.address(Buckets.refOf(hint));
            batch.values[i] = hint == 0
                    ? KeyBatch.UNDECIDED
                    : ItemLayout.valueIfCurrent(
                            memory,
                            item,
                            ItemLayout.headerWord(memory, item),
                            batch.keyMemory,
                            batch.keys[i],
                            nowMillis);
        }
    }

    @Override
    public boolean viewsOutlastReads() {
        return true;
    }

    @Override
    public boolean peek(Key key, long nowMillis, Item found) {
        long entry = findUnexpired(buckets.bucketOf(key.hash), key, nowMillis);
        if (entry == ChainedIndex.NO_ENTRY) {
            return false;
        }
        long item = index.item(entry);
        ItemLayout.read(memory, item, ItemLayout.headerWord(memory, item), found);
        return true;
    }

    @Override
    public Outcome put(Key key, Item item, long nowMillis) {
        if (item.valueLength > maxValueBytes) {
            return Outcome.TOO_LARGE;
        }
        if (!overwriteHinted(key, item, nowMillis) && !tryPut(key, item, nowMillis)) {
            sweeper.sweepNow(nowMillis);
            if (!tryPut(key, item, nowMillis) && !compactAndPut(key, item, nowMillis)) {
                return Outcome.OUT_OF_SPACE;
            }
        }
        sweeper.noteExpiry(item.expiresAtMillis);
        return Outcome.OK;
    }

    @Override
    public boolean remove(Key key, long nowMillis) {
        long home = buckets.bucketOf(key.hash);
        long entry = findUnexpired(home, key, nowMillis);
        if (entry != ChainedIndex.NO_ENTRY) {
            drop(home, entry);
        }
        return entry != ChainedIndex.NO_ENTRY;
    }

    @Override
    public boolean setMetadata(Key key, Item from, long nowMillis) {
        long home = buckets.bucketOf(key.hash);
        long entry = findUnexpired(home, key, nowMillis);
        if (entry == ChainedIndex.NO_ENTRY) {
            return false;
        }
        long item = index.item(entry);
        ItemLayout.countKey(memory, item, counters, -1);
        buckets.beginWrite(home);
        ItemLayout.setMetadata(memory, item, from);
        buckets.endWrite(home);
        ItemLayout.countKey(memory, item, counters, 1);
        sweeper.noteExpiry(from.expiresAtMillis);
        return true;
    }

    /** A store keeps every item anyway. */
    @Override
    public Outcome setPinned(Key key, boolean pinned, long nowMillis) {
        long entry = findUnexpired(buckets.bucketOf(key.hash), key, nowMillis);
        return entry == ChainedIndex.NO_ENTRY ? Outcome.NOT_FOUND : Outcome.OK;
    }

    @Override
    public void clear() {
        index.clear();
        space.freeAll();
        counters.removeAll();
    }

    @Override
    public boolean maintain(long nowMillis) {
        return sweeper.step(nowMillis);
    }

    @Override
    public boolean isCursor(long number) {
        return number >= 0 && number < buckets.endAddress() && number % Buckets.BUCKET_BYTES == 0;
    }

    @Override
    public long scan(long cursor, long nowMillis, ItemVisitor visitor) {
        return scan.step(cursor, buckets, nowMillis, visitor);
    }

    @Override
    public void compact() {
        compactor.compactAll();
    }

    @Override
    public double fullness() {
        return 1 - (double) space.freeBytes() / space.capacity();
    }

    @Override
    public int maxValueBytes() {
        return maxValueBytes;
    }

    @Override
    public TableReader newConcurrentReader(MemorySegment scratch) {
        return new OptimisticReader(memory, buckets, index, counters, scratch);
    }

    @Override
    public TableCounters counters() {
        return counters;
    }

    long itemSpaceBytes() {
        return space.capacity();
    }

    private boolean compactAndPut(Key key, Item item, long nowMillis) {
        int itemBytes = space.blockBytesFor(ItemLayout.HEADER_BYTES + key.length + item.valueLength);
        compactor.compactFor(itemBytes + space.blockBytesFor(ChainedIndex.OVERFLOW_BLOCK_BYTES), 0);
        return tryPut(key, item, nowMillis);
    }

    private long slide(long block, long gap) {
        long home = buckets.bucketOf(
                ItemLayout.hashKey(memory, space.holdsItem(block) ? block : index.anyItemIn(block), hasher));
        buckets.beginWrite(home);
        index.redirect(home, block, gap);
        space.slideDown(block, gap);
        buckets.endWrite(home);
        return space.after(gap);
    }

    private boolean overwriteHinted(Key key, Item item, long nowMillis) {
        if (!buckets.isCurrent(key.hint)) {
            return false;
        }
        int usedBytes = ItemLayout.HEADER_BYTES + key.length + item.valueLength;
        long old = index.address(Buckets.refOf(key.hint));
        long header = ItemLayout.headerWord(memory, old);
        boolean fits = usedBytes <= ItemLayout.slotBytes(header)
                && ItemLayout.hasKey(memory, old, header, key)
                && !ItemLayout.isExpired(ItemLayout.expiresAt(memory, old, header), nowMillis);
        if (fits) {
            overwrite(buckets.bucketOf(key.hash), old, usedBytes, key, item);
        }
        return fits;
    }

    private boolean tryPut(Key key, Item item, long nowMillis) {
        int usedBytes = ItemLayout.HEADER_BYTES + key.length + item.valueLength;
        long home = buckets.bucketOf(key.hash);
        long entry = findUnexpired(home, key, nowMillis);
        long old = entry == ChainedIndex.NO_ENTRY ? 0 : index.item(entry);
        if (old != 0 && usedBytes <= ItemLayout.slotBytes(memory, old)) {
            overwrite(home, old, usedBytes, key, item);
            return true;
        }
        long block = space.allocate(usedBytes, 0);
        if (block == 0) {
            return false;
        }
        if (old == 0) {
            entry = index.claim(home);
            if (entry == ChainedIndex.NO_ENTRY) {
                space.free(block);
                return false;
            }
        }
        long header = ItemLayout.headerWord(memory, block);
        ItemLayout.write(memory, block, ItemLayout.slotBytes(header), ItemLayout.marks(header), key, item);
        index.link(home, entry, key.hash, block);
        counters.add(ItemLayout.slotBytes(header));
        ItemLayout.countKey(memory, block, counters, 1);
        if (old != 0) {
            free(old);
        }
        return true;
    }

    private void overwrite(long home, long block, int usedBytes, Key key, Item item) {
        long header = ItemLayout.headerWord(memory, block);
        ItemLayout.countKey(memory, block, counters, -1);
        buckets.beginWrite(home);
        int slotBytes = space.shrink(block, ItemLayout.slotBytes(header), usedBytes);
        ItemLayout.write(memory, block, slotBytes, ItemLayout.marks(header), key, item);
        buckets.endWrite(home);
        counters.itemBytes += slotBytes - ItemLayout.slotBytes(header);
        ItemLayout.countKey(memory, block, counters, 1);
    }

    private long findUnexpired(long home, Key key, long nowMillis) {
        long entry = index.find(home, key);
        if (entry != ChainedIndex.NO_ENTRY && ItemLayout.isExpired(memory, index.item(entry), nowMillis)) {
            counters.expirations++;
            drop(home, entry);
            return ChainedIndex.NO_ENTRY;
        }
        return entry;
    }

    private void drop(long home, long entry) {
        long item = index.item(entry);
        index.unlink(home, entry);
        free(item);
    }

    private void free(long item) {
        counters.remove(ItemLayout.slotBytes(memory, item));
        ItemLayout.countKey(memory, item, counters, -1);
        space.free(item);
    }

    /** In address order, which the hardware prefetches. */
    private final class BlockWalk implements ExpirySweeper.Walk {
        private final Key key = new Key();

        @Override
        public long next() {
            return space.nextItem();
        }

        @Override
        public long expiresAt(long item) {
            return ItemLayout.expiresAt(memory, item);
        }

        @Override
        public void expire(long item) {
            ItemLayout.keyOf(memory, item, hasher, key);
            long home = buckets.bucketOf(key.hash);
            counters.expirations++;
            drop(home, index.find(home, key));
        }
    }
}
