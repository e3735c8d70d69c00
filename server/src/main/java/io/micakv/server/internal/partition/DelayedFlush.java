package io.micakv.server.internal.partition;

import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.operation.Operations;
import io.micakv.engine.internal.operation.Write;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.server.internal.commit.ChangeFeed;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/**
 * A partition's flush, which may wait for its time, and then for room in the log. No write runs between the time that
 * it is due and the time that it has run. For the thread that has entered the partition.
 */
final class DelayedFlush {
    private static final long NEVER = Long.MAX_VALUE;

    private final Operations operations;
    private final @Nullable ChangeFeed feed;
    private final boolean cache;
    private final Write flush = new Write();
    private long atMillis = NEVER;

    DelayedFlush(Operations operations, @Nullable ChangeFeed feed, boolean cache) {
        this.operations = operations;
        this.feed = feed;
        this.cache = cache;
        flush.op = Op.FLUSH;
    }

    void runIfDue(long nowMillis) {
        if (nowMillis < atMillis) {
            return;
        }
        if ((feed == null || feed.hasRoom()) && run(nowMillis)) {
            setTime(NEVER);
        } else if (feed != null) {
            feed.holdWrites(true);
            if (cache && operations.table.counters().items > 0) {
                // A cache may forget without a record, so its readers need not wait for the disk.
                operations.table.clear();
            }
        }
    }

    /** Replaces any flush that is still waiting, unless this one is refused. Then it returns false. */
    boolean request(long dueMillis, long nowMillis) {
        boolean overdue = nowMillis >= atMillis;
        if ((dueMillis <= nowMillis || overdue) && !run(nowMillis)) {
            return false;
        }
        setTime(dueMillis > nowMillis ? dueMillis : NEVER);
        return true;
    }

    private void setTime(long millis) {
        atMillis = millis;
        if (feed != null) {
            feed.holdWrites(false);
        }
    }

    private boolean run(long nowMillis) {
        return operations.apply(flush, nowMillis, MemorySegment.NULL) == Outcome.OK;
    }
}
