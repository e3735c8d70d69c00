package io.micakv.cluster.internal.simulation;

/** What a simulation counts, so that a test can tell what its runs have reached. */
enum Outcome {
    READ,
    WRITE,

    /** A cache did not have a key that was written. */
    MISS,

    /** No node took a request. */
    REFUSAL,

    RELAY,
    PURGE,
    REBUILD,

    /** A vacant slot was served again with no operator. */
    SLOT_RECOVERED,

    SLOT_GIVEN_UP,
    WRITE_GIVEN_UP,

    /** A write was lost with no operator, because the copies that had it were destroyed or rolled back unnoticed. */
    WRITE_DESTROYED,

    /** The cluster went on without its latest map. */
    MAP_GIVEN_UP,

    /** ZooKeeper and some disks went back in time together, and no running node knew better. */
    UNSEEN_FORK,
    /** All nodes were back, and keys stayed unavailable until the operator accepted a loss. */
    DEAD_END
}
