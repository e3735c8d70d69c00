package io.micakv.cluster.internal.planning;

import io.micakv.protocol.internal.ClusterMap;
import java.util.BitSet;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Plans for a cluster whose nodes all keep a ledger of their copies. It holds to these rules:
 *
 * <ul>
 *   <li>Losing a holder takes two maps. Under the first it is still listed and can acknowledge nothing. The second
 *       drops it, once the others have saved the first, so a disk that is rolled back to before the loss shows.
 *   <li>A member comes up only when no slot lists it but vacant ones, so a restart never inherits a holder's place.
 *   <li>A slot gets a new primary only after every member that is up has reported the map that froze or vacated it. A
 *       node reports that only when its promise to the old primary has ended.
 * </ul>
 */
final class SecondLevelPlanner {
    private final Draft draft;
    private final ClusterMap map;
    private final Ring ring;
    private final Grace grace;

    SecondLevelPlanner(Draft draft, Ring ring, Grace grace) {
        this.draft = draft;
        this.ring = ring;
        this.grace = grace;
        map = draft.map;
    }

    /** Returns null if nothing is to change. */
    @Nullable
    ClusterMap next() {
        if (draft.stopped && draft.up().anyMatch(draft::survives)) {
            return null;
        }
        draft.stopped = false;
        takeReports();
        if (draft.isChanged()) {
            return draft.finish(2);
        }
        int[][] wanted = draft.place(ring);
        boolean allReported = draft.allUpHaveReported(_ -> true);
        boolean mending = false;
        for (int slot = 0; slot < map.slots(); slot++) {
            mending |= !draft.isVacant(slot) && mend(slot, wanted[slot], allReported);
        }
        recover(wanted);
        if (draft.isChanged()
                || draft.up()
                        .anyMatch(i -> draft.hasReported(
                                i, report -> !report.suspects().isEmpty()))) {
            return draft.finish(2);
        }
        return !mending && Moves.advance(draft, wanted) ? draft.finish(2) : null;
    }

    private void takeReports() {
        for (int i = 0; i < draft.members.size(); i++) {
            if (!draft.survives(i)
                    && !grace.spared().contains(draft.members.get(i).name())) {
                draft.takeDown(i);
            }
        }
        BitSet abandoned = abandoned(false);
        BitSet listed = new BitSet();
        for (int slot = 0; slot < map.slots(); slot++) {
            if (!draft.isVacant(slot)) {
                regroup(slot, abandoned);
            }
            for (int i = 0; i < draft.holders[slot].length && !draft.isVacant(slot); i++) {
                listed.set(draft.holders[slot][i]);
            }
        }
        for (int i = 0; i < draft.members.size(); i++) {
            Report report = draft.reportOf(i);
            if (report != null && !draft.isUp(i) && !listed.get(i)) {
                draft.bringUp(i, report);
            }
        }
        draft.addNewcomers();
        weigh();
        adoptAtOnce();
    }

    /** Takes the members whose disks fail off the ring, so that their copies are made elsewhere if that can be. */
    private void weigh() {
        boolean anySound = draft.up()
                .anyMatch(i -> !draft.isFailing(i) && !draft.members.get(i).leaving());
        for (int i : draft.up().toArray()) {
            Report report = draft.reportOf(i);
            if (report != null) {
                int weight =
                        anySound && draft.isFailing(i) ? 0 : report.member().weight();
                draft.members.set(i, draft.members.get(i).withWeight(weight));
            }
        }
    }

    /** Puts the holders that are down last, and freezes or vacates the slot if its primary is among them. */
    private void regroup(int slot, BitSet abandoned) {
        int[] holders = draft.holders[slot];
        int[] up = Draft.filter(holders, draft::isUp);
        if (up.length == holders.length) {
            return;
        }
        int[] down = Draft.filter(holders, i -> !draft.isUp(i));
        if (draft.phases[slot] == ClusterMap.ADOPTION) {
            int[] former = draft.formerHolders(slot);
            if (former.length == 0) {
                draft.set(slot, ClusterMap.SERVING);
            } else if (up.length == 0 || !Draft.all(former, abandoned::get)) {
                draft.vacate(slot, former);
            }
        } else if (up.length == 0) {
            draft.vacate(slot, holders);
        } else {
            draft.set(slot, up[0] == holders[0] ? draft.phases[slot] : ClusterMap.FAILOVER, Draft.concat(up, down));
        }
    }

    /**
     * Finds a primary for the slots that have no holder, and spares a cache's clients the sight of a vacant slot. Its
     * former holders stay listed until the adoption ends, since they may be serving until then.
     */
    private void adoptAtOnce() {
        BitSet abandoned = abandoned(false);
        int[][] wanted = draft.place(ring);
        for (int slot = 0; slot < map.slots(); slot++) {
            if (draft.holders[slot].length == 0) {
                draft.adopt(slot, wanted[slot]);
            } else if (draft.isVacant(slot)
                    && !map.isVacant(slot)
                    && Draft.all(draft.formerHolders(slot), abandoned::get)) {
                draft.adopt(slot, wanted[slot], draft.formerHolders(slot));
            }
        }
    }

    /**
     * The members whose copies a cache does not wait for. One that is cut off serves for as long as all the members
     * that it knows promise to let it, so one of those must be up here.
     *
     * @param copiesSeen whether the members that are up have said what copies they have
     */
    private BitSet abandoned(boolean copiesSeen) {
        BitSet abandoned = new BitSet();
        for (int i = 0; i < draft.members.size() && !map.rules().store() && !grace.patient(); i++) {
            abandoned.set(
                    i,
                    draft.isUp(i)
                            ? copiesSeen
                            : draft.reportOf(i) == null && (draft.hasAnswered(i) || draft.knowsOneThatIsUp(i)));
        }
        return abandoned;
    }

    /** Takes a slot one step towards being served by sound holders. Returns false if it needs none. */
    private boolean mend(int slot, int[] wanted, boolean allReported) {
        int[] holders = draft.holders[slot];
        if (holders.length == 0) {
            return false;
        }
        byte phase = draft.phases[slot];
        int primary = holders[0];
        if (phase == ClusterMap.FAILOVER) {
            if (allReported) {
                endFailover(slot);
            }
            return true;
        }
        if (phase == ClusterMap.ADOPTION) {
            if (allReported && draft.hasReported(primary, Report::settled)) {
                draft.set(slot, ClusterMap.SERVING, primary);
            }
            return true;
        }
        int[] kept = Draft.filter(holders, i -> draft.isUp(i) && (i == primary || !draft.hasFailed(primary, i)));
        if (kept.length < holders.length || phase == ClusterMap.HANDOVER) {
            if (Draft.all(kept, draft::hasSaved)) {
                draft.set(slot, phase, kept);
                if (phase == ClusterMap.HANDOVER && allReported && draft.hasReported(primary, Report::settled)) {
                    endHandover(slot, wanted);
                }
            }
            return true;
        }
        if (draft.isFailing(primary) && !Draft.all(holders, draft::isFailing)) {
            draft.set(slot, ClusterMap.HANDOVER, holders);
            return true;
        }
        return false;
    }

    /** Each survivor has every acknowledged write. Several may stay only if they agree on the others as well. */
    private void endFailover(int slot) {
        int[] up = Draft.filter(draft.holders[slot], draft::isUp);
        int[] kept = soundOrAll(up);
        if (!Draft.all(up, i -> draft.hasReported(i, report -> report.relayed() || report.relayFailed()))) {
            return;
        }
        if (!Draft.all(up, i -> draft.hasReported(i, report -> !report.relayFailed()))) {
            kept = new int[] {kept[0]};
        }
        if (Draft.all(kept, draft::hasSaved)) {
            draft.set(slot, ClusterMap.SERVING, kept);
        }
    }

    private void endHandover(int slot, int[] wanted) {
        int[] sound = soundOrAll(draft.holders[slot]);
        draft.set(slot, ClusterMap.SERVING, wanted.length > 0 && Placement.covers(sound, wanted) ? wanted : sound);
    }

    private int[] soundOrAll(int[] members) {
        int[] sound = Draft.filter(members, i -> !draft.isFailing(i));
        return sound.length > 0 ? sound : members;
    }

    /** Gives each vacant slot to a copy that is known to be good. The other copies catch up as learners. */
    private void recover(int[][] wanted) {
        if (IntStream.range(0, map.slots()).noneMatch(draft::isVacant)) {
            return;
        }
        Candidates candidates = new Candidates(draft);
        BitSet abandoned = abandoned(true);
        for (int slot = 0; slot < map.slots() && candidates.isComplete(); slot++) {
            if (!draft.isVacant(slot)) {
                continue;
            }
            int winner = candidates.proven(slot);
            if (winner >= 0 && draft.hasSaved(winner)) {
                draft.set(slot, ClusterMap.SERVING, winner);
            } else if (winner < 0 && Draft.all(draft.formerHolders(slot), abandoned::get)) {
                draft.adopt(slot, wanted[slot]);
            }
        }
    }
}
