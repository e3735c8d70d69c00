package io.micakv.cluster.internal.migration;

import io.micakv.cluster.internal.planning.Placement;
import io.micakv.cluster.internal.planning.Trust;
import io.micakv.cluster.internal.replication.ReplicaRules;
import io.micakv.cluster.internal.view.View;
import java.util.Arrays;

/** When a node may delete its items of a slot. A store keeps a copy until a complete, newer one exists elsewhere. */
public final class PurgeRules {
    private PurgeRules() {}

    /**
     * Slots in adoption are emptied regardless. The slot's stamp must be erased before any item is.
     *
     * @param primaryAnswered whether the slot's primary has said that it follows this epoch, with a sound disk
     */
    public static boolean mayPurge(View view, int slot, Trust trust, boolean primaryAnswered) {
        if (!isSpare(view, slot)) {
            return false;
        }
        if (!ReplicaRules.catchesUp(view)) {
            return true;
        }
        // Not View.learns, which is false for as long as any slot is frozen.
        if (Placement.has(view.wanted[slot], view.self)) {
            return false;
        }
        int[] holders = view.map.holders()[slot];
        return trust == Trust.NONE
                || (primaryAnswered
                        && view.map.primary(slot) >= 0
                        && holders.length >= view.wanted[slot].length
                        && Arrays.stream(holders)
                                .allMatch(
                                        holder -> view.map.members().get(holder).isUp()));
    }

    /** Whether a learner that has run out of room may free what it had been sent of a slot. */
    public static boolean mayFree(View view, int slot, Trust trust) {
        return isSpare(view, slot) && trust == Trust.NONE;
    }

    /** While all of a slot's holders are down, any items of it may be the best that are left. */
    static boolean isSpare(View view, int slot) {
        return view.self >= 0 && !view.holds(view.self, slot) && !view.map.isUnavailable(slot);
    }
}
