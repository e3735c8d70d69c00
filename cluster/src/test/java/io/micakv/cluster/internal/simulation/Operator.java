package io.micakv.cluster.internal.simulation;

import io.micakv.cluster.internal.planning.Assessment;
import io.micakv.cluster.internal.planning.Planner;
import io.micakv.cluster.internal.planning.Recovery;
import io.micakv.cluster.internal.planning.Report;
import io.micakv.protocol.internal.ClusterMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Someone who starts the nodes that are down, and otherwise does what the status advises. */
final class Operator {
    private static final int PATIENCE_MILLIS = 10_000;

    private final Simulation world;
    private final Events events;
    private final Ensemble zookeeper;
    private @Nullable ClusterMap lastSeen;
    private long unchangedSince;

    Operator(Simulation world) {
        this.world = world;
        events = world.events;
        zookeeper = world.zookeeper;
    }

    void found() {
        Setup setup = world.setup;
        ClusterMap.Rules rules = new ClusterMap.Rules(Simulation.SEED, setup.replicas(), setup.store(), false);
        zookeeper.store(new ClusterMap(1, rules, List.of(), new int[Setup.SLOTS][0], new byte[Setup.SLOTS]));
    }

    void look() {
        world.hosts.stream().filter(_ -> events.oneIn(2)).forEach(Host::start);
        ClusterMap map = zookeeper.map();
        unchangedSince = map == lastSeen && !zookeeper.away ? unchangedSince : events.now();
        lastSeen = map;
        boolean stuck = events.now() - unchangedSince > PATIENCE_MILLIS;
        if (zookeeper.away) {
            return;
        }
        if (map == null || zookeeper.reports().stream().anyMatch(Report::refusing)) {
            rebuild(map, stuck && world.isCalm());
        } else if (stuck && world.isCalm() && IntStream.range(0, Setup.SLOTS).anyMatch(map::isVacant)) {
            Assessment loss = Recovery.assess(map, zookeeper.reports());
            if (loss.awaited().isEmpty()
                    && change("accepts the loss", old -> Recovery.acceptLoss(old, zookeeper.reports(), Setup::place))) {
                world.count(Outcome.DEAD_END);
            }
        }
    }

    /** Gives up on the nodes that are down, having made sure that they are stopped. */
    void acceptLossNow() {
        if (stopAwaited()) {
            change("accepts the loss at once", old -> Recovery.acceptLoss(old, zookeeper.reports(), Setup::place));
        }
    }

    void remove(Host host, boolean force) {
        if (!force || stopAwaited()) {
            change(
                    "removes " + host.name + (force ? " by force" : ""),
                    old -> Planner.remove(old, zookeeper.reports(), host.name, force, Setup::place));
        }
    }

    void stop() {
        change("stops the cluster", Planner::stop);
    }

    private boolean stopAwaited() {
        ClusterMap map = zookeeper.map();
        if (map == null || zookeeper.away) {
            return false;
        }
        Recovery.assess(map, zookeeper.reports())
                .awaited()
                .forEach(name -> world.host(name).crash());
        return true;
    }

    private boolean change(String what, UnaryOperator<ClusterMap> command) {
        ClusterMap map = zookeeper.map();
        if (map == null || zookeeper.away || zookeeper.reports().stream().anyMatch(Report::refusing)) {
            return false;
        }
        try {
            ClusterMap next = command.apply(map);
            events.note("the operator " + what);
            world.checker.onMap(map, next, true);
            zookeeper.store(next);
            return true;
        } catch (IllegalArgumentException objection) {
            events.note("the operator is told: " + objection.getMessage());
            return false;
        }
    }

    private void rebuild(@Nullable ClusterMap stored, boolean acceptLoss) {
        Map<String, ClusterMap> maps = new TreeMap<>();
        for (Report report : zookeeper.reports()) {
            Host host = world.host(report.member().name());
            if (host.node == null || !host.isRunning()) {
                return;
            }
            Optional.ofNullable(host.node.ledger.map()).ifPresent(map -> maps.put(host.name, map));
        }
        if (acceptLoss && stored == null && world.hosts.stream().allMatch(host -> host.disk.load() == null)) {
            events.note("the operator founds the cluster again, since nothing is left of it");
            world.hosts.forEach(Host::crash);
            world.checker.forgiveAll();
            found();
            return;
        }
        try {
            ClusterMap next = Recovery.rebuild(maps, stored, acceptLoss);
            events.note("the operator rebuilds" + (acceptLoss ? ", accepting a loss" : ""));
            world.count(Outcome.REBUILD);
            world.checker.onRebuild(maps.values(), acceptLoss);
            zookeeper.store(next);
        } catch (IllegalArgumentException objection) {
            events.note("the operator is told: " + objection.getMessage());
        }
    }
}
