package io.micakv.cluster.internal.planning;

import io.micakv.protocol.internal.ClusterMap;

/** Moves slots towards where the ring wants them, in the same way at both levels. */
final class Moves {
    private Moves() {}

    /**
     * Once every primary has filled the copies it can, they count, and slots that change their primary freeze. Call it
     * only while nothing is frozen. If it returns false, the draft must be thrown away.
     */
    static boolean advance(Draft draft, int[][] wanted) {
        for (int slot = 0; slot < wanted.length; slot++) {
            if (Placement.isAtRest(draft.map, slot, wanted[slot])) {
                continue;
            }
            int[] holders = draft.holders[slot];
            Report primary = draft.currentReport(holders[0]);
            if (primary == null || !primary.filled()) {
                return false;
            }
            int[] inSync = Draft.concat(
                    holders,
                    Draft.filter(
                            wanted[slot],
                            member -> !Placement.has(holders, member)
                                    && !primary.unfilled().contains(member)));
            if (!Placement.covers(inSync, wanted[slot]) || !Draft.all(wanted[slot], i -> !draft.isFailing(i))) {
                draft.set(slot, ClusterMap.SERVING, inSync);
            } else if (holders[0] == wanted[slot][0]) {
                draft.set(slot, ClusterMap.SERVING, wanted[slot]);
            } else {
                draft.set(slot, ClusterMap.HANDOVER, inSync);
            }
        }
        return draft.isChanged();
    }
}
