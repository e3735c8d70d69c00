package io.micakv.cluster.internal.planning;

import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Writes each next map while this node is the elected one. Runs on the coordinator thread. Two coordinators at once do
 * no harm, because a map is replaced by compare-and-set.
 */
public final class Coordinator {
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    private final MetadataStore store;
    private List<Member> placedMembers = List.of();
    private int[][] placed = new int[HashRing.SLOTS][0];

    public Coordinator(MetadataStore store) {
        this.store = store;
    }

    public void step() throws IOException {
        // The state is read first, so the reports are no older than those that it was made from.
        MetadataStore.State state = store.isCoordinator() ? store.read() : null;
        if (state == null) {
            return;
        }
        List<Report> reports = store.reports();
        ClusterMap next = Planner.next(state.map(), reports, () -> placement(state.map()));
        Set<String> absent = state.map().members().stream()
                .filter(Member::isUp)
                .map(Member::name)
                .collect(Collectors.toCollection(HashSet::new));
        reports.forEach(report -> absent.remove(report.member().name()));
        if (next != null
                && store.replace(state, next, absent)
                && !next.members().equals(state.map().members())) {
            LOG.info(
                    "epoch {}: up are {}",
                    next.epoch(),
                    next.members().stream()
                            .filter(Member::isUp)
                            .map(Member::name)
                            .toList());
        }
    }

    private int[][] placement(ClusterMap map) {
        if (!map.members().equals(placedMembers)) {
            placed = Placement.of(map.members(), map.rules().replicas());
            placedMembers = map.members();
        }
        return placed;
    }
}
