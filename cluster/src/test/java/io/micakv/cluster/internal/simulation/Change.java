package io.micakv.cluster.internal.simulation;

/** A record of the replica log: a client's write, or with {@code copy} an item for the learners alone. */
record Change(int key, long value, boolean copy) {
    int slot() {
        return Setup.slotOf(key);
    }
}
