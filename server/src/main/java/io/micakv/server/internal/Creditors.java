package io.micakv.server.internal;

import java.util.ArrayList;
import java.util.List;

/** One worker's connections whose replies wait for logs to commit. Each waits for one thing at a time. */
public final class Creditors {
    private final List<Debt> debts = new ArrayList<>();
    private final List<Runnable> actions = new ArrayList<>();

    /** Runs the action on this worker once the debt is no longer open. */
    public void await(Debt debt, Runnable action) {
        debts.add(debt);
        actions.add(action);
    }

    boolean isEmpty() {
        return debts.isEmpty();
    }

    boolean hasDue() {
        for (int i = 0; i < debts.size(); i++) {
            if (debts.get(i).state() != Debt.State.OPEN) {
                return true;
            }
        }
        return false;
    }

    /** Returns how many have stopped waiting. */
    int release() {
        int released = 0;
        for (int i = debts.size() - 1; i >= 0; i--) {
            if (debts.get(i).state() != Debt.State.OPEN) {
                Runnable action = actions.get(i);
                debts.set(i, debts.getLast());
                actions.set(i, actions.getLast());
                debts.removeLast();
                actions.removeLast();
                action.run();
                released++;
            }
        }
        return released;
    }
}
