package io.micakv.server.internal;

import io.micakv.engine.internal.Operations;
import io.micakv.engine.internal.Table;
import io.micakv.engine.internal.TableCounters;
import io.micakv.protocol.internal.Directory;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * One share of the keys: its table, and the sessions that write to it. All that changes it happens between {@link
 * #enter} and {@link #leave()}. Only under CRCW is that a lock; otherwise only the owner ever enters.
 */
public final class Partition implements AutoCloseable {

    public final Table table;
    public final Operations operations;
    final Sessions sessions;
    final Counters<Counter> counters = new Counters<>(Counter.class);

    private final boolean locked;
    private final AtomicBoolean taken = new AtomicBoolean();
    private long flushAtMillis = Long.MAX_VALUE;

    Partition(Shared shared, Table table) {
        this.table = table;
        operations = new Operations(table, System.currentTimeMillis() - shared.uptimeMicros() / 1000);
        sessions = new Sessions(shared.platform.sessionSets());
        locked = shared.settings.access() == Directory.CRCW;
    }

    @SuppressWarnings("ThreadPriorityCheck") // Yielding lets a holder on the same CPU finish.
    public void enter(long nowMillis) {
        while (locked && (taken.get() || !taken.compareAndSet(false, true))) {
            Thread.yield();
        }
        if (nowMillis >= flushAtMillis) {
            flushAtMillis = Long.MAX_VALUE;
            table.clear();
        }
    }

    /** Empties the table at a time, or at once if that has come. It replaces any flush that is still waiting. */
    public void flushAt(long atMillis, long nowMillis) {
        flushAtMillis = atMillis > nowMillis ? atMillis : Long.MAX_VALUE;
        if (atMillis <= nowMillis) {
            table.clear();
        }
    }

    public void leave() {
        table.release();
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
