package io.micakv.server.internal.commit;

import io.micakv.journal.internal.ChangeLog;
import java.util.Arrays;

/**
 * The positions that logs must have committed before some replies may be sent. It belongs to whichever thread has those
 * replies, and is reused for the next ones.
 */
public final class CommitBarrier {
    public enum State {
        COMMITTED,
        PENDING,
        /** The changes may never be committed, so the replies are dropped. */
        LOST
    }

    private ChangeLog[] logs = new ChangeLog[2];
    private long[] positions = new long[logs.length];
    private int count;

    void require(ChangeLog log, long position) {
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

    public void add(CommitBarrier other) {
        for (int i = 0; i < other.count; i++) {
            require(other.logs[i], other.positions[i]);
        }
    }

    public void clear() {
        count = 0;
    }

    public State state() {
        State state = State.COMMITTED;
        for (int i = 0; i < count; i++) {
            boolean pending = logs[i].committed() < positions[i];
            if (logs[i].isAbandoned(positions[i]) || (pending && logs[i].isStuck())) {
                return State.LOST;
            }
            state = pending ? State.PENDING : state;
        }
        return state;
    }
}
