package io.micakv.cluster.internal.admin;

import io.micakv.cluster.internal.planning.Placement;
import io.micakv.cluster.internal.planning.Report;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * What {@code mica cluster status} shows. Shares are of all keys, from 0 to 1.
 *
 * @param state stable, migrating, degraded or unavailable
 * @param moving the share that is not yet where the ring wants it
 * @param underReplicated the share with fewer copies than it should have
 * @param level 1 while a node of the first release is a member, and otherwise 2
 * @param zookeeper ok, away, lost, outdated or foreign. Unless it is ok, the rest may be from the node's own map
 * @param advice what is wrong and what to do, in sentences
 */
public record ClusterStatus(
        int epoch,
        String mode,
        int replicas,
        String coordinator,
        String state,
        double moving,
        double underReplicated,
        double unavailable,
        int migrationPercent,
        List<NodeStatus> nodes,
        int level,
        String zookeeper,
        List<String> advice) {

    /**
     * One member.
     *
     * @param state up, leaving or down
     * @param share the keys of which it is the primary
     * @param copies the keys of which it has a copy
     * @param failing its disk refuses writes
     * @param refusing it has followed a later map than ZooKeeper's
     */
    public record NodeStatus(
            String name,
            String address,
            String state,
            int weight,
            double share,
            double copies,
            long items,
            int peerPort,
            boolean failing,
            boolean refusing) {

        String host() {
            return address.substring(0, address.lastIndexOf(':'));
        }
    }

    /** A node of the first release leaves the last three fields out. */
    public ClusterStatus {
        level = Math.max(1, level);
        zookeeper = Objects.requireNonNullElse(zookeeper, "ok");
        advice = Objects.requireNonNullElse(advice, List.of());
    }

    /** The nodes that are up or leaving. */
    public List<NodeStatus> running() {
        return nodes.stream().filter(node -> !node.state.equals("down")).toList();
    }

    static ClusterStatus of(Observation seen) {
        ClusterMap map = seen.map();
        int[][] wanted = Placement.of(map.members(), map.rules().replicas());
        double moving = share(map, slot -> !Placement.isAtRest(map, slot, wanted[slot]));
        double underReplicated =
                share(map, slot -> copiesUp(map, slot) < map.rules().replicas());
        double unavailable = share(map, map::isUnavailable);
        int percent = seen.reports().stream()
                .mapToInt(report -> report.epoch() == map.epoch() ? report.percent() : 0)
                .min()
                .orElse(0);
        String state;
        if (unavailable > 0 || seen.zookeeper().needsRebuild() || seen.map().isStopped()) {
            state = "unavailable";
        } else if (moving > 0) {
            state = "migrating";
        } else {
            // Scripts take stable to mean that the next node may be stopped.
            boolean sound = underReplicated == 0
                    && seen.isEveryMemberPresent()
                    && seen.reports().stream().noneMatch(Report::failing)
                    && seen.members().stream().noneMatch(member -> awaitsItsWeight(seen, member));
            state = sound ? "stable" : "degraded";
        }
        return new ClusterStatus(
                map.epoch(),
                map.rules().store() ? "store" : "cache",
                map.rules().replicas(),
                seen.coordinator(),
                state,
                moving,
                underReplicated,
                unavailable,
                moving > 0 ? percent : 100,
                nodesOf(seen),
                map.level(),
                seen.zookeeper().name().toLowerCase(Locale.ROOT),
                Advice.on(seen));
    }

    private static List<NodeStatus> nodesOf(Observation seen) {
        ClusterMap map = seen.map();
        double[] led = new double[map.members().size()];
        double[] held = new double[led.length];
        for (int[] holders : map.holders()) {
            for (int i = 0; i < holders.length; i++) {
                led[holders[i]] += i == 0 ? 1.0 / map.slots() : 0;
                held[holders[i]] += 1.0 / map.slots();
            }
        }
        return IntStream.range(0, led.length)
                .filter(i -> !map.members().get(i).isVacancy())
                .mapToObj(i -> nodeOf(seen, map.members().get(i), led[i], held[i]))
                .sorted(Comparator.comparing(NodeStatus::name))
                .toList();
    }

    /** Its disk works again, so keys are about to move. */
    private static boolean awaitsItsWeight(Observation seen, Member member) {
        return member.weight() == 0
                && seen.reportOf(member)
                        .filter(report -> report.member().weight() > 0)
                        .isPresent();
    }

    private static NodeStatus nodeOf(Observation seen, Member member, double share, double copies) {
        Optional<Report> report = seen.reportOf(member);
        // A map that no coordinator keeps up says nothing of who runs now, or where.
        boolean kept =
                seen.zookeeper() != Observation.ZooKeeper.LOST && seen.zookeeper() != Observation.ZooKeeper.OUTDATED;
        Member run = kept ? member : report.map(Report::member).orElse(member);
        boolean up = kept ? member.isUp() : report.isPresent();
        return new NodeStatus(
                member.name(),
                run.address(),
                !up ? "down" : member.leaving() ? "leaving" : "up",
                member.weight(),
                share,
                copies,
                report.map(Report::items).orElse(0L),
                run.peerPort(),
                report.filter(Report::failing).isPresent(),
                report.filter(Report::refusing).isPresent());
    }

    private static long copiesUp(ClusterMap map, int slot) {
        int copies = 0;
        for (int holder : map.holders()[slot]) {
            copies += map.members().get(holder).isUp() ? 1 : 0;
        }
        return map.isUnavailable(slot) ? 0 : copies;
    }

    private static double share(ClusterMap map, IntPredicate slots) {
        return (double) IntStream.range(0, map.slots()).filter(slots).count() / map.slots();
    }
}
