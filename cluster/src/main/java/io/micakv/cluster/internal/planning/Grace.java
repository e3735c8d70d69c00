package io.micakv.cluster.internal.planning;

import java.util.Set;

/**
 * The allowance that a coordinator makes while the nodes may still be finding their way back to ZooKeeper.
 *
 * @param spared the names of the members that stay up without a report, because they have just been heard from
 * @param patient whether a cache waits for the holders of a vacant slot, as a store does
 */
public record Grace(Set<String> spared, boolean patient) {
    public static final Grace NONE = new Grace(Set.of(), false);
}
