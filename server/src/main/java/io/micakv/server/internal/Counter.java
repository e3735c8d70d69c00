package io.micakv.server.internal;

import io.micakv.engine.internal.Outcome;
import java.util.List;
import java.util.Locale;

/** Every figure that a server reports. Reports take their names and order from here. */
public enum Counter {
    UPTIME_SECONDS,
    WORKERS,
    PARTITIONS,
    MEMORY_BYTES,
    MAX_VALUE_BYTES,
    ITEMS,
    ITEM_BYTES,
    PINNED_BYTES,
    HITS,
    MISSES,
    WRITES,
    /** Writes that ran out of space, were too large, or could not be logged. */
    REFUSED_WRITES,
    /** Copies of writes that had run already, or that their client had given up. */
    DUPLICATE_WRITES,
    LOG_EVICTIONS,
    INDEX_EVICTIONS,
    EXPIRATIONS,
    DATAGRAMS_RECEIVED,
    DATAGRAMS_SENT,
    /** Replies that the kernel did not take. */
    DATAGRAMS_UNSENT,
    RECEIVE_BURSTS,
    /** Short, long, truncated, foreign, of another version, or at odds with themselves. */
    BAD_FRAMES,
    /** Without the right token. Each client's first hello is one. */
    UNPROVEN_FRAMES,
    /** For an earlier run of the server, for another port, or of a forgotten session. */
    STALE_FRAMES,
    HANDED_OVER_FRAMES,
    /** Dropped because the owner's queue was full. */
    HANDOVER_DROPS,
    CONNECTIONS,
    REFUSED_CONNECTIONS,
    JOURNAL_BYTES,
    /** Changes that are not on disk yet. */
    JOURNAL_LAG_BYTES,
    JOURNAL_SYNCS,
    /** 1 while the journal cannot be written. */
    JOURNAL_FAILING,
    SNAPSHOTS,
    CLUSTER_EPOCH,
    /** 1 while a node cannot be sure of its place, and serves nothing. */
    CLUSTER_FENCED,
    PEER_PORT;

    static final List<Counter> ALL = List.of(values());

    public static Counter ofWrite(Outcome outcome) {
        return outcome == Outcome.STORAGE_FAILED || outcome == Outcome.OUT_OF_SPACE || outcome == Outcome.TOO_LARGE
                ? REFUSED_WRITES
                : WRITES;
    }

    public String label() {
        return name().toLowerCase(Locale.ROOT);
    }
}
