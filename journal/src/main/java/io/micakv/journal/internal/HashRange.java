package io.micakv.journal.internal;

import io.micakv.common.internal.Partitioning;

/** The keyhashes of one partition out of {@code partitions}. The top 16 bits of a keyhash choose the partition. */
public record HashRange(int partition, int partitions) {
    static final HashRange ALL = new HashRange(0, 1);

    boolean has(long hash) {
        return Partitioning.partitionOf(hash, partitions) == partition;
    }

    boolean overlaps(HashRange other) {
        return first() < other.end() && other.first() < end();
    }

    boolean covers(HashRange other) {
        return first() <= other.first() && other.end() <= end();
    }

    private int first() {
        return Partitioning.firstPrefix(partition, partitions);
    }

    private int end() {
        return Partitioning.firstPrefix(partition + 1, partitions);
    }
}
