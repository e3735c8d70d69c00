package io.micakv.cluster.internal.planning;

import io.micakv.protocol.internal.ClusterMap;
import java.util.Arrays;
import java.util.Locale;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Plans as a node of level 1 does, for as long as the cluster may have one. It trusts the map over the disks: when all
 * of a slot's holders were down, the first to return counts.
 */
final class FirstLevelPlanner {
    private final Draft draft;
    private final ClusterMap map;
    private final Ring ring;

    FirstLevelPlanner(Draft draft, Ring ring) {
        this.draft = draft;
        this.ring = ring;
        map = draft.map;
    }

    /** Returns null if nothing is to change. With {@code mayRise}, a cluster with nothing to mend goes to level 2. */
    @Nullable
    ClusterMap next(boolean mayRise) {
        if (takeReports()) {
            repair();
            return draft.finish(1);
        }
        if (Planner.isAnyFrozen(map)) {
            return unfreeze(draft.place(ring)) ? draft.finish(1) : null;
        }
        // An unavailable slot may be waiting for a node of level 1, which level 2 would not let in.
        if (mayRise && IntStream.range(0, map.slots()).allMatch(slot -> map.primary(slot) >= 0)) {
            return draft.allUpHaveReported(_ -> true) ? draft.finish(2) : null;
        }
        return Moves.advance(draft, draft.place(ring)) ? draft.finish(1) : null;
    }

    /** Takes a member that is down out of every slot. */
    void giveUp(int member, boolean force) {
        int[][] wanted = draft.place(ring);
        long lost = Arrays.stream(draft.holders)
                .filter(old -> old.length == 1 && old[0] == member)
                .count();
        if (lost > 0 && !force) {
            throw new IllegalArgumentException(String.format(
                    Locale.ROOT,
                    "'%s' is down and has the only copy of %.1f%% of the keys; start it, or give them up with --force",
                    draft.members.get(member).name(),
                    100.0 * lost / map.slots()));
        }
        for (int slot = 0; slot < map.slots(); slot++) {
            draft.holders[slot] = Draft.filter(draft.holders[slot], i -> i != member);
            if (draft.holders[slot].length == 0) {
                draft.adopt(slot, wanted[slot]);
            }
        }
    }

    /** Returns whether any node has come, gone, or failed another. */
    private boolean takeReports() {
        for (int i = 0; i < draft.members.size(); i++) {
            Report report = draft.reportOf(i);
            if (report == null) {
                draft.takeDown(i);
            } else if (!draft.survives(i)) {
                draft.bringUp(i, report);
            }
        }
        draft.addNewcomers();
        return !draft.members.equals(map.members())
                || draft.up()
                        .anyMatch(i ->
                                draft.hasReported(i, report -> !report.failed().isEmpty()));
    }

    private void repair() {
        int[][] wanted = draft.place(ring);
        for (int slot = 0; slot < map.slots(); slot++) {
            int[] old = draft.holders[slot];
            byte phase = draft.phases[slot];
            int[] left = Draft.filter(old, i -> draft.survives(i) && !draft.hasFailed(old[0], i));
            int[] back = Draft.filter(old, draft::isUp);
            if (left.length > 0) {
                draft.set(
                        slot,
                        left[0] == old[0] ? phase : left.length > 1 ? ClusterMap.FAILOVER : ClusterMap.SERVING,
                        left);
            } else if (back.length > 0) {
                // The holders may differ in writes that were never acknowledged, so one alone counts.
                draft.set(slot, phase == ClusterMap.ADOPTION ? ClusterMap.ADOPTION : ClusterMap.SERVING, back[0]);
            } else if (!map.rules().store() || old.length == 0 || phase == ClusterMap.ADOPTION) {
                draft.adopt(slot, wanted[slot]);
            }
        }
    }

    /** Lets the frozen slots be served again, once each of their primaries has settled. */
    private boolean unfreeze(int[][] wanted) {
        for (int slot = 0; slot < map.slots(); slot++) {
            int[] holders = draft.holders[slot];
            byte phase = draft.phases[slot];
            if (phase == ClusterMap.SERVING || map.isUnavailable(slot)) {
                continue;
            }
            if (!draft.hasReported(holders[0], Report::settled)) {
                return false;
            }
            if (phase == ClusterMap.FAILOVER) {
                holders = new int[] {holders[0]};
            } else if (phase == ClusterMap.HANDOVER
                    && wanted[slot].length > 0
                    && Placement.covers(holders, wanted[slot])) {
                holders = wanted[slot];
            }
            draft.set(slot, ClusterMap.SERVING, holders);
        }
        return true;
    }
}
