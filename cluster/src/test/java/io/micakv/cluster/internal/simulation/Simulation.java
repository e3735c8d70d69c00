package io.micakv.cluster.internal.simulation;

import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.ClusterMap;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * A whole cluster in one thread and virtual time, which a seed replays exactly. The planner, the membership, the
 * ledger, the leases and the rules of replication are the real ones. ZooKeeper, the network, the disks and the threads
 * that move data are models.
 *
 * <p>A run founds a cluster, does harm to it under load, and then has it settle. The {@link Checker} throws as soon as
 * a promise is broken.
 */
final class Simulation {
    static final long SEED = 1;

    private static final int FAULT_MILLIS = 40_000;
    private static final int SETTLE_MILLIS = 120_000;

    final Events events;
    final Setup setup;
    final List<Host> hosts;
    final Network network;
    final Ensemble zookeeper;
    final Checker checker;
    final Operator operator;

    final Map<Outcome, Integer> counts = new EnumMap<>(Outcome.class);

    private final long seed;
    private long ids;
    private boolean calm = true;
    private boolean loaded;

    Simulation(long seed, Function<Events, Setup> setups) {
        this.seed = seed;
        events = new Events(seed);
        setup = setups.apply(events);
        hosts = IntStream.range(0, setup.nodes())
                .mapToObj(i -> new Host(this, Character.toString('a' + i)))
                .toList();
        network = new Network(this);
        zookeeper = new Ensemble(this);
        checker = new Checker(this);
        operator = new Operator(this);
    }

    /** A failure names the seed, and has the trace. */
    Simulation run() {
        try {
            operator.found();
            repeat(() -> true, 1000, operator::look);
            settle();
            harm();
            settle();
            loaded = false;
            events.run(1000);
            settle();
            checker.checkSettled(Objects.requireNonNull(zookeeper.map()));
            return this;
        } catch (AssertionError | RuntimeException failure) {
            throw new AssertionError(
                    "%s%nat %d ms of seed %d, which -Dmica.seed replays: %s%n%s"
                            .formatted(
                                    failure.getMessage(), events.now(), seed, setup, String.join("\n", events.trace)),
                    failure);
        }
    }

    /** Whether no more faults will come. */
    boolean isCalm() {
        return calm;
    }

    long nextId() {
        return ++ids;
    }

    Host host(String name) {
        return hosts.get(name.charAt(0) - 'a');
    }

    void count(Outcome what) {
        counts.merge(what, 1, Integer::sum);
    }

    /** A member that is down is in capitals, a vacant slot starts with a dash, and a frozen one ends with its phase. */
    static String describe(ClusterMap map) {
        List<String> names = map.members().stream()
                .map(member -> member.isVacancy()
                        ? "-"
                        : member.isUp() ? member.name() : member.name().toUpperCase(Locale.ROOT))
                .toList();
        StringBuilder text = new StringBuilder("epoch " + map.epoch() + (map.isStopped() ? " stopped " : " ") + names);
        for (int slot = 0; slot < map.slots(); slot++) {
            text.append(' ').append(slot).append(':');
            IntStream.of(map.holders()[slot]).forEach(holder -> text.append(names.get(holder)));
            text.append(List.of("", "/handover", "/failover", "/adoption").get(map.phases()[slot]));
        }
        return text.toString();
    }

    private void harm() {
        Faults faults = new Faults(this);
        calm = false;
        loaded = true;
        faults.backUp();
        repeat(() -> loaded, 60, () -> checker.request(events.between(0, Setup.KEYS - 1), events.oneIn(2)));
        repeat(() -> !calm, 10_000, faults::backUp);
        repeat(() -> !calm, events.pick(List.of(3000, 8000, 20_000)), faults::strike);
        events.run(FAULT_MILLIS);
        calm = true;
        events.note("no more faults begin");
    }

    private void settle() {
        if (!events.runUntil(this::isStable, SETTLE_MILLIS)) {
            throw new AssertionError("the cluster does not settle");
        }
    }

    /** Every node is ready, follows ZooKeeper's map, and has the slots that the ring wants it to have and no others. */
    private boolean isStable() {
        ClusterMap map = zookeeper.map();
        return map != null
                && map.level() == 2
                && !map.isStopped()
                && hosts.stream().allMatch(host -> {
                    View view = host.node == null ? null : host.node.views.installed();
                    return view != null
                            && view.map == map
                            && host.isRunning()
                            && host.node.membership.isReady()
                            && view.isAtRest()
                            && !view.anyUnavailable
                            && !map.members().get(view.self).leaving()
                            && host.node.primary.isIdle()
                            && IntStream.range(0, Setup.SLOTS)
                                    .allMatch(slot -> host.node.serves(slot) == view.leads(view.self, slot))
                            && host.disk.occupied().stream().allMatch(slot -> view.holds(view.self, slot));
                });
    }

    private void repeat(BooleanSupplier wanted, int atMostMillis, Runnable action) {
        events.after(events.between(1, atMostMillis), () -> {
            if (wanted.getAsBoolean()) {
                action.run();
                repeat(wanted, atMostMillis, action);
            }
        });
    }
}
