package io.micakv.server.internal.spi;

/**
 * Where a listing of keys goes from node to node. Each keyhash here leads a client to a node's first partition.
 *
 * @param generation what a cursor is good for: one map of a cluster, or one run of a single server
 * @param nextHash {@link #NONE} on the last node
 * @param complete false while some keys are unavailable
 */
public record ListingOrder(long generation, long firstHash, long nextHash, boolean complete) {
    public static final long NONE = -1;
}
