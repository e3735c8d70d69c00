package io.micakv.cluster.internal.planning;

import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Writes each next map while this node is the elected one. Runs on the coordinator thread. Two coordinators at once do
 * no harm, because a map is replaced by compare-and-set.
 */
public final class Coordinator {
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    private final MetadataStore store;
    private final Ring ring;
    private final Supplier<Grace> grace;
    private @Nullable List<Member> placedMembers;
    private int[][] placed = new int[0][];

    public Coordinator(MetadataStore store, Ring ring, Supplier<Grace> grace) {
        this.store = store;
        this.ring = ring;
        this.grace = grace;
    }

    public void step() throws IOException {
        // The state is read first, so the reports are no older than those that it was made from.
        MetadataStore.State state = store.isCoordinator() ? store.read() : null;
        if (state == null) {
            return;
        }
        List<Report> reports = store.reports();
        Set<String> absent = new TreeSet<>(namesUp(state.map()));
        reports.forEach(report -> absent.remove(report.member().name()));
        Grace offered = state.map().level() == 1 ? Grace.NONE : grace.get();
        Set<String> spared = absent.stream().filter(offered.spared()::contains).collect(Collectors.toSet());
        absent.removeAll(spared);
        ClusterMap next = Planner.next(state.map(), reports, this::place, new Grace(spared, offered.patient()));
        if (next != null
                && store.replace(state, next, absent)
                && !next.members().equals(state.map().members())) {
            LOG.info("epoch {}: up are {}", next.epoch(), namesUp(next));
        }
    }

    private static List<String> namesUp(ClusterMap map) {
        return map.members().stream().filter(Member::isUp).map(Member::name).toList();
    }

    private int[][] place(List<Member> members, int replicas) {
        if (!members.equals(placedMembers)) {
            placed = ring.place(members, replicas);
            placedMembers = members;
        }
        return placed;
    }
}
