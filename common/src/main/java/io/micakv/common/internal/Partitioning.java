package io.micakv.common.internal;

/**
 * Which partition a key belongs to. The top 16 bits of the keyhash are its prefix, and each partition has an equal run
 * of prefixes. Clients and stored files depend on this formula, so it never changes.
 */
public final class Partitioning {
    public static final int PREFIX_BITS = 16;

    private Partitioning() {}

    public static int partitionOf(long hash, int partitions) {
        return ((int) (hash >>> (Long.SIZE - PREFIX_BITS)) * partitions) >>> PREFIX_BITS;
    }

    /** The lowest prefix of a partition. For the partition after the last, it is the end of all prefixes. */
    public static int firstPrefix(int partition, int partitions) {
        return ((partition << PREFIX_BITS) + partitions - 1) / partitions;
    }
}
