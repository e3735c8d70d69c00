package io.micakv.cluster.internal.admin;

import io.micakv.cluster.internal.planning.Placement;
import io.micakv.cluster.internal.planning.Report;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * What {@code mica cluster status} shows. Shares are of all keys, from 0 to 1.
 *
 * @param state stable, migrating, degraded or unavailable
 * @param moving the share that is not yet where the ring wants it
 * @param underReplicated the share with fewer copies than it should have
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
        List<NodeStatus> nodes) {
    /**
     * One member.
     *
     * @param state up, leaving or down
     * @param share the keys of which it is the primary
     * @param copies the keys of which it has a copy
     */
    public record NodeStatus(
            String name, String address, String state, int weight, double share, double copies, long items) {}

    static ClusterStatus of(ClusterMap map, List<Report> reports, String coordinator) {
        int[][] wanted = Placement.of(map.members(), map.rules().replicas());
        int[] led = new int[map.members().size()];
        int[] held = new int[led.length];
        for (int[] holders : map.holders()) {
            for (int i = 0; i < holders.length; i++) {
                led[holders[i]] += i == 0 ? 1 : 0;
                held[holders[i]]++;
            }
        }
        List<NodeStatus> nodes = IntStream.range(0, led.length)
                .mapToObj(i -> {
                    Member member = map.members().get(i);
                    long items = reports.stream()
                            .filter(report -> report.isOf(member))
                            .mapToLong(Report::items)
                            .sum();
                    return new NodeStatus(
                            member.name(),
                            member.address(),
                            !member.isUp() ? "down" : member.leaving() ? "leaving" : "up",
                            member.weight(),
                            (double) led[i] / HashRing.SLOTS,
                            (double) held[i] / HashRing.SLOTS,
                            items);
                })
                .sorted(Comparator.comparing(NodeStatus::name))
                .toList();
        double moving = share(slot -> !Placement.isAtRest(map, slot, wanted[slot]));
        double underReplicated =
                share(slot -> map.holders()[slot].length < map.rules().replicas());
        double unavailable = share(map::isUnavailable);
        double percent = reports.stream()
                .mapToInt(report -> report.epoch() == map.epoch() ? report.percent() : 0)
                .min()
                .orElse(0);
        String state = unavailable > 0
                ? "unavailable"
                : moving > 0 ? "migrating" : underReplicated > 0 ? "degraded" : "stable";
        return new ClusterStatus(
                map.epoch(),
                map.rules().store() ? "store" : "cache",
                map.rules().replicas(),
                coordinator,
                state,
                moving,
                underReplicated,
                unavailable,
                moving > 0 ? (int) percent : 100,
                nodes);
    }

    private static double share(IntPredicate slots) {
        return (double) IntStream.range(0, HashRing.SLOTS).filter(slots).count() / HashRing.SLOTS;
    }
}
