package io.micakv.cluster.internal.simulation;

import io.micakv.cluster.internal.planning.Placement;
import io.micakv.cluster.internal.planning.Report;
import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The clients, and the judge of what they see. Writes are numbered in the order in which they run, and a key's floor is
 * the last value that was acknowledged or read. No read may go below the floor, except that a cache may miss. The floor
 * falls only when a slot is given to a copy that lacks it, and this class decides then whether that was allowed.
 */
final class Checker {
    private final Simulation world;
    private final Events events;
    private final long[] floors = new long[Setup.KEYS];

    /** By key, the values that have been its floor and have not been given up. */
    private final List<TreeSet<Long>> promised =
            Stream.generate(TreeSet<Long>::new).limit(Setup.KEYS).toList();

    /** Looked up, and never iterated over. A rebuilt map comes from every map before it. */
    private final Map<ClusterMap, ClusterMap> parents = new IdentityHashMap<>();

    /** Since the last rebuild. */
    private final List<ClusterMap> followed = new ArrayList<>();

    private long lastWrite;
    private int losses;
    /** Whether the cluster went on from an old map after faults had destroyed what could show that. */
    private boolean forkedUnseen;

    Checker(Simulation world) {
        this.world = world;
        events = world.events;
    }

    long lastWrite() {
        return lastWrite;
    }

    long lastAcknowledged(int slot) {
        return IntStream.of(Setup.keysOf(slot))
                .mapToLong(key -> floors[key])
                .max()
                .orElseThrow();
    }

    /** Sends one request to the node that takes itself for the key's primary. */
    void request(int key, boolean write) {
        Node node = server(Setup.slotOf(key));
        if (node == null || !node.host.isRunning() || (write && !node.isSound())) {
            world.count(Outcome.REFUSAL);
        } else if (write) {
            long value = ++lastWrite;
            node.primary.write(key, value, () -> {
                world.count(Outcome.WRITE);
                raise(key, value);
            });
        } else {
            long floor = floors[key];
            int lossesBefore = losses;
            node.primary.read(key, value -> {
                world.count(value == 0 && floor > 0 ? Outcome.MISS : Outcome.READ);
                check(
                        has(value, floor) || losses != lossesBefore,
                        () -> "stale read: key %d is %d on %s, after %d".formatted(key, value, node.host.name, floor));
                raise(key, value);
            });
        }
    }

    /** Whenever a primary has nothing under way, its backups must have just what it has. */
    void onCommit(Node primary) {
        View view = primary.views.latest();
        for (int slot = 0;
                slot < Setup.SLOTS && primary.primary.isIdle() && view.map == world.zookeeper.map();
                slot++) {
            for (int holder : primary.serves(slot) ? view.map.holders()[slot] : new int[0]) {
                Node backup = runOf(view.map.members().get(holder));
                if (backup != null) {
                    checkEqual(slot, primary, backup);
                }
            }
        }
    }

    void onFollow(Node node, View view) {
        ClusterMap own = node.ledger.map();
        followed.add(view.map);
        check(
                own == null || comesFrom(view.map, own),
                () -> node.host.name + " goes from one map to another that does not come from it, at " + view.epoch());
    }

    /** A store deletes a copy only while the slot has a primary, which has each promised write that the copy has. */
    void onPurge(Node node, View view, int slot) {
        world.count(Outcome.PURGE);
        if (!world.setup.store() || view.map.level() == 1 || node.disk.wholeUpTo(slot) == Disk.INCOMPLETE) {
            return;
        }
        check(view.map.primary(slot) >= 0, () -> node.host.name + " purges slot " + slot + ", which has no primary");
        Node primary = runOf(view.map.members().get(view.map.primary(slot)));
        for (int key : Setup.keysOf(slot)) {
            check(
                    primary == null || !primary.serves(slot) || primary.disk.get(key) >= floors[key],
                    () -> node.host.name + " purges key " + key + ", which its primary lacks");
        }
    }

    void onMap(ClusterMap old, ClusterMap next, boolean accepted) {
        parents.put(next, old);
        if (!isLatest(old)
                && !world.setup.keepsEveryDisk()
                && world.zookeeper.reports().stream().noneMatch(Report::refusing)) {
            noteUnseenFork();
        }
        for (int slot = 0; slot < Setup.SLOTS; slot++) {
            if (old.isVacant(slot) && !next.isVacant(slot)) {
                onRecovery(old, next, slot, accepted);
            }
        }
    }

    void onRebuild(Collection<ClusterMap> heard, boolean accepted) {
        ClusterMap latest = Collections.max(heard, Comparator.comparingInt(ClusterMap::epoch));
        if (!isLatest(latest) && accepted) {
            forgiveAll();
        } else if (!isLatest(latest) && world.hosts.stream().anyMatch(host -> host.disk.rolledBackSilently)) {
            noteUnseenFork();
        }
        followed.clear();
    }

    /** Gives up every promise, as an operator does who goes on without the latest map. */
    void forgiveAll() {
        world.count(Outcome.MAP_GIVEN_UP);
        IntStream.range(0, Setup.KEYS).forEach(key -> lower(key, 0));
    }

    void checkSettled(ClusterMap map) {
        for (int slot = 0; slot < Setup.SLOTS; slot++) {
            Node primary = Objects.requireNonNull(server(slot), "a settled cluster serves every slot");
            for (int holder : map.holders()[slot]) {
                checkEqual(
                        slot,
                        primary,
                        Objects.requireNonNull(runOf(map.members().get(holder))));
            }
        }
        IntStream.range(0, Setup.KEYS).forEach(key -> request(key, false));
        check(
                !world.setup.keepsEveryDisk()
                        || world.counts.containsKey(Outcome.MAP_GIVEN_UP)
                        || !world.counts.containsKey(Outcome.DEAD_END),
                () -> "a loss had to be accepted, although every disk is intact");
    }

    private boolean isLatest(ClusterMap map) {
        return followed.stream().allMatch(earlier -> comesFrom(map, earlier));
    }

    /** The rest of the run must still settle with equal copies, but no value is promised. */
    private void noteUnseenFork() {
        if (!forkedUnseen) {
            forkedUnseen = true;
            world.count(Outcome.UNSEEN_FORK);
            forgiveAll();
        }
    }

    private void onRecovery(ClusterMap old, ClusterMap next, int slot, boolean accepted) {
        world.count(accepted ? Outcome.SLOT_GIVEN_UP : Outcome.SLOT_RECOVERED);
        boolean adopted = next.phases()[slot] == ClusterMap.ADOPTION;
        Member winner = next.members().get(next.holders()[slot][0]);
        Disk disk = world.host(winner.name()).disk;
        if (!adopted && runOf(winner) == null) {
            // It has ended since its report, so the slot will be vacant again, with only this holder to wait for.
            if (accepted) {
                IntStream.of(Setup.keysOf(slot)).forEach(key -> lower(key, disk.get(key)));
            }
            return;
        }
        for (int key : Setup.keysOf(slot)) {
            long value = adopted ? 0 : disk.get(key);
            if (has(value, floors[key])) {
                continue;
            }
            String loss = "lost write: key %d goes back from %d to %d on %s"
                    .formatted(key, floors[key], value, winner.name());
            check(accepted || wasRolledBackSilently(old, slot), () -> loss + ", and no one accepted that");
            for (Host host : world.hosts) {
                Long better = promised.get(key).floor(host.disk.wholeUpTo(slot));
                check(
                        better == null
                                || better <= value
                                || host.disk.get(key) < better
                                || !mustBeHeard(old, slot, host, accepted),
                        () -> loss + ", although " + host.name + " has " + better);
            }
            events.note(loss);
            world.count(accepted ? Outcome.WRITE_GIVEN_UP : Outcome.WRITE_DESTROYED);
            lower(key, value);
        }
    }

    /** The copies on nodes that are up always count. Only an operator may pass over a former holder that is down. */
    private static boolean mustBeHeard(ClusterMap map, int slot, Host host, boolean accepted) {
        return IntStream.range(0, map.members().size()).anyMatch(i -> {
            Member member = map.members().get(i);
            return member.isUp()
                    ? host.node != null && host.node.self.bootId() == member.bootId()
                    : !accepted && member.dataId() == host.disk.dataId() && Placement.has(map.holders()[slot], i);
        });
    }

    private boolean wasRolledBackSilently(ClusterMap map, int slot) {
        return IntStream.of(map.holders()[slot])
                .skip(1)
                .anyMatch(i -> world.host(map.members().get(i).name()).disk.rolledBackSilently);
    }

    /** A node that is paused counts, since it would answer as soon as it woke. */
    private @Nullable Node server(int slot) {
        Node found = null;
        for (Host host : world.hosts) {
            if (host.node != null && host.node.serves(slot)) {
                Node other = found;
                check(
                        other == null,
                        () -> "two primaries: %s and %s serve slot %d".formatted(other.host.name, host.name, slot));
                found = host.node;
            }
        }
        return found;
    }

    private @Nullable Node runOf(Member member) {
        Node node = world.host(member.name()).node;
        return node != null && node.self.bootId() == member.bootId() ? node : null;
    }

    private boolean comesFrom(ClusterMap later, ClusterMap earlier) {
        ClusterMap map = later;
        while (map.epoch() > earlier.epoch() && parents.containsKey(map)) {
            map = parents.get(map);
        }
        // After a restore of ZooKeeper, the very same map may be made again.
        return map.fingerprint() == earlier.fingerprint() || (map.epoch() > earlier.epoch() && map.epoch() > 1);
    }

    private void checkEqual(int slot, Node primary, Node backup) {
        for (int key : Setup.keysOf(slot)) {
            check(
                    primary.disk.get(key) == backup.disk.get(key),
                    () -> "copies differ: key %d is %d on %s and %d on %s"
                            .formatted(
                                    key,
                                    primary.disk.get(key),
                                    primary.host.name,
                                    backup.disk.get(key),
                                    backup.host.name));
        }
    }

    private boolean has(long value, long floor) {
        return value >= floor || (value == 0 && !world.setup.store());
    }

    private void raise(int key, long value) {
        if (forkedUnseen) {
            return;
        }
        floors[key] = Math.max(floors[key], value);
        promised.get(key).add(value);
    }

    private void lower(int key, long value) {
        losses++;
        promised.get(key).tailSet(value, false).clear();
        floors[key] = promised.get(key).isEmpty() ? 0 : promised.get(key).last();
    }

    private static void check(boolean condition, Supplier<String> problem) {
        if (!condition) {
            throw new AssertionError(problem.get());
        }
    }
}
