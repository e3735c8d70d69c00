package io.micakv.server.internal.stats;

import io.micakv.engine.internal.table.Outcome;
import java.util.List;
import java.util.Locale;

/** Every figure that a server reports. Reports take their names, meanings and order from here. */
public enum Counter {
    UPTIME_SECONDS(Kind.LEVEL, "Time since the start"),
    WORKERS(Kind.LEVEL, "Threads that serve requests"),
    PARTITIONS(Kind.LEVEL, "Parts into which the keys are divided"),
    MEMORY_BYTES(Kind.LEVEL, "The budget for items and index"),
    MAX_VALUE_BYTES(Kind.LEVEL, "The longest value that can be stored"),
    ITEMS(Kind.LEVEL, "Items held"),
    ITEM_BYTES(Kind.LEVEL, "Memory that items take, with their headers"),
    PINNED_BYTES(Kind.LEVEL, "Memory that pinned items take"),
    HITS(Kind.TOTAL, "Reads that found an item"),
    MISSES(Kind.TOTAL, "Reads that found none"),
    WRITES(Kind.TOTAL, "Writes that ran"),
    REFUSED_WRITES(Kind.TOTAL, "Writes that were too large, found no space or could not be logged"),
    DUPLICATE_WRITES(Kind.TOTAL, "Copies of writes that had run already, or that their client had given up"),
    LOG_EVICTIONS(Kind.TOTAL, "Items evicted for want of memory"),
    INDEX_EVICTIONS(Kind.TOTAL, "Items evicted for want of room in the index"),
    EXPIRATIONS(Kind.TOTAL, "Items removed after their time to live"),
    BUSY_NANOS(Kind.TOTAL, "Time that the workers spent on requests"),
    DATAGRAMS_RECEIVED(Kind.TOTAL, "Datagrams received"),
    DATAGRAMS_SENT(Kind.TOTAL, "Datagrams sent"),
    DATAGRAMS_UNSENT(Kind.TOTAL, "Replies that the kernel did not take"),
    KERNEL_DROPS(Kind.TOTAL, "Packets that the kernel dropped before the server could read them"),
    RECEIVE_BURSTS(Kind.TOTAL, "System calls that received datagrams"),
    BAD_FRAMES(Kind.TOTAL, "Frames refused as short, long, foreign, of another version or at odds with themselves"),
    UNPROVEN_FRAMES(Kind.TOTAL, "Frames refused for want of the right token, as each client's first hello is"),
    STALE_FRAMES(Kind.TOTAL, "Frames refused as for an earlier run, another port or a forgotten session"),
    HANDED_OVER_FRAMES(Kind.TOTAL, "Frames on the base port that went to another worker"),
    HANDOVER_DROPS(Kind.TOTAL, "Frames dropped because that worker's queue was full"),
    CONNECTIONS(Kind.LEVEL, "Open TCP connections"),
    REFUSED_CONNECTIONS(Kind.TOTAL, "TCP connections turned away"),
    JOURNAL_BYTES(Kind.LEVEL, "The size of the log and the snapshot"),
    JOURNAL_LAG_BYTES(Kind.LEVEL, "Changes that are not on disk yet"),
    JOURNAL_SYNCS(Kind.TOTAL, "Times that the log was forced to disk"),
    JOURNAL_FAILING(Kind.LEVEL, "1 while the journal cannot be written"),
    SNAPSHOTS(Kind.TOTAL, "Snapshots written"),
    CLUSTER_EPOCH(Kind.LEVEL, "The number of the map that this node follows"),
    CLUSTER_FENCED(Kind.LEVEL, "1 while this node is not sure of its place, and serves nothing"),
    CLUSTER_NODES_UP(Kind.LEVEL, "Members that are running"),
    CLUSTER_DEGRADED(Kind.LEVEL, "1 while some keys have fewer copies than they should"),
    CLUSTER_UNAVAILABLE(Kind.LEVEL, "1 while every copy of some keys is down"),
    CLUSTER_JOINING(Kind.LEVEL, "1 until this node has its copies, so that another may be restarted"),
    CLUSTER_COPIED_ITEMS(Kind.TOTAL, "Items sent to nodes that lacked them"),
    PEER_PORT(Kind.LEVEL, "The TCP port for other nodes");

    /** A total only grows. */
    public enum Kind {
        LEVEL,
        TOTAL
    }

    public static final List<Counter> ALL = List.of(values());

    public final Kind kind;
    public final String meaning;

    Counter(Kind kind, String meaning) {
        this.kind = kind;
        this.meaning = meaning;
    }

    public static Counter ofWrite(Outcome outcome) {
        return outcome == Outcome.STORAGE_FAILED || outcome == Outcome.OUT_OF_SPACE || outcome == Outcome.TOO_LARGE
                ? REFUSED_WRITES
                : WRITES;
    }

    /** Whether only a cluster knows this figure. */
    public boolean isFromCluster() {
        return this == PEER_PORT || name().startsWith("CLUSTER_");
    }

    public String label() {
        return name().toLowerCase(Locale.ROOT);
    }
}
