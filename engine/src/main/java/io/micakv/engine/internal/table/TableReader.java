package io.micakv.engine.internal.table;

import java.util.Arrays;

/**
 * Lookups in one partition, for one thread. Times are milliseconds on any clock that never goes back and stays below
 * 2<sup>40</sup>, which is 34 years.
 */
public interface TableReader {
    /** The most keys that one call may stage. */
    int MAX_STAGED = 128;

    /**
     * Pulls what these keys will need into the CPU's cache, with the misses overlapping. Changes nothing. Each hint may
     * be put in its {@link Key} for a lookup that follows within the same burst.
     */
    void stage(long[] hashes, long[] hints, int from, int to);

    /** Points {@code found} at the key's item. The view holds until the next call on this object. */
    boolean get(Key key, long nowMillis, Item found);

    /**
     * Finds the values of staged keys in one tight loop, for half the instructions of {@link #get}. It may leave any
     * key {@link KeyBatch#UNDECIDED}. The views hold until the next write, whatever is read meanwhile.
     */
    default void findValues(KeyBatch batch, int from, int to, long nowMillis) {
        Arrays.fill(batch.values, from, to, KeyBatch.UNDECIDED);
    }

    /** Whether the views that {@link #get} gives hold until the next write, whatever is read meanwhile. */
    default boolean viewsOutlastReads() {
        return false;
    }

    /** Ends a burst, after which no view is valid. Until then a shared table may be unable to reuse freed memory. */
    default void release() {}
}
