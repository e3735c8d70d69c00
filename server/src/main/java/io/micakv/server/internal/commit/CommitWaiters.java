package io.micakv.server.internal.commit;

import java.util.ArrayList;
import java.util.List;

/**
 * The connections of one worker whose replies wait at a commit barrier. Only that worker uses it. A connection waits at
 * one barrier at a time, so the limit on connections bounds this list.
 */
public final class CommitWaiters {
    private final List<CommitBarrier> barriers = new ArrayList<>();
    private final List<Runnable> actions = new ArrayList<>();

    /** Runs the action on this worker once the barrier is no longer pending. */
    public void await(CommitBarrier barrier, Runnable action) {
        barriers.add(barrier);
        actions.add(action);
    }

    public boolean isEmpty() {
        return barriers.isEmpty();
    }

    public boolean hasDue() {
        for (int i = 0; i < barriers.size(); i++) {
            if (barriers.get(i).state() != CommitBarrier.State.PENDING) {
                return true;
            }
        }
        return false;
    }

    /** Returns how many have stopped waiting. */
    public int release() {
        int released = 0;
        for (int i = barriers.size() - 1; i >= 0; i--) {
            if (barriers.get(i).state() != CommitBarrier.State.PENDING) {
                Runnable action = actions.get(i);
                barriers.set(i, barriers.getLast());
                actions.set(i, actions.getLast());
                barriers.removeLast();
                actions.removeLast();
                action.run();
                released++;
            }
        }
        return released;
    }
}
