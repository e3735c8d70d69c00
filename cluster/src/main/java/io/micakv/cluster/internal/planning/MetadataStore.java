package io.micakv.cluster.internal.planning;

import io.micakv.protocol.internal.ClusterMap;
import java.io.IOException;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where a cluster keeps its map and its live nodes' reports, as seen through one node's session. For any thread that
 * may block. A method that cannot reach the store throws, and does not retry.
 */
public interface MetadataStore {
    /** A map, its encoding, and the version that {@link #replace} compares. */
    @SuppressWarnings("ArrayRecordComponent")
    record State(ClusterMap map, byte[] bytes, int version) {}

    /** The store has refused this node, and retrying will not help. */
    final class RefusedException extends IOException {
        private static final long serialVersionUID = 1;

        public RefusedException(String message) {
            super(message);
        }
    }

    /** The timeout that the store granted, which may differ from the one requested. */
    long sessionTimeoutNanos();

    boolean isCoordinator();

    /** The name of the elected node. */
    String coordinator() throws IOException;

    /** Returns null if there is no cluster. */
    @Nullable
    State read() throws IOException;

    /** Stores the first map. Does nothing if another node has stored one. */
    void create(ClusterMap map) throws IOException;

    /**
     * Returns false if the state has changed, or if one of the {@code absent} nodes has a report. So a node that finds
     * its own report knows that it keeps its place for a session timeout.
     */
    boolean replace(State old, ClusterMap next, Collection<String> absent) throws IOException;

    List<Report> reports() throws IOException;

    /**
     * Writes or confirms a node's report, in a request that is ordered with all writes. Returns false if another
     * process has the name.
     */
    boolean announce(Report report) throws IOException;
}
