package io.micakv.cluster.internal.simulation;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;

/** Does harm at random, of the kinds that the setup allows. Each fault ends by itself, and they overlap. */
final class Faults {
    private final Simulation world;
    private final Events events;
    private final Map<String, List<Disk.Image>> backups = new TreeMap<>();
    private final List<Ensemble.Backup> zookeeperBackups = new ArrayList<>();

    Faults(Simulation world) {
        this.world = world;
        events = world.events;
    }

    void backUp() {
        zookeeperBackups.add(world.zookeeper.backUp());
        for (Host host : world.hosts) {
            backups.computeIfAbsent(host.name, _ -> new ArrayList<>())
                    .add(host.disk.backUp(world.checker::lastAcknowledged));
        }
    }

    /** Each fault comes just after a burst of writes, so that it finds rounds under way. */
    void strike() {
        for (int i = 0; i < Setup.KEYS; i++) {
            events.after(events.between(0, 6), () -> world.checker.request(events.between(0, Setup.KEYS - 1), true));
        }
        events.after(events.between(2, 12), this::harm);
    }

    private void harm() {
        Fault fault = events.pick(world.setup.faults());
        Host host = events.pick(world.hosts);
        int millis = events.between(100, events.pick(List.of(1000, 5000, 12_000)));
        events.note(fault + " at " + host.name + " for " + millis);
        switch (fault) {
            case CRASH -> crash(host, millis);
            case CRASH_ALL -> crashAll(millis);
            case PAUSE -> host.pause(millis);
            case SUSPENSION -> host.suspend(millis);
            case PARTITION -> partition(host, millis);
            case CUT_OFF_FROM_ZOOKEEPER ->
                some(host).forEach(cut -> during(millis + events.between(0, 2000), on -> cut.cutOffFromZooKeeper = on));
            case LOSSY_NETWORK -> during(millis, on -> world.network.lossy = on);
            case FAILING_DISK -> during(2 * millis, host.disk::setFailing);
            case NO_ROOM_TO_LEARN -> during(millis, on -> host.hasNoRoomToLearn = on);
            case WIPED_DISK -> onStoppedDisk(host, millis, Host::wipe);
            case REPAIRED_DISK -> onStoppedDisk(host, millis, stopped -> stopped.disk.repair());
            case RESTORED_DISK, SILENTLY_RESTORED_DISK ->
                onStoppedDisk(host, millis, stopped -> restore(stopped, fault == Fault.RESTORED_DISK));
            case ZOOKEEPER_AWAY -> takeZooKeeperAway(millis);
            case ZOOKEEPER_RESTORED -> replaceZooKeeper(events.pick(zookeeperBackups), millis);
            case ZOOKEEPER_LOST -> replaceZooKeeper(new Ensemble.Backup(null, List.of()), millis);
            case STOP -> world.operator.stop();
            case REMOVAL -> world.operator.remove(host, false);
            case HASTY_OPERATOR -> giveUp(host);
        }
    }

    private void crash(Host host, int millis) {
        host.crash();
        host.downUntil = events.now() + millis;
    }

    /** At once, or one after another, so that each sees a different last map. */
    private void crashAll(int millis) {
        int spread = events.pick(List.of(0, 300, 8000));
        for (Host host : world.hosts) {
            events.after(events.between(0, spread), () -> crash(host, spread + events.between(0, millis)));
        }
    }

    private void partition(Host host, int millis) {
        boolean fromZooKeeperToo = events.oneIn(2);
        for (Host cut : some(host)) {
            during(millis, on -> {
                cut.side = on ? 1 : 0;
                cut.cutOffFromZooKeeper = on && fromZooKeeperToo;
            });
        }
    }

    /** Often the others go down too, and return later, so that the harmed disk is the first to be back. */
    private void onStoppedDisk(Host host, int millis, Consumer<Host> harm) {
        if (world.setup.durability() == Setup.Durability.NONE) {
            crash(host, millis);
            return;
        }
        if (events.oneIn(2)) {
            world.hosts.forEach(other -> crash(other, millis + events.between(0, 10_000)));
        }
        for (Host harmed : events.oneIn(4) ? some(host) : List.of(host)) {
            crash(harmed, millis);
            harm.accept(harmed);
        }
    }

    private void restore(Host host, boolean flagged) {
        List<Disk.Image> images = backups.get(host.name);
        host.disk.restore(events.oneIn(2) ? images.getLast() : events.pick(images), flagged);
    }

    private void takeZooKeeperAway(int millis) {
        during(millis, on -> world.zookeeper.away = on);
        if (events.oneIn(2)) {
            events.after(millis, world.zookeeper::expireAll);
        }
    }

    private void replaceZooKeeper(Ensemble.Backup backup, int millis) {
        if (events.oneIn(2)) {
            world.hosts.forEach(host -> crash(host, events.between(0, millis)));
        }
        // As the runbook says, since a node that has missed every later map could not tell that this one is old.
        world.hosts.stream()
                .filter(host -> backup.state() != null && (!host.isRunning() || host.cutOffFromZooKeeper))
                .forEach(Host::crash);
        during(millis / 2, on -> world.zookeeper.away = on);
        world.zookeeper.restore(backup);
    }

    private void giveUp(Host host) {
        if (events.oneIn(2)) {
            world.operator.acceptLossNow();
        } else {
            world.operator.remove(host, true);
        }
    }

    private List<Host> some(Host atLeast) {
        return world.hosts.stream()
                .filter(host -> host == atLeast || events.oneIn(3))
                .toList();
    }

    private void during(int millis, Consumer<Boolean> fault) {
        fault.accept(true);
        events.after(millis, () -> fault.accept(false));
    }
}
