package io.micakv.journal.internal;

import io.micakv.common.internal.Partitioning;

/** The keys of one partition among some, which the top 16 bits of the keyhash choose. */
public record Share(int partition, int partitions) {
    static final Share ALL = new Share(0, 1);

    boolean has(long hash) {
        return Partitioning.partitionOf(hash, partitions) == partition;
    }

    boolean overlaps(Share other) {
        return first() < other.end() && other.first() < end();
    }

    boolean covers(Share other) {
        return first() <= other.first() && other.end() <= end();
    }

    private int first() {
        return Partitioning.firstPrefix(partition, partitions);
    }

    private int end() {
        return Partitioning.firstPrefix(partition + 1, partitions);
    }
}
