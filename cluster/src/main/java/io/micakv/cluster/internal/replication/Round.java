package io.micakv.cluster.internal.replication;

import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.Member;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/**
 * One round of replication under one view: who has answered what, and what follows from it. For one thread.
 *
 * <p>It commits only when every receiver has applied it, apart from learners that could be dropped. A holder that is
 * down or has failed is never passed over, so the round waits for a map without it.
 */
public final class Round {
    private final View view;
    private final long number;
    private final long deadlineNanos;
    private final Set<Integer> pending;
    private final Map<Integer, Answer> answers = new HashMap<>();

    /** A receiver that has not applied the round by the deadline becomes a suspect. */
    public Round(View view, long number, Set<Integer> receivers, long deadlineNanos) {
        this.view = view;
        this.number = number;
        this.deadlineNanos = deadlineNanos;
        pending = new TreeSet<>(receivers);
    }

    public long number() {
        return number;
    }

    /** Whether the round is to be sent, or sent again, to a member. */
    public boolean awaits(int member) {
        Member peer = view.map.members().get(member);
        return pending.contains(member) && peer.isUp() && !view.failed.contains(peer.bootId());
    }

    public void onAnswer(int member, Answer answer) {
        if (answer != Answer.APPLIED) {
            answers.put(member, answer);
        } else if (pending.remove(member)) {
            view.suspects.remove(view.map.members().get(member).bootId());
        }
    }

    /** It records suspects in the round's view, or at level 1 failures, and drops learners. */
    public Verdict verdict(View latest, long nowNanos) {
        boolean overtaken = latest.epoch() != view.epoch();
        if (!overtaken) {
            pending.removeIf(member -> judge(member, nowNanos));
        }
        return pending.isEmpty() ? Verdict.COMMIT : overtaken ? Verdict.RESTAMP : Verdict.WAIT;
    }

    /** Returns whether the round no longer needs this member. */
    private boolean judge(int member, long nowNanos) {
        Answer answer = answers.get(member);
        boolean backup = view.backups.contains(member);
        boolean full = answer == Answer.NO_ROOM_TO_LEARN;
        // One that is ahead waits for this node, and is not at fault.
        boolean faulty = answer == Answer.REFUSED || (answer != Answer.AHEAD && nowNanos - deadlineNanos > 0);
        if ((full || (!backup && (faulty || !view.ready.contains(member)))) && ReplicaRules.dropLearner(view, member)) {
            return true;
        }
        // A learner that is bound but not yet reported is about to be released, since it will not accept being filled.
        if (awaits(member) && (faulty || (full && !view.unfilled.contains(member)))) {
            (view.map.level() >= 2 ? view.suspects : view.failed)
                    .add(view.map.members().get(member).bootId());
        }
        return false;
    }
}
