package io.micakv.engine.internal.allocator;

import io.micakv.engine.internal.item.ExpiryWheel;
import io.micakv.engine.internal.table.Item;
import java.util.Arrays;

/**
 * Says where in a cache's space the free and the expired bytes are, so that a write need not walk the blocks to find
 * them. The space is cut into equal zones, and a block belongs to the zone in which it starts.
 *
 * <p>Only the writer's thread uses it. First blocks and free bytes are exact, and an expiry time is a lower bound.
 */
final class Zones {
    static final long NONE = Long.MAX_VALUE;

    private static final int MIN_SHIFT = 12;
    private static final int MAX_COUNT_BITS = 15;

    final int count;
    final ExpiryWheel expiries = new ExpiryWheel();

    /** No zone has an item that expires before this. */
    long earliestMillis;

    private final long start;
    private final long end;
    private final int shift;
    private final long[] firstBlocks;
    private final long[] freeBytes;
    private final long[] dueMillis;

    Zones(long start, long end) {
        this.start = start;
        this.end = end;
        shift = Math.max(MIN_SHIFT, Long.SIZE - Long.numberOfLeadingZeros(end - start - 1) - MAX_COUNT_BITS);
        count = zoneOf(end - 1) + 1;
        firstBlocks = new long[count];
        freeBytes = new long[count];
        dueMillis = new long[count];
    }

    int zoneOf(long address) {
        return (int) ((address - start) >>> shift);
    }

    long bytesOf(int zones) {
        return (long) zones << shift;
    }

    /** The first block that starts in the zone, or {@link #NONE}. */
    long firstBlock(int zone) {
        return firstBlocks[zone];
    }

    long freeBytes(int zone) {
        return freeBytes[zone];
    }

    long dueMillis(int zone) {
        return dueMillis[zone];
    }

    /** Every block begins as a free one, so this sees each new boundary. */
    void addFree(long block, long bytes) {
        int zone = zoneOf(block);
        freeBytes[zone] += bytes;
        firstBlocks[zone] = Math.min(firstBlocks[zone], block);
    }

    void removeFree(long block, long bytes) {
        freeBytes[zoneOf(block)] -= bytes;
    }

    /** No block starts at this address any more, and the next one starts at {@code next}. */
    void removeBoundary(long address, long next) {
        int zone = zoneOf(address);
        if (firstBlocks[zone] == address) {
            firstBlocks[zone] = next != end && zoneOf(next) == zone ? next : NONE;
        }
    }

    /** Ignores a block outside the space. */
    void noteExpiry(long block, long expiresAtMillis) {
        if (expiresAtMillis != Item.NEVER && block >= start && block < end) {
            int zone = zoneOf(block);
            dueMillis[zone] = Math.min(dueMillis[zone], expiresAtMillis);
            earliestMillis = Math.min(earliestMillis, expiresAtMillis);
        }
    }

    /** The caller goes on to note the expiry of each item that stays in the zone. */
    void forgetExpiries(int zone) {
        dueMillis[zone] = NONE;
    }

    void clear() {
        Arrays.fill(firstBlocks, NONE);
        Arrays.fill(freeBytes, 0);
        Arrays.fill(dueMillis, NONE);
        expiries.clear();
    }
}
