package io.micakv.server.internal.partition;

import io.micakv.engine.internal.operation.Operations;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableCounters;
import io.micakv.protocol.internal.Directory;
import io.micakv.server.internal.commit.ChangeFeed;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.spi.LocalPartition;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.Counters;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * One share of the keys: its table, and the sessions that write to it. All that changes it happens between {@link
 * #enter} and {@link #leave()}. Only under CRCW is that a lock; otherwise only the owner ever enters.
 */
public final class Partition implements LocalPartition, AutoCloseable {

    public final Table table;

    /** Null if its changes go nowhere. */
    public final @Nullable ChangeFeed feed;

    public final Operations operations;
    public final Sessions sessions;
    private final Counters<Counter> counters;

    private final boolean locked;
    private final AtomicBoolean taken = new AtomicBoolean();
    private final DelayedFlush flush;

    Partition(
            Table table,
            @Nullable ChangeFeed feed,
            Sessions sessions,
            Counters<Counter> counters,
            Settings settings,
            long epochMillis) {
        this.table = table;
        this.feed = feed;
        this.sessions = sessions;
        this.counters = counters;
        operations = new Operations(table, epochMillis, feed, settings.isCache());
        flush = new DelayedFlush(operations, feed, settings.isCache());
        locked = settings.access() == Directory.CRCW;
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

    /** Publishes the changes and the counters. */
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
    public Operations operations() {
        return operations;
    }

    @Override
    public Table table() {
        return table;
    }

    @Override
    public boolean isReady() {
        return feed == null || feed.isReady();
    }

    @Override
    public boolean isJournalFailing() {
        return feed != null && feed.isRefusing();
    }

    @Override
    public boolean journalHasRoom() {
        return feed == null || feed.journal == null || feed.journal.hasRoom();
    }

    @Override
    public void logLocally(Key key, @Nullable Item item) {
        if (feed != null) {
            feed.logLocally(key, item);
        }
    }

    @Override
    public void close() {

        sessions.close();
    }
}
