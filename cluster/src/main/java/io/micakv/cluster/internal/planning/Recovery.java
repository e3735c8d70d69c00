package io.micakv.cluster.internal.planning;

import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What an operator can do when the cluster cannot tell the truth by itself: see what would be lost, accept that, or
 * make ZooKeeper's state again from the nodes. Pure functions. An objection is an {@link IllegalArgumentException} with
 * the text to show.
 */
public final class Recovery {
    /** Puts a rebuilt map beyond any that was stored and that no node who answered has seen. */
    private static final int REBUILD_GAP = 1000;

    private Recovery() {}

    /** Whether {@link #assess} sees every copy on the nodes that are up. Just after a new map it does not. */
    public static boolean isAssessable(ClusterMap map, List<Report> reports) {
        return IntStream.range(0, map.slots()).noneMatch(map::isVacant)
                || new Candidates(new Draft(map, reports)).isComplete();
    }

    public static Assessment assess(ClusterMap map, List<Report> reports) {
        Draft draft = new Draft(map, reports);
        Candidates candidates = new Candidates(draft);
        double share = 1.0 / map.slots();
        double waiting = 0;
        double goesBack = 0;
        double withoutCopy = 0;
        Set<String> awaited = new TreeSet<>();
        Map<String, Double> sources = new TreeMap<>();
        int oldestEpoch = 0;
        boolean anyDamaged = false;
        for (int slot = 0; slot < map.slots(); slot++) {
            if (!map.isUnavailable(slot)) {
                continue;
            }
            int[] missing = map.isVacant(slot) ? candidates.awaited(slot) : map.holders()[slot];
            Arrays.stream(missing).forEach(i -> awaited.add(map.members().get(i).name()));
            waiting += missing.length > 0 ? share : 0;
            int best = map.isVacant(slot) ? candidates.best(slot) : -1;
            if (best < 0) {
                withoutCopy += share;
                continue;
            }
            goesBack += share;
            sources.merge(map.members().get(best).name(), share, Double::sum);
            if (candidates.trust(best, slot).hasTrueStamp()) {
                int epoch = candidates.epoch(best, slot);
                oldestEpoch = oldestEpoch == 0 ? epoch : Math.min(oldestEpoch, epoch);
            } else {
                anyDamaged = true;
            }
        }
        return new Assessment(waiting, goesBack, withoutCopy, List.copyOf(awaited), sources, oldestEpoch, anyDamaged);
    }

    /** Gives each vacant slot to the best copy on a node that is up, or has it start empty. */
    public static ClusterMap acceptLoss(ClusterMap map, List<Report> reports, Ring ring) {
        requireNoneRefuses(reports);
        require(IntStream.range(0, map.slots()).anyMatch(map::isUnavailable), "no keys are unavailable");
        require(
                map.level() > 1,
                "the cluster still runs as the earlier release does; start the nodes that are down, or give each up"
                        + " with mica cluster remove --force");
        Draft draft = new Draft(map, reports);
        Candidates candidates = completeCandidates(draft);
        int[][] wanted = draft.place(ring);
        for (int slot = 0; slot < map.slots(); slot++) {
            if (draft.isVacant(slot)) {
                giveToBest(draft, candidates, slot, wanted[slot]);
            }
        }
        return draft.finish(2);
    }

    /**
     * The latest of the nodes' maps, under an epoch that all of them accept. Nodes that are running go on under it.
     *
     * @param byNode the last map that each node which answered has followed, by its name
     * @param stored what ZooKeeper has
     */
    public static ClusterMap rebuild(Map<String, ClusterMap> byNode, @Nullable ClusterMap stored, boolean acceptLoss) {
        Map<String, ClusterMap> maps = new TreeMap<>(byNode);
        ClusterMap latest = maps.values().stream()
                .max(Comparator.comparingInt(ClusterMap::epoch))
                .orElseThrow(() -> new IllegalArgumentException("no node that answered has a map of the cluster"));
        long seed = latest.rules().seed();
        require(
                maps.values().stream().allMatch(map -> map.rules().seed() == seed),
                "the nodes " + String.join(", ", maps.keySet()) + " are not all of one cluster");
        require(stored == null || stored.rules().seed() == seed, "ZooKeeper has the state of another cluster there");
        if (!acceptLoss) {
            requireAllAnswered(latest, maps.keySet());
            maps.forEach((name, map) -> require(
                    !isFork(map, name, latest) || !holdsAndIsUp(map, name),
                    "'" + name + "' may have served under a map from which the latest does not come, so what it wrote"
                            + " since may be lost; go on with --accept-loss"));
        }
        ClusterMap.Extension old = latest.extension();
        return new ClusterMap(
                Math.max(latest.epoch(), stored == null ? 0 : stored.epoch()) + REBUILD_GAP,
                latest.rules(),
                latest.members(),
                latest.holders(),
                latest.phases(),
                old == null ? null : new ClusterMap.Extension(old.stopped(), old.followed(), old.known(), new int[0]));
    }

    /** Stops waiting for a member that is down. A slot that also waits for another goes on waiting for that one. */
    static void giveUp(Draft draft, int member, boolean force, Ring ring) {
        int[] slots = IntStream.range(0, draft.map.slots())
                .filter(slot -> draft.isVacant(slot) && Placement.has(draft.holders[slot], member))
                .toArray();
        if (slots.length == 0) {
            return;
        }
        require(
                force,
                String.format(
                        Locale.ROOT,
                        "'%s' is down and may have the only copy of the last writes to %.1f%% of the keys; start it,"
                                + " or give them up with --force",
                        draft.members.get(member).name(),
                        100.0 * slots.length / draft.map.slots()));
        Candidates candidates = completeCandidates(draft);
        int[][] wanted = draft.place(ring);
        for (int slot : slots) {
            draft.vacate(slot, Draft.filter(draft.formerHolders(slot), i -> i != member));
            if (candidates.awaited(slot).length == 0) {
                giveToBest(draft, candidates, slot, wanted[slot]);
            }
        }
    }

    static void requireNoneRefuses(List<Report> reports) {
        require(
                reports.stream().noneMatch(Report::refusing),
                "ZooKeeper's state is older than the nodes'; run mica cluster rebuild first");
    }

    private static Candidates completeCandidates(Draft draft) {
        Candidates candidates = new Candidates(draft);
        require(
                candidates.isComplete() && draft.up().findAny().isPresent(),
                "not every node has said yet what copies it has; try again");
        return candidates;
    }

    private static void giveToBest(Draft draft, Candidates candidates, int slot, int[] wanted) {
        int best = candidates.best(slot);
        if (best >= 0) {
            draft.set(slot, ClusterMap.SERVING, best);
        } else {
            draft.adopt(slot, wanted);
        }
    }

    /** A member that is up or holds a slot may have followed a later map, and served under it. */
    private static void requireAllAnswered(ClusterMap map, Set<String> answered) {
        BitSet holding = holding(map);
        List<String> missing = IntStream.range(0, map.members().size())
                .filter(i -> holding.get(i) || map.members().get(i).isUp())
                .mapToObj(map.members()::get)
                .filter(member -> !member.isVacancy() && !answered.contains(member.name()))
                .map(Member::name)
                .distinct()
                .sorted()
                .toList();
        require(
                missing.isEmpty(),
                "no map came from " + String.join(", ", missing)
                        + ", which may have a later one; start every node, or go on with --accept-loss");
    }

    /**
     * Whether a node's map may be one from which the latest does not come. Beyond the latest one's history, that shows
     * as a run of the node which the cluster has never seen.
     */
    private static boolean isFork(ClusterMap map, String name, ClusterMap latest) {
        if (latest.remembers(map.epoch()) || latest.level() == 1) {
            return !latest.follows(map.epoch(), map.fingerprint());
        }
        return map.members().stream()
                .filter(run -> run.isUp() && run.name().equals(name))
                .anyMatch(run -> IntStream.range(0, latest.members().size()).noneMatch(i -> {
                    Member known = latest.members().get(i);
                    return known.dataId() == run.dataId()
                            && (known.bootId() == run.bootId() || map.epoch() <= latest.followed(i));
                }));
    }

    private static boolean holdsAndIsUp(ClusterMap map, String name) {
        return holding(map).stream()
                .mapToObj(map.members()::get)
                .anyMatch(member -> member.isUp() && member.name().equals(name));
    }

    private static BitSet holding(ClusterMap map) {
        BitSet holding = new BitSet();
        Arrays.stream(map.holders()).flatMapToInt(Arrays::stream).forEach(holding::set);
        return holding;
    }

    private static void require(boolean condition, String objection) {
        if (!condition) {
            throw new IllegalArgumentException(objection);
        }
    }
}
