package io.micakv.server.internal;

import io.micakv.engine.internal.operation.Operations;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableCounters;
import io.micakv.protocol.internal.Directory;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * One share of the keys: its table, and the sessions that write to it. All that changes it happens between {@link
 * #enter} and {@link #leave()}. Only under CRCW is that a lock; otherwise only the owner ever enters.
 */
public final class Partition implements AutoCloseable {

    /** Work that has the partition to itself. */
    public interface Task {
        long run(Partition partition, long nowMillis);
    }

    public final Table table;

    /** Null if its changes go nowhere. */
    public final @Nullable ChangeFeed feed;

    public final Operations operations;
    final Sessions sessions;
    final Counters<Counter> counters = new Counters<>(Counter.class);

    private final boolean locked;
    private final AtomicBoolean taken = new AtomicBoolean();
    private final DelayedFlush flush;

    Partition(Shared shared, int index) {
        table = shared.tables.open(index);
        feed = shared.journal == null && shared.cluster == null ? null : new ChangeFeed(shared, index);
        operations = new Operations(table, shared.epochMillis, feed, shared.settings.isCache());
        flush = new DelayedFlush(operations, feed, shared.settings.isCache());
        sessions = new Sessions(shared.platform.sessionSets());
        locked = shared.settings.access() == Directory.CRCW;
    }

    @SuppressWarnings("ThreadPriorityCheck") // Yielding lets a holder on the same CPU finish.
    public void enter(long nowMillis) {
        while (locked && (taken.get() || !taken.compareAndSet(false, true))) {
            Thread.yield();
        }
        flush.runIfDue(nowMillis);
    }

    /** Empties the table at a time, or at once if that has come. Returns false if it was refused. */
    public boolean flushAt(long atMillis, long nowMillis) {
        return flush.request(atMillis, nowMillis);
    }

    long run(Task task, Shared shared) {
        enter(shared.uptimeMicros() / 1000);
        try {
            return task.run(this, shared.uptimeMicros() / 1000);
        } finally {
            leave();
        }
    }

    public void leave() {
        table.release();
        if (feed != null) {
            feed.publish();
        }
        TableCounters from = table.counters();
        counters.set(Counter.ITEMS, from.items);
        counters.set(Counter.ITEM_BYTES, from.itemBytes);
        counters.set(Counter.PINNED_BYTES, from.pinnedBytes);
        counters.set(Counter.LOG_EVICTIONS, from.logEvictions);
        counters.set(Counter.INDEX_EVICTIONS, from.indexEvictions);
        counters.set(Counter.EXPIRATIONS, from.expirations);
        if (locked) {
            taken.setRelease(false);
        }
    }

    @Override
    public void close() {

        sessions.close();
    }
}
