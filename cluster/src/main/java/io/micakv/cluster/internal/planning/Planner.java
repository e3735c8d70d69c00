package io.micakv.cluster.internal.planning;

import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The coordinator's decisions: a pure function from a map and the live nodes' reports to the next map. It keeps no
 * state, so any coordinator can continue where another stopped.
 *
 * <p>A slot's holders always have every acknowledged write. A node leaves that set when it misses one, and enters it
 * only after its primary has filled it. A primary changes only when the old one is gone or has stopped serving.
 *
 * <p>A map is of level 2 while every node can follow that, and otherwise of level 1. An objection to an operator's
 * command is an {@link IllegalArgumentException} with the text to show.
 */
public final class Planner {
    private Planner() {}

    /** With a {@code founder}, that node has all the keys that there are. */
    public static ClusterMap first(ClusterMap.Rules rules, @Nullable Member founder) {
        int[][] holders = new int[HashRing.SLOTS][founder == null ? 0 : 1];
        return new ClusterMap(
                1, rules, founder == null ? List.of() : List.of(founder), holders, new byte[HashRing.SLOTS]);
    }

    /** Returns null if nothing is to change. No member that {@code grace} spares may have a report under its name. */
    static @Nullable ClusterMap next(ClusterMap map, List<Report> reports, Ring ring, Grace grace) {
        if (reports.stream().anyMatch(Report::refusing)) {
            return null;
        }
        List<Report> able =
                reports.stream().filter(report -> report.level() >= 2).toList();
        if (map.level() == 1) {
            return new FirstLevelPlanner(new Draft(map, reports), ring).next(able.size() == reports.size());
        }
        ClusterMap next = new SecondLevelPlanner(new Draft(map, able), ring, grace).next();
        if (next == null && able.size() < reports.size() && mayFall(map, able)) {
            return new FirstLevelPlanner(new Draft(map, reports), ring).next(false);
        }
        return next;
    }

    /** Has every node that is up exit. No slot fails over meanwhile, so all copies stay in sync. */
    public static ClusterMap stop(ClusterMap map) {
        if (map.level() == 1) {
            throw new IllegalArgumentException(
                    "the cluster still runs as the earlier release does; upgrade and start every node first");
        }
        Draft draft = new Draft(map, List.of());
        draft.stopped = true;
        return draft.finish(2);
    }

    /** Has a node that is up hand its slots over, and forgets one that is down. */
    public static ClusterMap remove(ClusterMap map, List<Report> reports, String name, boolean force) {
        return remove(map, reports, name, force, Placement::of);
    }

    public static ClusterMap remove(ClusterMap map, List<Report> reports, String name, boolean force, Ring ring) {
        Recovery.requireNoneRefuses(reports);
        Draft draft = new Draft(map, reports);
        int index = IntStream.range(0, map.members().size())
                .filter(i -> map.members().get(i).name().equals(name)
                        && !map.members().get(i).isVacancy())
                .boxed()
                .min(Comparator.comparing(draft::isUp))
                .orElseThrow(() -> new IllegalArgumentException("the cluster has no node '" + name + "'"));
        Member member = map.members().get(index);
        draft.members.set(index, member.with(member.since(), true));
        if (draft.members.stream().noneMatch(other -> other.isUp() && !other.leaving())) {
            throw new IllegalArgumentException("'" + name + "' is the last node that could take the data");
        }
        if (!member.isUp() && map.level() == 1) {
            new FirstLevelPlanner(draft, ring).giveUp(index, force);
        } else if (!member.isUp()) {
            Recovery.giveUp(draft, index, force, ring);
        }
        return draft.finish(map.level());
    }

    public static boolean isAnyFrozen(ClusterMap map) {
        return IntStream.range(0, map.slots())
                .anyMatch(slot -> map.phases()[slot] != ClusterMap.SERVING && !map.isUnavailable(slot));
    }

    /** Whether the map says nothing that level 1 would misread, so that a node of that level may come in. */
    private static boolean mayFall(ClusterMap map, List<Report> reports) {
        Draft draft = new Draft(map, reports);
        return !map.isStopped()
                && !isAnyFrozen(map)
                && draft.up().allMatch(i -> draft.survives(i) && !draft.isFailing(i))
                && Arrays.stream(map.holders()).allMatch(holders -> Draft.all(holders, draft::isUp));
    }
}
