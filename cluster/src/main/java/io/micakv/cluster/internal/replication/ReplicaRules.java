package io.micakv.cluster.internal.replication;

import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.Member;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Who gets a slot's changes, and from whom a node takes them. For any thread; all state is in the view. */
public final class ReplicaRules {
    private ReplicaRules() {}

    /** A batch is applied only under the very epoch that it names, so that each write has one stamp. */
    public static Answer admit(View view, long fromBootId, int since, int epoch) {
        if (view.epoch() != epoch) {
            return view.epoch() < epoch ? Answer.RETRY : Answer.AHEAD;
        }
        return view.self >= 0 && isInPlace(view, fromBootId, since) ? Answer.APPLIED : Answer.REFUSED;
    }

    /** Whether this node holds or learns a slot that the sender leads. */
    public static boolean takes(View view, int sender, int slot) {
        return view.leads(sender, slot) && (view.holds(view.self, slot) || view.learns(view.self, slot));
    }

    /** The slot's backups, down ones too, and then its ready learners. None unless this node leads it. */
    public static int[] receivers(View view, int slot) {
        if (!view.leads(view.self, slot)) {
            return new int[0];
        }
        int[] holders = view.map.holders()[slot];
        int[] receivers = Arrays.copyOfRange(holders, 1, holders.length);
        if (!view.ready.isEmpty()) {
            for (int member : view.wanted[slot]) {
                if (view.learns(member, slot) && view.ready.contains(member)) {
                    receivers = Arrays.copyOf(receivers, receivers.length + 1);
                    receivers[receivers.length - 1] = member;
                }
            }
        }
        return receivers;
    }

    /**
     * Takes the suspects that are still backups as failed, before any round runs under the next view. They get nothing
     * under it, so they can acknowledge nothing between that map and the one that drops them.
     */
    public static void inherit(@Nullable View old, View next) {
        if (old == null || next.map.level() < 2 || old.since() != next.since()) {
            return;
        }
        for (int backup : next.backups) {
            Member member = next.map.members().get(backup);
            if (member.isUp() && (old.suspects.contains(member.bootId()) || old.failed.contains(member.bootId()))) {
                next.failed.add(member.bootId());
            }
        }
    }

    /**
     * Makes every later round of this view wait for a learner, which must come before it is told that it is filled.
     * Returns false if it has been dropped, and so has missed writes.
     */
    public static boolean bind(View view, int learner) {
        synchronized (view.bound) {
            boolean ready = view.ready.contains(learner);
            if (ready) {
                view.bound.add(learner);
            }
            return ready;
        }
    }

    /**
     * Stops sending a learner the slots that it learns, and returns whether that is allowed. It is not once the learner
     * may count as filled, nor where a learner is emptied only once in an epoch: in a cache, and at level 1.
     */
    public static boolean dropLearner(View view, int learner) {
        synchronized (view.bound) {
            boolean allowed = catchesUp(view) && view.unfilled.contains(learner) && !view.bound.contains(learner);
            if (allowed) {
                view.ready.remove(learner);
            }
            return allowed;
        }
    }

    /** Whether a learner keeps the items that it has and is sent the difference. If not, it is emptied and filled. */
    public static boolean catchesUp(View view) {
        return view.map.level() >= 2 && view.map.rules().store();
    }

    static boolean isInPlace(View view, long bootId, int since) {
        int member = view.indexOf(bootId);
        return member >= 0 && view.map.members().get(member).since() == since;
    }
}
