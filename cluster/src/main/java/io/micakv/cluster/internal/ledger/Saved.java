package io.micakv.cluster.internal.ledger;

import io.micakv.cluster.internal.planning.Copies;
import io.micakv.protocol.internal.ClusterMap;
import java.util.BitSet;

/**
 * A ledger as it is stored. No one changes its parts.
 *
 * @param map the last map that the node followed
 * @param dataId the data that it describes
 * @param running the slots whose round goes on in the marks of their primary's stream, at the map's epoch
 */
public record Saved(ClusterMap map, long dataId, Copies copies, BitSet running) {}
