package io.micakv.engine.internal.hopscotch;

import io.micakv.engine.internal.allocator.BlockPool;
import io.micakv.engine.internal.allocator.SegregatedFits;
import io.micakv.engine.internal.allocator.UseBits;
import io.micakv.engine.internal.item.CacheMarks;
import io.micakv.engine.internal.item.ExpirySweeper;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.item.ItemScan;
import io.micakv.engine.internal.memory.VersionStripes;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableCounters;
import io.micakv.engine.internal.table.TableReader;
import io.micakv.engine.internal.table.TableSpec;
import java.lang.foreign.MemorySegment;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Hopscotch hashing with one writer, optimistic readers and CLOCK, after Dharmapuram, Prasad and Pimpale. Its memory
 * holds a cache's use bits, then blocks, each of which is an item or a segment of the index.
 *
 * <p>One thread writes, and others read through a {@link HopReader}. Each entry lies within 32 slots of its home, and
 * the index never takes more than 55% of the memory.
 */
public final class HopscotchTable implements Table {
    /** Keeps the first block on a multiple of the largest unit of {@link SegregatedFits}. */
    private static final int ALIGNMENT = 64;

    private final MemorySegment memory;
    private final VersionStripes versions;
    private final HopSegments segments;
    private final SegregatedFits space;
    private final HopReader.Parts parts;
    private final HopReader stager;
    private final HopItems items;
    private final BlockPool pool;
    private final ItemScan scan;
    private final ExpirySweeper sweeper;
    private final TableCounters counters = new TableCounters();
    private final @Nullable UseBits uses;
    private final int maxValueBytes;

    /** A {@code cache} evicts when it is full, and a store refuses. */
    public HopscotchTable(TableSpec spec, boolean cache) {
        this(spec, cache, Long.MAX_VALUE);
    }

    /** An index that may not outgrow {@code maxSlots}, a power of two, can be measured at any load. */
    public HopscotchTable(TableSpec spec, boolean cache, long maxSlots) {
        memory = spec.memory();
        uses = cache ? new UseBits(memory, 0) : null;
        long start = aligned(cache ? UseBits.bytesFor(memory) : 1);
        long expectedItems = memory.byteSize() / (ItemLayout.HEADER_BYTES + spec.expectedItemBytes() + HopSlots.BYTES);
        versions = new VersionStripes(spec.shared());
        space = new SegregatedFits(memory, start, cache);
        segments = new HopSegments(memory, versions, space, expectedItems, maxSlots);
        parts = new HopReader.Parts(
                memory, versions, segments, space, counters, new AtomicLong(HopReader.NO_TAG), uses);
        stager = new HopReader(parts, MemorySegment.NULL);
        items = new HopItems(parts, spec.hasher());
        pool = new BlockPool(memory, space, items, uses);
        sweeper = items.sweeper;
        scan = new ItemScan(memory, counters);
        maxValueBytes = ItemLayout.maxValueBytes(memory.byteSize() - segments.maxBytes());
    }

    public long indexBytes() {
        return segments.bytes();
    }

    @Override
    public void stage(long[] hashes, long[] hints, int from, int to) {
        stager.stage(hashes, hints, from, to);
    }

    @Override
    public boolean get(Key key, long nowMillis, Item found) {
        long item = read(key, nowMillis, found);
        if (item != 0 && uses != null) {
            uses.set(item, true);
        }
        return item != 0;
    }

    @Override
    public boolean peek(Key key, long nowMillis, Item found) {
        return read(key, nowMillis, found) != 0;
    }

    @Override
    public Outcome put(Key key, Item item, long nowMillis) {
        if (item.valueLength > maxValueBytes) {
            return Outcome.TOO_LARGE;
        }
        int usedBytes = ItemLayout.HEADER_BYTES + key.length + item.valueLength;
        long old = findUnexpired(key, nowMillis);
        int oldBytes = old == 0 ? 0 : ItemLayout.slotBytes(memory, old);
        boolean pinned = old != 0 && items.isPinned(old);
        if (space.fits(usedBytes, oldBytes)) {
            overwrite(old, usedBytes, key, item);
        } else if (pinned && usedBytes > oldBytes && counters.pinnedBytes + usedBytes - oldBytes > pinBudgetBytes()) {
            return Outcome.PIN_LIMIT;
        } else if (!tryPut(key, item, usedBytes, pinned, nowMillis)) {
            sweeper.sweepNow(nowMillis);
            if (!tryPut(key, item, usedBytes, pinned, nowMillis)) {
                return uses == null ? Outcome.OUT_OF_SPACE : Outcome.PIN_LIMIT;
            }
        }
        sweeper.noteExpiry(item.expiresAtMillis);
        return Outcome.OK;
    }

    @Override
    public boolean remove(Key key, long nowMillis) {
        boolean present = findUnexpired(key, nowMillis) != 0;
        if (present) {
            items.link(key.hash, items.find(key), 0);
        }
        return present;
    }

    @Override
    public boolean setMetadata(Key key, Item from, long nowMillis) {
        long item = findUnexpired(key, nowMillis);
        if (item != 0) {
            items.uncount(item);
            versions.beginWrite(HopSlots.tagOf(key.hash));
            ItemLayout.setMetadata(memory, item, from);
            versions.endWrite(HopSlots.tagOf(key.hash));
            items.count(item);
            sweeper.noteExpiry(from.expiresAtMillis);
        }
        return item != 0;
    }

    @Override
    public Outcome setPinned(Key key, boolean pinned, long nowMillis) {
        long item = findUnexpired(key, nowMillis);
        if (item != 0 && uses != null && pinned != items.isPinned(item)) {
            if (!counters.pin(ItemLayout.slotBytes(memory, item), pinned, pinBudgetBytes())) {
                return Outcome.PIN_LIMIT;
            }
            ItemLayout.setMarks(memory, item, ItemLayout.marks(memory, item) ^ CacheMarks.PINNED);
        }
        return item == 0 ? Outcome.NOT_FOUND : Outcome.OK;
    }

    @Override
    public void clear() {
        segments.clear();
        counters.removeAll();
    }

    @Override
    public boolean maintain(long nowMillis) {
        return sweeper.step(nowMillis);
    }

    @Override
    public boolean isCursor(long number) {
        return segments.isCursor(number);
    }

    @Override
    public long scan(long cursor, long nowMillis, ItemVisitor visitor) {
        HopSlots slots = segments.slots;
        long home = cursor;
        for (int left = ItemScan.itemsPerStep(counters); left > 0 && home != SCAN_END; left--) {
            long address = segments.homeAt(home);
            for (int hops = slots.hops(address); hops != 0; hops &= hops - 1) {
                scan.add(items.itemIn(HopSlots.first(address, hops)), nowMillis, visitor);
            }
            home = counters.items == 0 ? SCAN_END : segments.cursorAfter(home);
        }
        scan.finish(nowMillis, visitor);
        return home;
    }

    @Override
    public void compact() {
        pool.compact();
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
        return new HopReader(parts, scratch);
    }

    @Override
    public TableCounters counters() {
        return counters;
    }

    private long read(Key key, long nowMillis, Item found) {
        long item = findUnexpired(key, nowMillis);
        if (item != 0) {
            ItemLayout.read(memory, item, ItemLayout.headerWord(memory, item), found);
        }
        return item;
    }

    private long findUnexpired(Key key, long nowMillis) {
        long slot = items.find(key);
        long item = slot == HopSlots.NONE ? 0 : items.itemIn(slot);
        return item == 0 || items.dropIfDead(item, nowMillis) ? 0 : item;
    }

    private void overwrite(long block, int usedBytes, Key key, Item item) {
        long header = ItemLayout.headerWord(memory, block);
        items.uncount(block);
        versions.beginWrite(HopSlots.tagOf(key.hash));
        int slotBytes = space.shrink(block, ItemLayout.slotBytes(header), usedBytes);
        ItemLayout.write(memory, block, slotBytes, ItemLayout.marks(header), key, item);
        versions.endWrite(HopSlots.tagOf(key.hash));
        items.count(block);
        if (uses != null) {
            uses.set(block, true);
        }
    }

    /** A slot is made sure of first: finding a block never fills one, but growing the index moves blocks. */
    private boolean tryPut(Key key, Item item, int usedBytes, boolean pinned, long nowMillis) {
        items.writtenHash = key.hash;
        if (items.find(key) == HopSlots.NONE && claim(key.hash, nowMillis) == HopSlots.NONE) {
            return false;
        }
        long block = pool.allocateWithoutEviction(usedBytes, nowMillis);
        boolean vacated = block == 0 && vacate(key, usedBytes);
        if (block == 0) {
            block = vacated ? pool.allocate(usedBytes, nowMillis) : pool.evictAndAllocate(usedBytes, nowMillis);
        }
        if (block != 0) {
            long header = ItemLayout.headerWord(memory, block);
            int marks = ItemLayout.marks(header) | (pinned ? CacheMarks.PINNED : 0);
            ItemLayout.write(memory, block, ItemLayout.slotBytes(header), marks, key, item);
            long slot = items.find(key);
            if (uses != null && (vacated || slot != HopSlots.NONE)) {
                uses.set(block, true);
            }
            items.link(key.hash, slot != HopSlots.NONE ? slot : segments.claim(key.hash), block);
        }
        if (vacated) {
            parts.replacedTag().set(HopReader.NO_TAG);
        }
        return block != 0;
    }

    /** Frees the key's old item if only that makes room for the new one. Its readers wait meanwhile. */
    private boolean vacate(Key key, int usedBytes) {
        long slot = items.find(key);
        if (slot == HopSlots.NONE || !pool.fitsInsteadOf(usedBytes, ItemLayout.slotBytes(memory, items.itemIn(slot)))) {
            return false;
        }
        parts.replacedTag().set(HopSlots.tagOf(key.hash));
        items.link(key.hash, slot, 0);
        return true;
    }

    private long claim(long hash, long nowMillis) {
        while (true) {
            long slot = segments.claim(hash);
            if (slot != HopSlots.NONE) {
                return slot;
            }
            long segment = segments.canSplit(hash) ? pool.allocate(segments.blockBytes(), nowMillis) : 0;
            if (segment != 0) {
                segments.split(hash, segment);
            } else if (segments.claim(hash) == HopSlots.NONE && (uses == null || !items.evictNear(hash, uses))) {
                return HopSlots.NONE;
            }
        }
    }

    private long pinBudgetBytes() {
        return memory.byteSize() / TableSpec.PINNED_DIVISOR;
    }

    private static long aligned(long address) {
        return address + ALIGNMENT - 1 & -ALIGNMENT;
    }
}
