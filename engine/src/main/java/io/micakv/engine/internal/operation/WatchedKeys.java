package io.micakv.engine.internal.operation;

import java.util.concurrent.ThreadLocalRandom;

/**
 * Tells whether a key has been written since it was watched, even if it had no value then and has none now. It is a
 * fixed table by keyhash, so a watcher need never say that it is done. For a table's writer.
 *
 * <p>A write takes the key out, and so does a newer watch in a full set. Either way its stamp is gone.
 */
final class WatchedKeys {
    private static final int WAYS = 8;
    private static final int SLOTS = 1 << 14;

    private final long[] hashes = new long[SLOTS];
    private final long[] stamps = new long[SLOTS];

    /** From a random start, so that a stamp from another node or run matches none here. */
    private long lastStamp = ThreadLocalRandom.current().nextLong(1L << 62);

    private int count;

    long watch(long hash) {
        int slot = find(hash);
        if (slot < 0) {
            slot = setOf(hash);
            for (int way = slot + 1; way < setOf(hash) + WAYS; way++) {
                slot = stamps[way] < stamps[slot] ? way : slot;
            }
            count += stamps[slot] == 0 ? 1 : 0;
            hashes[slot] = hash;
            stamps[slot] = ++lastStamp;
        }
        return stamps[slot];
    }

    void onWrite(long hash) {
        int slot = count == 0 ? -1 : find(hash);
        if (slot >= 0) {
            stamps[slot] = 0;
            count--;
        }
    }

    private int find(long hash) {
        for (int slot = setOf(hash); slot < setOf(hash) + WAYS; slot++) {
            if (hashes[slot] == hash && stamps[slot] != 0) {
                return slot;
            }
        }
        return -1;
    }

    private static int setOf(long hash) {
        return (int) hash & (SLOTS - WAYS);
    }
}
