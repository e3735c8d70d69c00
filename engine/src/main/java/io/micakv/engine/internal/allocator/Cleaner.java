package io.micakv.engine.internal.allocator;

/**
 * Makes a free block in a cache without evicting: it removes expired items, and slides live ones together.
 *
 * <p>It runs on the writer's thread. It slides only along a stretch of which 1/24 is free, so a write moves at most 24
 * times what it needs, plus a zone. The exception is a block of 1/32 of the space or more, which may need every gap.
 */
final class Cleaner {
    private static final int MAX_BYTES_PER_FREE_BYTE = 24;
    private static final int LARGE_DIVISOR = 32;

    /** With less than 1/16 of the space free the cache is full, and a search for a stretch does not pay. */
    private static final int ROOMY_DIVISOR = 16;

    /** A search makes at least this much room, so that the next small writes need none. */
    private static final int MIN_GAP_BYTES = 1024;

    /** A write looks for expired items if they may take 1/64 of the space. */
    private static final int DUE_DIVISOR = 64;

    /** Bounds the sweep of one write. Each byte that it needs allows one more block. */
    private static final int BLOCKS_PER_SWEEP = 32 << 10;

    /** Steps of this share of the space spread any number of tries evenly over it. */
    private static final double GOLDEN_SECTION = 0.6180339887;

    private final SegregatedFits space;
    private final Zones zones;
    private final BlockOwner owner;

    /** The sweep visits the numbers below this power of two in odd strides, so a round meets each zone once. */
    private final int places;

    private final int stride;
    private int place;
    private long roundStartMillis;
    private long blocksLeft;
    private int searchFrom;

    Cleaner(SegregatedFits space, Zones zones, BlockOwner owner) {
        this.space = space;
        this.zones = zones;
        this.owner = owner;
        places = Integer.highestOneBit(2 * zones.count - 1);
        stride = (int) (places * GOLDEN_SECTION) | 1;
    }

    boolean isLarge(int bytes) {
        return (long) bytes * LARGE_DIVISOR >= space.capacity();
    }

    /** Returns whether there is now a free block of this size. */
    boolean makeRoom(int bytes, long nowMillis) {
        if (isLarge(bytes)) {
            sweepZones(0, zones.count, nowMillis);
            owner.awaitReclamation();
            owner.shrinkIndex(bytes);
            return space.hasBlockOf(bytes) || (space.freeBytes() >= bytes && compactFrom(0, bytes, nowMillis));
        }
        blocksLeft = BLOCKS_PER_SWEEP + (long) bytes;
        for (int zone = sweepStretch(bytes, nowMillis); zone >= 0; zone = sweepStretch(bytes, nowMillis)) {
            owner.awaitReclamation();
            if (space.hasBlockOf(bytes) || compactWithin(zone, zonesFor(bytes), bytes, nowMillis)) {
                return true;
            }
        }
        owner.shrinkIndex(bytes);
        return space.hasBlockOf(bytes)
                || (space.freeBytes() * ROOMY_DIVISOR >= space.capacity()
                        && compactWithin(searchFrom, zones.count, Math.max(bytes, leastGapBytes()), nowMillis));
    }

    /** Removes some expired items if there are many, and returns whether it did. */
    boolean sweepSome(long nowMillis) {
        blocksLeft = BLOCKS_PER_SWEEP;
        return sweepStretch(1, nowMillis) >= 0;
    }

    /** Slides the items from this zone on, until the gap behind them has this size or the space ends. */
    boolean compactFrom(int zone, int bytes, long nowMillis) {
        int first = zone;
        while (first < zones.count && zones.freeBytes(first) == 0) {
            first++;
        }
        if (first == zones.count) {
            return false;
        }
        long gap = zones.firstBlock(first);
        while (!space.isFree(gap)) {
            gap = space.after(gap);
        }
        while (gap != 0 && space.gapBytes(gap) < bytes) {
            long block = space.after(gap);
            gap = block == space.end() ? 0 : owner.slideTowards(block, gap, bytes, nowMillis);
        }
        return gap != 0;
    }

    /** Compacts the first stretch that has enough free, of those that start in this many zones. */
    private boolean compactWithin(int from, int count, int bytes, long nowMillis) {
        int first = from;
        for (int left = count; left > 0; ) {
            int next = first;
            long free = 0;
            do {
                free += zones.freeBytes(next++);
                if (free >= bytes) {
                    searchFrom = first;
                    return compactFrom(first, bytes, nowMillis);
                }
            } while (next < zones.count && free * MAX_BYTES_PER_FREE_BYTE >= zones.bytesOf(next - first));
            left -= next - first;
            first = next == zones.count ? 0 : next;
        }
        return false;
    }

    /** Sweeps stretches until one yields something. Returns its first zone, or -1 once the search does not pay. */
    private int sweepStretch(int bytes, long nowMillis) {
        if (nowMillis < zones.earliestMillis
                || (zones.expiries.dueBytes(nowMillis) + owner.deadBytes()) * DUE_DIVISOR < space.capacity()) {
            return -1;
        }
        long earliestMillis = Zones.NONE;
        for (int tries = 0; tries < places; tries++) {
            if (blocksLeft <= 0) {
                return -1;
            }
            int zone = nextPlace(nowMillis);
            if (zone >= zones.count) {
                continue;
            }
            if (zones.dueMillis(zone) <= nowMillis) {
                int first = Math.max(0, Math.min(zone, zones.count - zonesFor(bytes)));
                if (sweepZones(first, Math.min(zones.count, first + zonesFor(bytes)), nowMillis)) {
                    return first;
                }
            }
            earliestMillis = Math.min(earliestMillis, zones.dueMillis(zone));
        }
        zones.earliestMillis = earliestMillis;
        zones.expiries.sweptUpTo(nowMillis);
        return -1;
    }

    private int nextPlace(long nowMillis) {
        if (place == 0) {
            zones.expiries.sweptUpTo(roundStartMillis);
            roundStartMillis = nowMillis;
        }
        place = (place + stride) & (places - 1);
        return place;
    }

    /** Returns whether it removed an item. */
    private boolean sweepZones(int from, int to, long nowMillis) {
        boolean removed = false;
        for (int zone = from; zone < to; zone++) {
            if (zones.dueMillis(zone) <= nowMillis) {
                zones.forgetExpiries(zone);
                removed |= zones.firstBlock(zone) != Zones.NONE && sweepZone(zone, nowMillis);
            }
        }
        return removed;
    }

    private boolean sweepZone(int zone, long nowMillis) {
        boolean removed = false;
        space.setWalk(SegregatedFits.ZONE, zones.firstBlock(zone));
        for (long block = space.nextBlock(SegregatedFits.ZONE);
                block != 0 && zones.zoneOf(block) == zone;
                block = space.nextBlock(SegregatedFits.ZONE)) {
            blocksLeft--;
            if (!space.holdsItem(block)) {
                continue;
            }
            if (owner.dropIfDead(block, nowMillis)) {
                removed = true;
            } else {
                zones.noteExpiry(block, owner.expiresAt(block));
            }
        }
        return removed;
    }

    private int zonesFor(int bytes) {
        return (int) Math.ceilDiv((long) bytes * MAX_BYTES_PER_FREE_BYTE, zones.bytesOf(1));
    }

    private int leastGapBytes() {
        return (int) Math.min(MIN_GAP_BYTES, space.capacity() / LARGE_DIVISOR / 2);
    }
}
