package io.micakv.engine.internal.log;

import io.micakv.engine.internal.table.Item;
import java.util.Arrays;
import java.util.BitSet;

/**
 * What the log knows of each equal stretch of the memory: how much of it is free, where its first slot starts, and when
 * an item in it may expire. With that, work goes straight to where it pays. Only the table's writer uses it.
 */
final class Zones {
    /** Compacting is worth it where at least one byte in this many is free. */
    static final int MAX_BYTES_PER_FREE_BYTE = 10;

    static final int NONE = -1;

    private static final int TARGET_COUNT = 8192;
    private static final int MIN_BYTES = 1 << 10;

    /** Bounds the time that the walk over one zone takes. */
    private static final int MAX_BYTES = 256 << 10;

    private static final int NO_SLOT = Integer.MAX_VALUE;

    final int count;
    final int zoneBytes;

    private final int shift;
    private final int sparseFromBytes;
    private final int[] freeBytes;
    private final int[] firstSlots;

    /** No item that starts in the zone expires before this. */
    private final long[] dueMillis;

    /** The zones that are worth compacting. */
    private final BitSet sparse;

    /** No zone is due before this. */
    private long firstDueMillis = Long.MAX_VALUE;

    private int sparseCount;
    private long totalFreeBytes;

    Zones(long memoryBytes) {
        zoneBytes = Math.clamp(Long.highestOneBit(memoryBytes / TARGET_COUNT), MIN_BYTES, MAX_BYTES);
        shift = Integer.numberOfTrailingZeros(zoneBytes);
        sparseFromBytes = Math.ceilDiv(zoneBytes, MAX_BYTES_PER_FREE_BYTE);
        count = (int) Math.ceilDiv(memoryBytes, zoneBytes);
        freeBytes = new int[count];
        firstSlots = new int[count];
        dueMillis = new long[count];
        sparse = new BitSet(count);
    }

    void clear() {
        Arrays.fill(freeBytes, 0);
        Arrays.fill(firstSlots, NO_SLOT);
        Arrays.fill(dueMillis, Long.MAX_VALUE);
        sparse.clear();
        sparseCount = 0;
        totalFreeBytes = 0;
    }

    int zoneOf(long address) {
        return (int) (address >>> shift);
    }

    long startOf(int zone) {
        return (long) zone << shift;
    }

    void addFree(long from, long bytes) {
        changeFree(from, bytes, 1);
    }

    void removeFree(long from, long bytes) {
        changeFree(from, bytes, -1);
    }

    int freeBytes(int zone) {
        return freeBytes[zone];
    }

    long totalFreeBytes() {
        return totalFreeBytes;
    }

    int sparseCount() {
        return sparseCount;
    }

    /** The next zone that is worth compacting, from this one on and round the end. There must be one. */
    int nextSparse(int from) {
        int zone = sparse.nextSetBit(from);
        return zone >= 0 ? zone : sparse.nextSetBit(0);
    }

    void addSlot(long slot) {
        firstSlots[zoneOf(slot)] = Math.min(firstSlots[zoneOf(slot)], offsetOf(slot));
    }

    /** No slot starts at this address any more, and the next starts at {@code next}. */
    void removeSlot(long slot, long next) {
        if (firstSlots[zoneOf(slot)] == offsetOf(slot)) {
            firstSlots[zoneOf(slot)] = zoneOf(next) == zoneOf(slot) ? offsetOf(next) : NO_SLOT;
        }
    }

    /** The first slot that starts in a zone, or {@link #NONE}. */
    long firstSlot(int zone) {
        return firstSlots[zone] == NO_SLOT ? NONE : startOf(zone) + firstSlots[zone];
    }

    void noteExpiry(long slot, long expiresAtMillis) {
        if (expiresAtMillis != Item.NEVER) {
            dueMillis[zoneOf(slot)] = Math.min(dueMillis[zoneOf(slot)], expiresAtMillis);
            firstDueMillis = Math.min(firstDueMillis, expiresAtMillis);
        }
    }

    boolean mayBeDue(long nowMillis) {
        return firstDueMillis <= nowMillis;
    }

    /** Makes {@link #mayBeDue} exact, by a look at every zone. */
    void findFirstDue() {
        firstDueMillis = Long.MAX_VALUE;
        for (long due : dueMillis) {
            firstDueMillis = Math.min(firstDueMillis, due);
        }
    }

    /** If it returns true, the caller notes the expiry of each item that stays in the zone. */
    boolean resetIfDue(int zone, long nowMillis) {
        boolean due = dueMillis[zone] <= nowMillis;
        if (due) {
            dueMillis[zone] = Long.MAX_VALUE;
        }
        return due;
    }

    private int offsetOf(long address) {
        return (int) address & zoneBytes - 1;
    }

    private void changeFree(long from, long bytes, int sign) {
        totalFreeBytes += sign * bytes;
        for (long at = from; at < from + bytes; ) {
            int zone = zoneOf(at);
            int part = (int) Math.min(from + bytes - at, zoneBytes - offsetOf(at));
            boolean was = freeBytes[zone] >= sparseFromBytes;
            freeBytes[zone] += sign * part;
            if (was != (freeBytes[zone] >= sparseFromBytes)) {
                sparse.flip(zone);
                sparseCount += sign;
            }
            at += part;
        }
    }
}
