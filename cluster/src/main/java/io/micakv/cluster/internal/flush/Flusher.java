package io.micakv.cluster.internal.flush;

import io.micakv.cluster.internal.migration.KeyScan;
import io.micakv.cluster.internal.migration.SlotPurger;
import io.micakv.cluster.internal.planning.Placement;
import io.micakv.cluster.internal.replication.JournalProgress;
import io.micakv.cluster.internal.replication.ReplicaLogs;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.operation.Versions;
import io.micakv.engine.internal.operation.Write;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.protocol.internal.HashRing;
import io.micakv.server.internal.spi.LocalPartition;
import io.micakv.server.internal.spi.LocalServer;
import java.lang.foreign.MemorySegment;
import java.util.LinkedHashMap;
import java.util.SequencedMap;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;

/**
 * Empties this node's partitions. Runs on the flush thread; workers ask for a run and poll for its end. A partition
 * that has copies of other nodes' keys, or whose keys have copies, cannot just be cleared, so its keys are deleted one
 * by one.
 *
 * <p>A request is answered only by a run that began after it, once that run's deletions are replicated and journaled.
 */
public final class Flusher implements Runnable {
    private static final int MAX_REQUESTS = 1024;

    public final Thread thread = Thread.ofPlatform().name("mica-flush").daemon().unstarted(this);

    private final LocalServer server;
    private final CurrentView views;
    private final ReplicaLogs logs;
    private final JournalProgress journal;
    private final boolean cache;
    private final LongSupplier peerTimeoutNanos;
    private final Clock clock;
    private final BooleanSupplier stopping;
    private final Write write = new Write();
    private final Item found = new Item();

    /** For each partition, the numbers of the last run that has been asked for, has begun, and has succeeded. */
    private final long[] wanted;

    private final long[] begun;
    private final long[] done;

    /** For each of the latest requests, the run that answers it. */
    private final SequencedMap<Long, Long> runs = new LinkedHashMap<>();

    public Flusher(
            LocalServer server,
            CurrentView views,
            ReplicaLogs logs,
            JournalProgress journal,
            boolean cache,
            LongSupplier peerTimeoutNanos,
            Clock clock,
            BooleanSupplier stopping) {
        this.server = server;
        this.views = views;
        this.logs = logs;
        this.journal = journal;
        this.cache = cache;
        this.peerTimeoutNanos = peerTimeoutNanos;
        this.clock = clock;
        this.stopping = stopping;
        wanted = new long[logs.partitions()];
        begun = new long[wanted.length];
        done = new long[wanted.length];
    }

    /** Returns whether a run that began after this request first came has succeeded. */
    public synchronized boolean isDone(int partition, long writeId) {
        long run = runs.computeIfAbsent(writeId, _ -> begun[partition] + 1);
        if (runs.size() > MAX_REQUESTS) {
            runs.pollFirstEntry();
        }
        wanted[partition] = Math.max(wanted[partition], run);
        LockSupport.unpark(thread);
        return done[partition] >= run;
    }

    @Override
    public void run() {
        while (!stopping.getAsBoolean()) {
            for (int partition = 0; partition < wanted.length; partition++) {
                long run = begin(partition);
                if (run != 0 && flush(partition)) {
                    finish(partition, run);
                }
            }
            clock.parkNanos(100_000_000);
        }
    }

    private synchronized long begin(int partition) {
        return wanted[partition] > begun[partition] ? ++begun[partition] : 0;
    }

    private synchronized void finish(int partition, long run) {
        done[partition] = run;
    }

    private boolean flush(int index) {
        View view = views.latest();
        if (view.anyFrozen || view.anyUnavailable) {
            return false;
        }

        if (cache) {
            stopTakingCopies(view);
        }
        BooleanSupplier current = () -> views.latest() == view && !stopping.getAsBoolean();
        boolean alone = view.map.rules().replicas() == 1
                && IntStream.range(0, HashRing.SLOTS)
                        .allMatch(slot -> Placement.isAtRest(view.map, slot, view.wanted[slot]));
        long newest = server.await(
                server.call(index, (partition, _) -> partition.operations().highestVersion()));
        boolean cleared = alone
                && server.await(server.call(
                                index,
                                (partition, nowMillis) ->
                                        current.getAsBoolean() && apply(partition, Op.FLUSH, nowMillis) ? 1 : 0))
                        == 1;
        // A cache's primary cannot delete what it has evicted, so its backups drop their copies themselves.
        KeyScan scan = new KeyScan(
                server,
                slot -> cache || view.leads(view.self, slot),
                (partition, key, nowMillis) -> view.leads(view.self, HashRing.slotOf(key.hash))
                        ? delete(partition, key, newest, nowMillis)
                        : SlotPurger.drop(partition, key, nowMillis),
                current,
                clock);
        if (!cleared && !scan.run(index, _ -> {})) {
            return false;
        }
        BooleanSupplier replicated = logs.drained();
        BooleanSupplier logged = cleared ? journal.drained() : journal.removalsDurable();
        while (current.getAsBoolean() && !(replicated.getAsBoolean() && logged.getAsBoolean())) {
            clock.parkNanos(1_000_000);
        }
        return current.getAsBoolean();
    }

    /**
     * An item that was written since the run began stays, so a flush that its client has given up does no later harm.
     */
    private boolean delete(LocalPartition partition, Key key, long newestVersion, long nowMillis) {
        write.key.memory = key.memory;
        write.key.offset = key.offset;
        write.key.length = key.length;
        write.key.hash = key.hash;
        return !partition.table().peek(key, nowMillis, found)
                || Versions.isAfter(found.version, newestVersion)
                || apply(partition, Op.DELETE, nowMillis);
    }

    private boolean apply(LocalPartition partition, Op op, long nowMillis) {
        write.op = op;
        return partition.isReady()
                && partition.operations().apply(write, nowMillis, MemorySegment.NULL) != Outcome.STORAGE_FAILED;
    }

    /** A copy that is on its way may be of an item that its primary evicts before it can delete it. */
    private void stopTakingCopies(View view) {
        views.writeLock().lock();
        try {
            view.ignoresCopiesUntilNanos = clock.nanoTime() + 3 * peerTimeoutNanos.getAsLong();
        } finally {
            views.writeLock().unlock();
        }
    }
}
