package io.micakv.journal.internal;

/** The keys of one partition among some, which the top 16 bits of the keyhash choose. */
public record Share(int partition, int partitions) {
    static final Share ALL = new Share(0, 1);

    boolean has(long hash) {
        return ((hash >>> 48) * partitions) >>> Short.SIZE == partition;
    }

    boolean overlaps(Share other) {
        return first() < other.end() && other.first() < end();
    }

    boolean covers(Share other) {
        return first() <= other.first() && other.end() <= end();
    }

    private int first() {
        return Math.ceilDiv(partition << Short.SIZE, partitions);
    }

    private int end() {
        return Math.ceilDiv((partition + 1) << Short.SIZE, partitions);
    }
}
