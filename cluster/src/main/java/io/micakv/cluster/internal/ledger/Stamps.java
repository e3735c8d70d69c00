package io.micakv.cluster.internal.ledger;

import io.micakv.cluster.internal.planning.Copies;
import io.micakv.cluster.internal.planning.Trust;
import io.micakv.protocol.internal.ClusterMap;
import java.util.Arrays;
import java.util.BitSet;
import java.util.function.IntToLongFunction;

/**
 * The stamp and the trust of each slot's copy. A running slot gets each round of its primary, so its round is the later
 * of its own and that primary's mark. The {@link Ledger} guards it.
 */
final class Stamps {
    final BitSet running = new BitSet();

    private final int[] epochs;
    private final long[] rounds;
    private final Trust[] trusts;

    Stamps(int slots) {
        epochs = new int[slots];
        rounds = new long[slots];
        trusts = new Trust[slots];
        Arrays.fill(trusts, Trust.NONE);
    }

    Stamps(Saved saved) {
        epochs = saved.copies().epochs().clone();
        rounds = saved.copies().rounds().clone();
        trusts = saved.copies().trusts().clone();
        running.or(saved.running());
    }

    Trust trust(int slot) {
        return slot < trusts.length ? trusts[slot] : Trust.NONE;
    }

    void set(int slot, int epoch, long round, Trust trust) {
        epochs[slot] = epoch;
        rounds[slot] = round;
        trusts[slot] = trust;
        running.set(slot, trust == Trust.LIVE);
    }

    void erase(int slot) {
        set(slot, 0, 0, Trust.NONE);
    }

    /** Lowers a slot's trust to this, if it is higher. */
    void limit(int slot, Trust highest) {
        if (trusts[slot].compareTo(highest) > 0) {
            trusts[slot] = highest;
        }
    }

    void limitAll(Trust highest) {
        for (int slot = 0; slot < trusts.length; slot++) {
            limit(slot, highest);
        }
    }

    /** Brings the running slots' rounds up to the marks of their streams under this map. */
    void advance(ClusterMap map, IntToLongFunction markOfStream) {
        long[] marks = new long[map.members().size()];
        Arrays.setAll(marks, markOfStream);
        for (int slot = running.nextSetBit(0); slot >= 0; slot = running.nextSetBit(slot + 1)) {
            rounds[slot] = Math.max(rounds[slot], marks[map.holders()[slot][0]]);
        }
    }

    /** A copy of the state, in which no trust is higher than this. */
    Copies toCopies(Trust highest) {
        Trust[] limited = new Trust[trusts.length];
        Arrays.setAll(limited, slot -> trusts[slot].compareTo(highest) > 0 ? highest : trusts[slot]);
        return new Copies(epochs.clone(), rounds.clone(), limited);
    }
}
