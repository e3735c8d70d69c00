package io.micakv.engine.internal.log;

import io.micakv.engine.internal.bucket.Buckets;
import io.micakv.engine.internal.item.CacheMarks;
import io.micakv.engine.internal.item.ExpiryWheel;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.item.Prefetcher;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.TableCounters;
import io.micakv.engine.internal.table.TableSpec;
import java.lang.foreign.MemorySegment;

/**
 * Adds, changes, moves and removes a cache's items. It keeps the log, the index and the counters in step: each item in
 * the log has exactly one entry, and each entry that is no ghost has an item. Only the table's writer uses it.
 */
final class CacheItems {
    /** How many items ahead of a cursor have their buckets prefetched together. */
    private static final int LOOKAHEAD = 24;

    /** Of the slots that a key can use, pins leave at least half to other items. */
    private static final int MAX_PINS = LossyIndex.MAX_PROBES * Buckets.SLOTS / 2;

    final ExpiryWheel expiries = new ExpiryWheel();

    /** An item that is being copied, and that no cursor may move or remove meanwhile. Otherwise 0. */
    long guarded;

    private final MemorySegment memory;
    private final KeyHasher hasher;
    private final CircularLog log;
    private final LossyIndex index;
    private final IndexLocks locks;
    private final TableCounters counters;
    private final Prefetcher prefetcher;

    /** For each cursor, the stretch whose buckets have been prefetched. */
    private final long[] prefetchedFrom = new long[CircularLog.CURSORS];

    private final long[] prefetchedTo = new long[CircularLog.CURSORS];

    CacheItems(TableSpec spec, CircularLog log, LossyIndex index, IndexLocks locks, TableCounters counters) {
        this.log = log;
        this.index = index;
        this.locks = locks;
        this.counters = counters;
        memory = spec.memory();
        hasher = spec.hasher();
        prefetcher = new Prefetcher(memory, counters);
    }

    static boolean isPinned(long header) {
        return (ItemLayout.marks(header) & CacheMarks.PINNED) != 0;
    }

    long header(long slot) {
        return ItemLayout.headerWord(memory, slot);
    }

    void setMarks(long item, int marks) {
        ItemLayout.setMarks(memory, item, marks);
    }

    long expiresAt(long item) {
        return ItemLayout.expiresAt(memory, item);
    }

    boolean isExpired(long item, long nowMillis) {
        return ItemLayout.isExpired(memory, item, nowMillis);
    }

    long hashOf(long item) {
        return ItemLayout.hashKey(memory, item, hasher);
    }

    /** The same for an item at a cursor, whose neighbours will soon need their buckets too. */
    long hashAt(int cursor, long item) {
        if (item < prefetchedFrom[cursor] || item >= prefetchedTo[cursor]) {
            int count = 0;
            long slot = item;
            for (int seen = 0; seen < 2 * LOOKAHEAD && count < LOOKAHEAD && slot != log.end; seen++) {
                if (!CircularLog.isGap(header(slot))) {
                    prefetcher.addresses[count++] = index.homeOf(hashOf(slot));
                }
                slot = log.after(slot);
            }
            prefetcher.touch(count, 0);
            prefetchedFrom[cursor] = item;
            prefetchedTo[cursor] = slot;
        }
        return hashOf(item);
    }

    /** Fills a slot that was just taken with the item of a key that has none. */
    void add(long slot, int slotBytes, int marks, Key key, Item item) {
        ItemLayout.write(memory, slot, slotBytes, marks, key, item);
        long entry = makeRoomInIndex(key.hash);
        locks.lock(Buckets.tagOf(key.hash));
        index.link(entry, key.hash, slot);
        locks.unlock(Buckets.tagOf(key.hash));
        count(slot, 1);
    }

    /** Replaces an item where it lies. Returns false if it is larger, and the slot cannot grow. */
    boolean overwrite(long old, long header, int slotBytes, Key key, Item item) {
        int oldBytes = ItemLayout.slotBytes(header);
        if (slotBytes > oldBytes && !log.grow(old + oldBytes, slotBytes - oldBytes)) {
            return false;
        }
        boolean recount = slotBytes != oldBytes || ItemLayout.expiresAt(memory, old, header) != item.expiresAtMillis;
        if (recount) {
            count(old, -1);
        }
        locks.lock(Buckets.tagOf(key.hash));
        ItemLayout.write(memory, old, slotBytes, ItemLayout.marks(header), key, item);
        locks.unlock(Buckets.tagOf(key.hash));
        if (slotBytes < oldBytes) {
            log.free(old + slotBytes, oldBytes - slotBytes);
        }
        if (recount) {
            count(old, 1);
        }
        return true;
    }

    void setMetadata(long item, long hash, Item from) {
        count(item, -1);
        locks.lock(Buckets.tagOf(hash));
        ItemLayout.setMetadata(memory, item, from);
        locks.unlock(Buckets.tagOf(hash));
        count(item, 1);
    }

    void remove(long item, long hash, boolean leaveGhost) {
        locks.lock(Buckets.tagOf(hash));
        index.unlink(index.entryOf(hash, item), hash, leaveGhost);
        locks.unlock(Buckets.tagOf(hash));
        count(item, -1);
        log.free(item, ItemLayout.slotBytes(memory, item));
    }

    void expire(long item, long hash) {
        counters.expirations++;
        remove(item, hash, false);
    }

    void evict(long item, long hash, boolean leaveGhost) {
        counters.logEvictions++;
        remove(item, hash, leaveGhost);
    }

    /** Takes a cursor, and the gap that it is at, past the item that follows. */
    void pass(int cursor, long gapBytes) {
        long gap = log.cursor(cursor);
        long item = gap + gapBytes;
        if (gapBytes == 0 || item == guarded) {
            log.setCursor(cursor, log.after(item));
            return;
        }
        long hash = hashAt(cursor, item);
        long entry = index.entryOf(hash, item);
        locks.lock(Buckets.tagOf(hash));
        log.slide(gap, gapBytes, ItemLayout.slotBytes(memory, item));
        index.relink(entry, hash, gap);
        locks.unlock(Buckets.tagOf(hash));
        log.zones.noteExpiry(gap, expiresAt(gap));
    }

    /** Moves an item into a slot of its size that was just taken. */
    void move(long item, long hash, long to) {
        int slotBytes = ItemLayout.slotBytes(memory, item);
        MemorySegment.copy(memory, item, memory, to, slotBytes);
        locks.lock(Buckets.tagOf(hash));
        index.relink(index.entryOf(hash, item), hash, to);
        locks.unlock(Buckets.tagOf(hash));
        log.free(item, slotBytes);
        log.zones.noteExpiry(to, expiresAt(to));
    }

    /** As {@link CircularLog#shiftUp}. There must be no gap before the slot. */
    void shiftUp(long taken, int bytes) {
        locks.size.beginWrite(0);
        for (long item = log.start(); item != taken; item = log.after(item)) {
            index.unlink(index.entryOf(hashOf(item), item), hashOf(item), false);
        }
        log.shiftUp(taken, bytes);
        for (long item = log.start() + bytes; item != taken + bytes; item = log.after(item)) {
            index.link(makeRoomInIndex(hashOf(item)), hashOf(item), item);
            log.zones.noteExpiry(item, expiresAt(item));
        }
        locks.size.endWrite(0);
    }

    /** An empty entry for this hash. If there is none, the least used and then oldest item in reach goes. */
    long makeRoomInIndex(long hash) {
        long entry = index.findRoom(hash);
        if (entry != LossyIndex.NO_ENTRY) {
            return entry;
        }
        long victim = index.itemOf(index.homeOf(hash));
        for (int i = 1; i < LossyIndex.MAX_PROBES * Buckets.SLOTS; i++) {
            long item = itemInReach(hash, i);
            int order = Integer.compare(worth(item), worth(victim));
            if (order < 0 || (order == 0 && ItemLayout.version(memory, item) < ItemLayout.version(memory, victim))) {
                victim = item;
            }
        }
        counters.indexEvictions++;
        remove(victim, hashOf(victim), false);
        return index.findRoom(hash);
    }

    boolean hasRoomForPin(long hash) {
        if (!index.hasOverflow(index.homeOf(hash))) {
            return true;
        }
        int pins = 0;
        for (int i = 0; i < LossyIndex.MAX_PROBES * Buckets.SLOTS; i++) {
            long item = itemInReach(hash, i);
            pins += item != 0 && isPinned(header(item)) ? 1 : 0;
        }
        return pins < MAX_PINS;
    }

    private long itemInReach(long hash, int number) {
        return index.itemOf(
                index.homeOf(hash) + (long) (number / Buckets.SLOTS) * Buckets.BUCKET_BYTES + number % Buckets.SLOTS);
    }

    private int worth(long item) {
        return ItemLayout.marks(memory, item) & (CacheMarks.PINNED | CacheMarks.USES);
    }

    /** Puts an item into the counters, or with a sign of -1 takes it out. */
    private void count(long item, int sign) {
        long header = header(item);
        long bytes = (long) sign * ItemLayout.slotBytes(header);
        counters.items += sign;
        ItemLayout.countKey(memory, item, counters, sign);
        counters.itemBytes += bytes;
        counters.pinnedBytes += isPinned(header) ? bytes : 0;
        long expiresAtMillis = ItemLayout.expiresAt(memory, item, header);
        expiries.add(expiresAtMillis, bytes);
        if (sign > 0) {
            log.zones.noteExpiry(item, expiresAtMillis);
        }
    }
}
