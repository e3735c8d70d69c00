package io.micakv.engine.internal.table;

import java.lang.foreign.MemorySegment;

/**
 * The storage of one partition. It keeps bytes; what an operation means is in {@code Operations}.
 *
 * <p>One thread at a time, the writer, may call it. Other threads read through {@link #newConcurrentReader}. A lookup
 * returns the key's latest value or nothing. A store loses no item before it expires, and a cache loses no pinned one.
 */
public interface Table extends TableReader {
    long SCAN_END = -1;

    /** As {@link #get}, without counting as a use of the item. */
    boolean peek(Key key, long nowMillis, Item found);

    /** Stores an item whose value lies outside the table. A refusal leaves the key's old item as it was. */
    Outcome put(Key key, Item item, long nowMillis);

    boolean remove(Key key, long nowMillis);

    /**
     * Gives the key's item the version, expiry and state of {@code from}. Returns false if there is none, or if it has
     * no room for an expiry and must be written again.
     */
    boolean setMetadata(Key key, Item from, long nowMillis);

    /** A pin keeps the key from eviction until it is unpinned, removed or expired. It outlasts overwrites. */
    Outcome setPinned(Key key, boolean pinned, long nowMillis);

    void clear();

    /**
     * Visits a few unexpired items, and returns the next cursor or {@link #SCAN_END}. A scan starts at 0. It visits at
     * least once each item that is there from its start to its end, whatever is written between the steps.
     */
    long scan(long cursor, long nowMillis, ItemVisitor visitor);

    /** Whether {@link #scan} can go on from a number, which may have come from anywhere. */
    boolean isCursor(long number);

    /** Does a bounded step of background work, and returns whether more is waiting. */
    boolean maintain(long nowMillis);

    /** Merges all of a store's free space, however long that takes. A cache does nothing. */
    default void compact() {}

    /** The share of a store's space that is taken, from 0 to 1. It means nothing in a cache, which makes room. */
    default double fullness() {
        return 0;
    }

    /** The longest value that fits with any key. */
    int maxValueBytes();

    /** A reader for one other thread, which copies each value to its {@code scratch}. The table must be shared. */
    TableReader newConcurrentReader(MemorySegment scratch);

    TableCounters counters();
}
