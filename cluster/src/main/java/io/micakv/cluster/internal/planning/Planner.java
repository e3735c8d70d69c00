package io.micakv.cluster.internal.planning;

import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The coordinator's decisions: a pure function from a map and the live nodes' reports to the next map. It keeps no
 * state, so any coordinator can continue where another stopped.
 *
 * <p>A slot's holders always have every acknowledged write. A node leaves that set when it misses one, and enters it
 * only after its primary has filled it. A primary changes only when the old one is gone or has stopped serving.
 */
public final class Planner {
    private final ClusterMap map;
    private final List<Member> members;
    private final int[][] holders;
    private final byte[] phases;

    /** By member of the old map: its report, if it has been up in one run throughout. */
    private final Map<Integer, Report> survivors = new HashMap<>();

    private Planner(ClusterMap map) {
        this.map = map;
        members = new ArrayList<>(map.members());
        holders = map.holders().clone();
        phases = map.phases().clone();
    }

    /** With a {@code founder}, that node has all the keys that there are. */
    public static ClusterMap first(ClusterMap.Rules rules, @Nullable Member founder) {
        int[][] holders = new int[HashRing.SLOTS][founder == null ? 0 : 1];
        return new ClusterMap(
                1, rules, founder == null ? List.of() : List.of(founder), holders, new byte[HashRing.SLOTS]);
    }

    /** Returns null if nothing is to change. */
    static @Nullable ClusterMap next(ClusterMap map, List<Report> reports, Supplier<int[][]> wanted) {
        Planner planner = new Planner(map);
        if (planner.takeReports(reports)) {
            planner.repair();
        } else if (!(isAnyFrozen(map) ? planner.unfreeze(wanted.get()) : planner.move(wanted.get()))) {
            return null;
        }
        return planner.finish();
    }

    /** Has a node that is up hand its slots over, and forgets one that is down. */
    public static ClusterMap remove(ClusterMap map, String name, boolean force) {
        Planner planner = new Planner(map);
        int index = IntStream.range(0, map.members().size())
                .filter(i -> map.members().get(i).name().equals(name))
                .boxed()
                .min(Comparator.comparing(i -> map.members().get(i).isUp()))
                .orElseThrow(() -> new IllegalArgumentException("the cluster has no node '" + name + "'"));
        Member member = map.members().get(index);
        planner.members.set(index, member.with(member.since(), true));
        if (planner.members.stream().noneMatch(other -> other.isUp() && !other.leaving())) {
            throw new IllegalArgumentException("'" + name + "' is the last node that could take the data");
        }
        if (!member.isUp()) {
            planner.giveUp(index, force);
        }
        return planner.finish();
    }

    public static boolean isAnyFrozen(ClusterMap map) {
        return IntStream.range(0, HashRing.SLOTS)
                .anyMatch(slot -> map.phases()[slot] != ClusterMap.SERVING && !map.isUnavailable(slot));
    }

    /** Returns whether any node has come, gone, or failed another. */
    private boolean takeReports(List<Report> reports) {
        List<Report> unknown = new ArrayList<>(reports);
        for (int i = 0; i < members.size(); i++) {
            Member known = members.get(i);
            Report report = reports.stream()
                    .filter(candidate -> candidate.isOf(known))
                    .findAny()
                    .orElse(null);
            unknown.remove(report);
            if (report == null) {
                members.set(i, known.with(0, known.leaving()));
            } else if (known.isUp() && report.member().bootId() == known.bootId()) {
                survivors.put(i, report);
            } else {
                members.set(i, report.member().with(map.epoch() + 1, known.leaving()));
            }
        }
        unknown.stream()
                .limit(ClusterMap.MAX_MEMBERS - members.size())
                .forEach(report -> members.add(report.member().with(map.epoch() + 1, false)));
        return !members.equals(map.members())
                || survivors.keySet().stream().anyMatch(i -> !failedBy(i).isEmpty());
    }

    private void repair() {
        int[][] wanted = Placement.of(members, map.rules().replicas());
        for (int slot = 0; slot < HashRing.SLOTS; slot++) {
            int[] old = holders[slot];
            int[] left = Arrays.stream(old)
                    .filter(i -> survivors.containsKey(i)
                            && !failedBy(old[0]).contains(members.get(i).bootId()))
                    .toArray();
            int[] back = Arrays.stream(old)
                    .filter(i -> members.get(i).isUp())
                    .limit(1)
                    .toArray();
            if (left.length > 0) {
                holders[slot] = left;
                phases[slot] =
                        left[0] == old[0] ? phases[slot] : left.length > 1 ? ClusterMap.FAILOVER : ClusterMap.SERVING;
            } else if (back.length > 0) {
                // The holders may differ in writes that were never acknowledged, so one alone counts.
                holders[slot] = back;
                phases[slot] = phases[slot] == ClusterMap.ADOPTION ? ClusterMap.ADOPTION : ClusterMap.SERVING;
            } else if (!map.rules().store() || old.length == 0 || phases[slot] == ClusterMap.ADOPTION) {
                adopt(slot, wanted[slot]);
            }
        }
    }

    private void giveUp(int member, boolean force) {
        int[][] wanted = Placement.of(members, map.rules().replicas());
        long lost = Arrays.stream(holders)
                .filter(old -> old.length == 1 && old[0] == member)
                .count();
        if (lost > 0 && !force) {
            throw new IllegalArgumentException(String.format(
                    Locale.ROOT,
                    "'%s' is down and has the only copy of %.1f%% of the keys; start it, or give them up with --force",
                    members.get(member).name(),
                    100.0 * lost / HashRing.SLOTS));
        }
        for (int slot = 0; slot < HashRing.SLOTS; slot++) {
            holders[slot] =
                    Arrays.stream(holders[slot]).filter(i -> i != member).toArray();
            if (holders[slot].length == 0) {
                adopt(slot, wanted[slot]);
            }
        }
    }

    private void adopt(int slot, int[] wanted) {
        if (wanted.length > 0) {
            holders[slot] = new int[] {wanted[0]};
            phases[slot] = ClusterMap.ADOPTION;
        }
    }

    /** Lets the frozen slots be served again, once each of their primaries has settled. */
    private boolean unfreeze(int[][] wanted) {
        for (int slot = 0; slot < HashRing.SLOTS; slot++) {
            if (phases[slot] == ClusterMap.SERVING || map.isUnavailable(slot)) {
                continue;
            }
            if (!hasReported(holders[slot][0], Report::settled)) {
                return false;
            }
            if (phases[slot] == ClusterMap.FAILOVER) {
                holders[slot] = new int[] {holders[slot][0]};
            } else if (phases[slot] == ClusterMap.HANDOVER
                    && wanted[slot].length > 0
                    && Placement.covers(holders[slot], wanted[slot])) {
                holders[slot] = wanted[slot];
            }
            phases[slot] = ClusterMap.SERVING;
        }
        return true;
    }

    /** Once every primary has filled the copies it can, they count, and slots that change their primary freeze. */
    private boolean move(int[][] wanted) {
        boolean moved = false;
        for (int slot = 0; slot < HashRing.SLOTS; slot++) {
            if (Placement.isAtRest(map, slot, wanted[slot])) {
                continue;
            }
            if (!hasReported(holders[slot][0], Report::filled)) {
                return false;
            }
            List<Integer> unfilled =
                    Objects.requireNonNull(survivors.get(holders[slot][0])).unfilled();
            int[] inSync = IntStream.concat(
                            Arrays.stream(holders[slot]),
                            Arrays.stream(wanted[slot]).filter(member -> !unfilled.contains(member)))
                    .distinct()
                    .toArray();
            if (!Placement.covers(inSync, wanted[slot])) {
                moved |= inSync.length > holders[slot].length;
                holders[slot] = inSync;
                continue;
            }
            moved = true;
            if (holders[slot][0] == wanted[slot][0]) {
                holders[slot] = wanted[slot];
            } else {
                holders[slot] = inSync;
                phases[slot] = ClusterMap.HANDOVER;
            }
        }
        return moved;
    }

    private boolean hasReported(int member, Predicate<Report> what) {
        Report report = survivors.get(member);
        return report != null && report.epoch() == map.epoch() && what.test(report);
    }

    private List<Long> failedBy(int member) {
        Report report = survivors.get(member);
        return report != null && report.epoch() == map.epoch() ? report.failed() : List.of();
    }

    /** Drops the members that are down, hold nothing, and have left or been replaced. */
    private ClusterMap finish() {
        BitSet holding = new BitSet();
        Arrays.stream(holders).flatMapToInt(Arrays::stream).forEach(holding::set);
        Set<String> namesUp =
                members.stream().filter(Member::isUp).map(Member::name).collect(Collectors.toSet());
        List<Member> kept = new ArrayList<>();
        int[] newIndex = new int[members.size()];
        for (int i = 0; i < newIndex.length; i++) {
            Member member = members.get(i);
            newIndex[i] = kept.size();
            if (member.isUp() || holding.get(i) || !(member.leaving() || namesUp.contains(member.name()))) {
                kept.add(member);
            }
        }
        if (kept.size() < members.size()) {
            Arrays.setAll(
                    holders,
                    slot -> Arrays.stream(holders[slot]).map(i -> newIndex[i]).toArray());
        }
        return new ClusterMap(map.epoch() + 1, map.rules(), List.copyOf(kept), holders, phases);
    }
}
