package io.micakv.cluster.internal;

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
 * While this node is the elected one, it writes each next map. Two at once would do no harm, since one write would
 * fail.
 */
final class Coordinator {
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    private final Registry registry;
    private List<Member> placedMembers = List.of();
    private int[][] placed = new int[HashRing.SLOTS][0];

    Coordinator(Registry registry) {
        this.registry = registry;
    }

    void step() throws IOException {
        // The state is read first, so the reports are no older than those that it was made from.
        Registry.State state = registry.isCoordinator() ? registry.read() : null;
        if (state == null) {
            return;
        }
        List<Report> reports = registry.reports();
        ClusterMap next = Planner.next(state.map(), reports, () -> placement(state.map()));
        Set<String> absent = state.map().members().stream()
                .filter(Member::isUp)
                .map(Member::name)
                .collect(Collectors.toCollection(HashSet::new));
        reports.forEach(report -> absent.remove(report.member().name()));
        if (next != null
                && registry.replace(state, next, absent)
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
