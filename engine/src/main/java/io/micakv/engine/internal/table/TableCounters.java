package io.micakv.engine.internal.table;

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
        items = 0;
        itemBytes = 0;
        pinnedBytes = 0;
    }
}
