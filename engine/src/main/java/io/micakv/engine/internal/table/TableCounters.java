package io.micakv.engine.internal.table;

import java.lang.foreign.MemorySegment;
import java.util.Arrays;

/**
 * What a table holds and has dropped. Only the writer changes the counts. A prefetcher on another thread reads them for
 * the mean item size, where an old value does no harm.
 */
public final class TableCounters {
    /** Includes expired items that nothing has come across yet. */
    public long items;

    public long itemBytes;
    public long pinnedBytes;
    public long logEvictions;
    public long indexEvictions;
    public long expirations;

    /** For each of the {@link Databases}: its items, and those of them that have an expiry. */
    private final long[] keys = new long[Databases.COUNT];

    private final long[] expiring = new long[Databases.COUNT];

    public long keysIn(int database) {
        return keys[database];
    }

    public long expiringIn(int database) {
        return expiring[database];
    }

    /** Counts an item under its database, or with a sign of -1 takes it out. */
    public void countKey(MemorySegment memory, long keyAt, int keyLength, boolean expires, int sign) {
        int database = Databases.databaseOf(memory, keyAt, keyLength);
        keys[database] += sign;
        expiring[database] += expires ? sign : 0;
    }

    public void add(long slotBytes) {
        items++;
        itemBytes += slotBytes;
    }

    public void remove(long slotBytes) {
        items--;
        itemBytes -= slotBytes;
    }

    public void add(long slotBytes, boolean pinned) {
        add(slotBytes);
        pinnedBytes += pinned ? slotBytes : 0;
    }

    public void remove(long slotBytes, boolean pinned) {
        remove(slotBytes);
        pinnedBytes -= pinned ? slotBytes : 0;
    }

    /** Accounts for a pin or its end, and returns false if the budget has no room for it. */
    public boolean pin(long slotBytes, boolean pinned, long budgetBytes) {
        if (pinned && pinnedBytes + slotBytes > budgetBytes) {
            return false;
        }
        pinnedBytes += pinned ? slotBytes : -slotBytes;
        return true;
    }

    public void removeAll() {
        Arrays.fill(keys, 0);
        Arrays.fill(expiring, 0);
        items = 0;
        itemBytes = 0;
        pinnedBytes = 0;
    }
}
