package io.micakv.cluster.internal.replication;

import io.micakv.cluster.internal.view.View;
import java.util.BitSet;

/**
 * What this node knows of one run of a primary that sends it changes. Only a step that {@link Upstreams} runs may use
 * it, so one thread does at a time, and the view does not change meanwhile.
 */
public final class Upstream {
    /** How this node stands, in one epoch, with the slots that it is to learn from that primary. */
    public enum Learning {
        /** It has not been asked to learn them, or has run out of room. */
        STOPPED,
        FILLING,
        /** The ledger may count them as complete, so they are treated like the slots that it holds. */
        FILLED
    }

    /** Leaves room for the writes to the slots that a node holds, so that learning never costs it a copy. */
    private static final double MAX_FULLNESS_TO_LEARN = 0.9;

    public Learning learning = Learning.STOPPED;

    final BatchWriter writer;

    /** No batch up to this round is applied again. */
    long lastRound;

    /** These sets are replaced with each epoch, and never changed. */
    BitSet held = new BitSet();

    BitSet taken = new BitSet();
    private BitSet learned = new BitSet();
    private boolean holdsAny;
    private int epoch;

    Upstream(BatchWriter writer) {
        this.writer = writer;
    }

    /** The slots that this node is to learn from the primary. The set must not be changed. */
    public BitSet learned() {
        return learned;
    }

    /** How full a partition may be and still take a new key of a learned slot. */
    public double maxFullness() {
        return holdsAny ? MAX_FULLNESS_TO_LEARN : 1;
    }

    /** Notes that the primary has committed a round, so that a copy of it which is still on its way is skipped. */
    public void skipUpTo(long round) {
        lastRound = Math.max(lastRound, round);
    }

    /** {@code sender} is the primary's index, or -1 if it is down. */
    void follow(View view, int sender) {
        if (epoch == view.epoch()) {
            return;
        }
        epoch = view.epoch();
        learning = Learning.STOPPED;
        held = new BitSet();
        learned = new BitSet();
        holdsAny = false;
        for (int slot = 0; slot < view.map.slots(); slot++) {
            boolean holds = view.holds(view.self, slot);
            holdsAny |= holds && !view.map.isUnavailable(slot);
            if (ReplicaRules.takes(view, sender, slot)) {
                (holds ? held : learned).set(slot);
            }
        }
        taken = (BitSet) held.clone();
        taken.or(learned);
    }
}
