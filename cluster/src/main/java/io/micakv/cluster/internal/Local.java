package io.micakv.cluster.internal;

import io.micakv.engine.internal.table.Key;
import io.micakv.journal.internal.ChangeLog;
import io.micakv.journal.internal.Journal;
import io.micakv.journal.internal.RecordLayout;
import io.micakv.protocol.internal.HashRing;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.spi.LocalServer;
import io.micakv.server.internal.spi.ReceiptNote;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** What the threads of one node have in common. */
final class Local {
    final ChangeLog[] logs;
    final Settings settings;
    final PeerPool peers;
    /** For memcached commands, which must not fail when a shipment is given up. */
    final PeerPool forwards;

    final Registry registry;

    /** Read while a shipment is applied, so none is from a primary that the current view has deposed. */
    final ReadWriteLock viewLock = new ReentrantReadWriteLock();

    /** The view that every worker is known to follow. */
    volatile @Nullable View installed;

    private final Semaphore changes = new Semaphore(0);
    private final Semaphore decisions = new Semaphore(0);
    private volatile @Nullable LocalServer shared;
    private volatile @Nullable View view;
    private volatile @Nullable Thread shipper;
    private volatile boolean stopping;

    Local(Settings settings, ClusterOptions options) {
        this.settings = settings;
        logs = new ChangeLog[settings.partitions()];
        Arrays.setAll(logs, _ -> new ChangeLog(logs.length, true, _ -> LockSupport.unpark(shipper)));
        peers = new PeerPool(settings.secret());
        forwards = new PeerPool(settings.secret());
        registry = new Registry(options, settings.secret(), () -> {
            wake();
            decisions.release();
        });
    }

    void start(LocalServer running, Thread shipperThread) {
        shared = running;
        shipper = shipperThread;
    }

    LocalServer shared() {
        return Objects.requireNonNull(shared);
    }

    View view() {
        return Objects.requireNonNull(view);
    }

    @Nullable
    View viewOrNull() {
        return view;
    }

    void setView(View next) {
        view = next;
    }

    void stop() {
        stopping = true;
        wake();
        decisions.release();
    }

    boolean isStopping() {
        return stopping || shared().isStopping();
    }

    /** Has the node report at once. */
    void wake() {
        changes.release();
    }

    /** Waits until there is something to report or to read, at most for a beat. */
    void awaitChange(boolean asCoordinator) {
        Semaphore signal = asCoordinator ? decisions : changes;
        try {
            var _ = signal.tryAcquire(Math.min(500_000_000, registry.sessionTimeoutNanos() / 8), TimeUnit.NANOSECONDS);
            signal.drainPermits();
        } catch (InterruptedException e) {
            stop();
        }
    }

    /** How long a peer may be silent. ZooKeeper gets the time to call it dead first. */
    long patienceNanos() {
        return 2 * registry.sessionTimeoutNanos();
    }

    /** The slot that a record is about, or -1. It leaves the record's key in {@code key}. */
    int slotOf(MemorySegment memory, long at, Key key) {
        if (RecordLayout.readKey(memory, at, key).length == 0) {
            return ReceiptNote.isAt(memory, at) ? ReceiptNote.slot(memory, at) : -1;
        }
        key.hash = shared().hashOf(key);
        return HashRing.slotOf(key.hash);
    }

    /** A test of whether all that has been logged by now is as safe as an acknowledged write. */
    BooleanSupplier journalsDrained() {
        Journal journal = shared().journal();
        List<ChangeLog> holding = journal == null
                ? List.of()
                : IntStream.range(0, logs.length)
                        .mapToObj(journal::log)
                        .filter(log -> log.holds)
                        .toList();
        return drained(holding);
    }

    /** The same after a sweep. A cache's log also has the keys that were evicted, which only a snapshot gets rid of. */
    BooleanSupplier journalsForget() {
        Journal journal = shared().journal();
        return journal != null && settings.isCache() ? journal.takeSnapshot() : journalsDrained();
    }

    /** A test of whether all that these logs have published by now is committed. */
    static BooleanSupplier drained(List<ChangeLog> logs) {
        long[] ends = logs.stream().mapToLong(ChangeLog::published).toArray();
        return () -> IntStream.range(0, ends.length).allMatch(i -> logs.get(i).committed() >= ends[i]);
    }
}
