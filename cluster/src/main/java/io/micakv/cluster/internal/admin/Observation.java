package io.micakv.cluster.internal.admin;

import io.micakv.cluster.internal.planning.MetadataStore;
import io.micakv.cluster.internal.planning.Recovery;
import io.micakv.cluster.internal.planning.Report;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What one node can find out about its cluster at one moment.
 *
 * @param map ZooKeeper's map, or the node's own if ZooKeeper's is missing or cannot be followed
 */
record Observation(ClusterMap map, List<Report> reports, String coordinator, ZooKeeper zookeeper) {
    /** What ZooKeeper has of this cluster. */
    enum ZooKeeper {
        OK,
        AWAY,
        LOST,
        OUTDATED,
        /** Another cluster has been founded at this path. */
        FOREIGN;

        boolean needsRebuild() {
            return this != OK && this != AWAY;
        }
    }

    /** {@code own} is the last map that the node followed. Throws only if there is no map at all. */
    static Observation of(MetadataStore store, @Nullable ClusterMap own) throws IOException {
        MetadataStore.State state;
        List<Report> reports;
        String coordinator;
        try {
            state = store.read();
            reports = store.reports();
            coordinator = store.coordinator();
        } catch (IOException e) {
            if (own == null) {
                throw e;
            }
            return new Observation(own, List.of(), "", ZooKeeper.AWAY);
        }
        if (state == null) {
            if (own == null) {
                throw new IOException("ZooKeeper has lost the cluster's state, and this node has no map; ask another");
            }
            return new Observation(own, reports, coordinator, ZooKeeper.LOST);
        }
        ClusterMap stored = state.map();
        if (own != null && own.rules().seed() != stored.rules().seed()) {
            return new Observation(own, List.of(), "", ZooKeeper.FOREIGN);
        }
        if (reports.stream().anyMatch(Report::refusing)) {
            ClusterMap later = own != null && own.epoch() > stored.epoch() ? own : stored;
            return new Observation(later, reports, coordinator, ZooKeeper.OUTDATED);
        }
        return new Observation(stored, reports, coordinator, ZooKeeper.OK);
    }

    /** Without the placeholder that leads vacant slots. */
    List<Member> members() {
        return map.members().stream().filter(member -> !member.isVacancy()).toList();
    }

    /** The report of whichever run has this member's data. */
    Optional<Report> reportOf(Member member) {
        return reports.stream().filter(report -> report.isOf(member)).findAny();
    }

    List<String> namesOf(Predicate<Report> condition) {
        return reports.stream()
                .filter(condition)
                .map(report -> report.member().name())
                .sorted()
                .toList();
    }

    /** Whether the map has this very run as up. */
    boolean isUp(Report report) {
        return map.members().stream()
                .anyMatch(member ->
                        member.isUp() && member.bootId() == report.member().bootId());
    }

    /** Whether each member that the map has as up still reports. */
    boolean isEveryMemberPresent() {
        return map.members().stream()
                .filter(Member::isUp)
                .allMatch(member -> reportOf(member).filter(this::isUp).isPresent());
    }

    boolean isAnyVacant() {
        return IntStream.range(0, map.slots()).anyMatch(map::isVacant);
    }

    /** Whether every running node is in the map and has listed its copies, so that a choice among them misses none. */
    boolean areCopiesKnown() {
        return Recovery.isAssessable(map, reports)
                && reports.stream().filter(report -> report.level() >= 2).allMatch(this::isUp);
    }
}
