package io.micakv.engine.internal.log;

/**
 * Finds room in the log without evicting anything. It takes the tail round the log, and slides the live items that it
 * meets behind it, so that the gaps between them merge. Only the table's writer uses it.
 *
 * <p>The tail jumps over stretches that are nearly all live, and works only where a tenth is free. So a write moves
 * about ten times its own size at most, plus a zone, however the live items lie. If a tenth of the whole log is free,
 * some such stretch exists.
 */
final class Cleaner {
    /** While little is free, a write gives up after this many stretches that are too short. */
    private static final int TRIES_WHEN_FULL = 16;

    private static final int LARGE_ITEM_DIVISOR = 32;

    private final CircularLog log;
    private final Zones zones;
    private final CacheItems items;
    private final ExpiryScanner expiry;

    /** Where the stretch that was last found ends, or the search for one did. */
    private int lastZone;

    private int searchFrom;

    Cleaner(CircularLog log, CacheItems items, ExpiryScanner expiry) {
        this.log = log;
        this.items = items;
        this.expiry = expiry;
        zones = log.zones;
    }

    /** Takes a slot, or returns 0 if the log is too full. Other items may move. */
    long allocate(int bytes, long nowMillis) {
        long tail = log.cursor(CircularLog.TAIL);
        long gapBytes = log.gapAt(tail, bytes);
        if (gapBytes >= bytes) {
            return log.take(tail, gapBytes, bytes);
        }
        long slot = compactSomewhere(bytes, nowMillis);
        if (slot == 0 && expiry.isWorthSearching(nowMillis)) {
            expiry.beginSearch(bytes);
            for (int zone = expiry.searchOn(bytes, nowMillis);
                    zone != Zones.NONE;
                    zone = slot == 0 ? expiry.searchOn(bytes, nowMillis) : Zones.NONE) {
                searchFrom = zone;
                slot = compactSomewhere(bytes, nowMillis);
            }
        }
        // No stretch goes round the end of the log, which can keep a few percent of it from a large item.
        boolean mayFit = isRoomy() && (long) bytes * LARGE_ITEM_DIVISOR >= log.capacity();
        return slot == 0 && mayFit ? compact(log.start(), log.end, bytes, nowMillis) : slot;
    }

    /** Whether an item is so large a part of a small log that it may need every gap. */
    boolean needsWholeLog(int bytes) {
        return (long) bytes * Zones.MAX_BYTES_PER_FREE_BYTE >= log.capacity();
    }

    /** Makes a gap at the start of the log by moving the items there up. Returns false if too little is free. */
    boolean makeGapAtStart(int bytes, long nowMillis) {
        long taken = compact(log.start(), log.end, bytes, nowMillis);
        if (taken != 0) {
            items.shiftUp(taken, bytes);
        }
        return taken != 0;
    }

    private long compactSomewhere(int bytes, long nowMillis) {
        if (zones.totalFreeBytes() < bytes) {
            return 0;
        }
        if (needsWholeLog(bytes)) {
            return compact(log.start(), log.end, bytes, nowMillis);
        }
        long slot = 0;
        // The first try goes on from the tail, and fails if the free bytes of its zone lie behind it.
        for (int tries = 0; tries < 2 && slot == 0; tries++) {
            int zone = findStretch(bytes);
            if (zone == Zones.NONE) {
                return 0;
            }
            long tail = log.cursor(CircularLog.TAIL);
            long from = tries == 0 && zones.zoneOf(tail) == zone ? tail : log.slotAt(zones.startOf(zone));
            slot = compact(from, Math.min(log.end, zones.startOf(lastZone + 1)), bytes, nowMillis);
            searchFrom = slot != 0 ? zones.zoneOf(slot + bytes) : lastZone + 1;
        }
        return slot;
    }

    private boolean isRoomy() {
        return zones.totalFreeBytes() * Zones.MAX_BYTES_PER_FREE_BYTE >= log.capacity();
    }

    /** The first zone of a stretch that has this many bytes free, and is worth compacting all along. */
    private int findStretch(int bytes) {

        int tries = Math.min(zones.sparseCount(), isRoomy() ? Integer.MAX_VALUE : TRIES_WHEN_FULL);
        for (long passed = 0; tries > 0 && passed < zones.count; tries--) {
            int first = zones.nextSparse(searchFrom);
            long free = 0;
            for (lastZone = first; lastZone < zones.count; lastZone++) {
                free += zones.freeBytes(lastZone);
                if (free >= bytes) {
                    return first;
                }
                if (free * Zones.MAX_BYTES_PER_FREE_BYTE < zones.startOf(lastZone + 1 - first)) {
                    break;
                }
            }
            passed += Math.floorMod(first - searchFrom, zones.count) + lastZone - first;
            searchFrom = lastZone + 1;
        }
        return Zones.NONE;
    }

    /** Takes the tail from a slot towards a limit, until its gap is large enough. */
    private long compact(long from, long limit, int bytes, long nowMillis) {
        log.setCursor(CircularLog.TAIL, from);
        while (true) {
            long gap = log.cursor(CircularLog.TAIL);
            long gapBytes = log.gapAt(gap, bytes);
            long item = gap + gapBytes;
            if (gapBytes >= bytes) {
                return log.take(gap, gapBytes, bytes);
            } else if (item >= limit) {
                return 0;
            } else if (item != items.guarded && items.isExpired(item, nowMillis)) {
                items.expire(item, items.hashAt(CircularLog.TAIL, item));
            } else {
                items.pass(CircularLog.TAIL, gapBytes);
            }
        }
    }
}
