package io.micakv.server.internal;

import io.micakv.journal.internal.ChangeLog;
import java.util.Arrays;

/** The positions that logs must have committed before some replies may be sent. Reusable. */
public final class Debt {
    public enum State {
        PAID,
        OPEN,
        /** It may never be paid, so the replies are dropped. */
        LOST
    }

    private ChangeLog[] logs = new ChangeLog[2];
    private long[] positions = new long[logs.length];
    private int count;

    void owe(ChangeLog log, long position) {
        for (int i = 0; i < count; i++) {
            if (logs[i] == log) {
                positions[i] = Math.max(positions[i], position);
                return;
            }
        }
        if (count == logs.length) {
            logs = Arrays.copyOf(logs, 2 * count);
            positions = Arrays.copyOf(positions, 2 * count);
        }
        logs[count] = log;
        positions[count++] = position;
    }

    public void add(Debt other) {
        for (int i = 0; i < other.count; i++) {
            owe(other.logs[i], other.positions[i]);
        }
    }

    public void clear() {
        count = 0;
    }

    public State state() {
        State state = State.PAID;
        for (int i = 0; i < count; i++) {
            boolean open = logs[i].committed() < positions[i];
            if (logs[i].isAbandoned(positions[i]) || (open && logs[i].isStuck())) {
                return State.LOST;
            }
            state = open ? State.OPEN : state;
        }
        return state;
    }
}
