package io.micakv.cluster.internal;

import io.micakv.engine.internal.operation.Op;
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
import java.util.stream.IntStream;

/**
 * The thread that flushes partitions. One that has copies of other nodes' keys, or whose keys have copies, cannot just
 * be emptied, so its own keys are deleted one by one.
 */
final class Flusher implements Runnable {
    private static final int MAX_REQUESTS = 1024;

    final Thread thread = Thread.ofPlatform().name("mica-flush").daemon().unstarted(this);

    private final Local local;
    private final Shipper shipper;
    private final Write write = new Write();
    private final Item found = new Item();

    /** For each partition, the numbers of the last run that has been asked for, has begun, and has succeeded. */
    private final long[] wanted;

    private final long[] begun;
    private final long[] done;

    /** For each of the latest requests, the run that answers it. */
    private final SequencedMap<Long, Long> runs = new LinkedHashMap<>();

    Flusher(Local local, Shipper shipper) {
        this.local = local;
        this.shipper = shipper;
        wanted = new long[local.logs.length];
        begun = new long[wanted.length];
        done = new long[wanted.length];
    }

    /** Returns whether a run that began after this request first came has succeeded. */
    synchronized boolean isDone(int partition, long writeId) {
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
        while (!local.isStopping()) {
            for (int partition = 0; partition < wanted.length; partition++) {
                long run = begin(partition);
                if (run != 0 && flush(partition)) {
                    finish(partition, run);
                }
            }
            LockSupport.parkNanos(100_000_000);
        }
    }

    private synchronized long begin(int partition) {
        return wanted[partition] > begun[partition] ? ++begun[partition] : 0;
    }

    private synchronized void finish(int partition, long run) {
        done[partition] = run;
    }

    private boolean flush(int index) {
        LocalServer shared = local.shared();
        View view = local.view();
        if (view.anyFrozen) {
            return false;
        }
        boolean cache = local.settings.isCache();
        if (cache) {
            stopTakingCopies(view);
        }
        BooleanSupplier current = () -> local.view() == view && !local.isStopping();
        boolean alone = view.map.rules().replicas() == 1
                && IntStream.range(0, HashRing.SLOTS)
                        .allMatch(slot -> Placement.isAtRest(view.map, slot, view.wanted[slot]));
        long newest = shared.await(
                shared.call(index, (partition, _) -> partition.operations().lastVersion()));
        boolean cleared = alone
                && shared.await(shared.call(
                                index,
                                (partition, nowMillis) ->
                                        current.getAsBoolean() && apply(partition, Op.FLUSH, nowMillis) ? 1 : 0))
                        == 1;
        // A cache's primary cannot delete what it has evicted, so its backups drop their copies themselves.
        Sweep sweep = new Sweep(
                shared,
                slot -> cache || view.leads(view.self, slot),
                (partition, key, nowMillis) -> view.leads(view.self, HashRing.slotOf(key.hash))
                        ? delete(partition, key, newest, nowMillis)
                        : Mover.drop(partition, key, nowMillis),
                current);
        if (!cleared && !sweep.run(index, _ -> {})) {
            return false;
        }
        BooleanSupplier replicated = shipper.drained();
        BooleanSupplier logged = cleared ? local.journalsDrained() : local.journalsForget();
        while (current.getAsBoolean() && !(replicated.getAsBoolean() && logged.getAsBoolean())) {
            LockSupport.parkNanos(1_000_000);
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
                || found.version > newestVersion
                || apply(partition, Op.DELETE, nowMillis);
    }

    private boolean apply(LocalPartition partition, Op op, long nowMillis) {
        write.op = op;
        return partition.isReady()
                && partition.operations().apply(write, nowMillis, MemorySegment.NULL) != Outcome.STORAGE_FAILED;
    }

    /** A copy that is on its way may be of an item that its primary evicts before it can delete it. */
    private void stopTakingCopies(View view) {
        local.viewLock.writeLock().lock();
        try {
            view.distrustsCopiesUntilNanos = System.nanoTime() + 3 * local.patienceNanos();
        } finally {
            local.viewLock.writeLock().unlock();
        }
    }
}
