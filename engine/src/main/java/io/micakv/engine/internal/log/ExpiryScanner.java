package io.micakv.engine.internal.log;

import io.micakv.engine.internal.item.Prefetcher;
import io.micakv.engine.internal.table.TableReader;

/**
 * Removes a cache's expired items without their being read. It looks only into zones where one is due, in small steps
 * between requests, and at once when a write needs the space. Only the table's writer uses it.
 */
final class ExpiryScanner {
    private static final long MIN_REST_MILLIS = 500;

    /** A round over this many slots earns a millisecond of rest, which keeps the scan under 5% of a core. */
    private static final int SLOTS_PER_REST_MILLI = 10_000;

    private static final int SLOTS_PER_STEP = 2048;

    /** A write looks for expired items if they may take one byte of the log in this many. */
    private static final int MAX_BYTES_PER_DUE_BYTE = 32;

    /** Bounds the search of one write. Each byte that it needs allows one more slot. */
    private static final int SLOTS_PER_WRITE = 64 << 10;

    /** Steps of this share of the log spread any number of tries evenly over it. */
    private static final double GOLDEN_SECTION = 0.6180339887;

    private final CircularLog log;
    private final Zones zones;
    private final LossyIndex index;
    private final CacheItems items;
    private final Prefetcher prefetcher;
    private final long[] expired = new long[TableReader.MAX_STAGED];
    private final long[] hashes = new long[expired.length];

    private int nextZone;
    private long roundStartMillis;
    private long slotsThisRound;
    private long restUntilMillis;

    private double searchAt;
    private long searchSlotsLeft;
    private int searchTriesLeft;

    ExpiryScanner(CircularLog log, LossyIndex index, CacheItems items, Prefetcher prefetcher) {
        this.log = log;
        this.index = index;
        this.items = items;
        this.prefetcher = prefetcher;
        zones = log.zones;
    }

    /** Returns whether the round goes on. */
    boolean step(long nowMillis) {
        if (nextZone == 0) {
            if (nowMillis < restUntilMillis) {
                return false;
            }
            if (items.expiries.dueBytes(nowMillis) == 0) {
                items.expiries.sweptUpTo(nowMillis);
                return false;
            }
            roundStartMillis = nowMillis;
            slotsThisRound = 0;
        }
        for (long stop = slotsThisRound + SLOTS_PER_STEP; nextZone < zones.count; nextZone++) {
            if (slotsThisRound >= stop) {
                return true;
            }
            slotsThisRound += scan(nextZone, nowMillis);
        }
        nextZone = 0;
        items.expiries.sweptUpTo(roundStartMillis);
        restUntilMillis = nowMillis + MIN_REST_MILLIS + slotsThisRound / SLOTS_PER_REST_MILLI;
        return false;
    }

    /** Begins one write's search for this many bytes. */
    void beginSearch(int bytes) {
        searchSlotsLeft = SLOTS_PER_WRITE + (long) bytes;
        searchTriesLeft = 2 * zones.count / zonesFor(bytes) + 2;
    }

    /**
     * Scans a stretch that is long enough to yield this many bytes. Returns its first zone, or {@link Zones#NONE} once
     * the search does not pay. Stretches are far apart, so wherever the expired items lie, a few tries find them.
     */
    int searchOn(int bytes, long nowMillis) {
        while (searchSlotsLeft > 0 && searchTriesLeft-- > 0 && isWorthSearching(nowMillis)) {
            searchAt += GOLDEN_SECTION;
            searchAt -= searchAt >= 1 ? 1 : 0;
            int first = Math.max(0, Math.min((int) (searchAt * zones.count), zones.count - zonesFor(bytes)));
            long freeBefore = zones.totalFreeBytes();
            for (int zone = first; zone < Math.min(zones.count, first + zonesFor(bytes)); zone++) {
                searchSlotsLeft -= scan(zone, nowMillis);
            }
            if (zones.totalFreeBytes() > freeBefore) {
                return first;
            }
        }
        if (searchTriesLeft < 0) {
            zones.findFirstDue();
        }
        return Zones.NONE;
    }

    boolean isWorthSearching(long nowMillis) {
        // The wheel also counts items that expire whole turns later.
        return zones.mayBeDue(nowMillis)
                && items.expiries.dueBytes(nowMillis) >= log.capacity() / MAX_BYTES_PER_DUE_BYTE;
    }

    private int zonesFor(int bytes) {
        return Math.ceilDiv(bytes * Zones.MAX_BYTES_PER_FREE_BYTE, zones.zoneBytes);
    }

    /** Returns the work that it took, in slots. */
    private int scan(int zone, long nowMillis) {
        if (!zones.resetIfDue(zone, nowMillis) || zones.firstSlot(zone) == Zones.NONE) {
            return 1;
        }
        long end = Math.min(log.end, zones.startOf(zone + 1));
        int slots = 0;
        int count = 0;
        for (long slot = zones.firstSlot(zone); slot < end; slot = log.after(slot)) {
            slots++;
            if (CircularLog.isGap(items.header(slot))) {
                continue;
            }
            if (slot == items.guarded || !items.isExpired(slot, nowMillis)) {
                zones.noteExpiry(slot, items.expiresAt(slot));
                continue;
            }
            expired[count++] = slot;
            if (count == expired.length) {
                remove(count);
                count = 0;
            }
        }
        remove(count);
        return 1 + slots;
    }

    private void remove(int count) {
        for (int i = 0; i < count; i++) {
            hashes[i] = items.hashOf(expired[i]);
            prefetcher.addresses[i] = index.homeOf(hashes[i]);
        }
        prefetcher.touch(count, 0);
        for (int i = 0; i < count; i++) {
            items.expire(expired[i], hashes[i]);
        }
    }
}
