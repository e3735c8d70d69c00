package io.micakv.cluster.internal;

import io.micakv.cluster.internal.config.ClusterOptions;
import io.micakv.cluster.internal.flush.Flusher;
import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.membership.ViewInstaller;
import io.micakv.cluster.internal.migration.LearnerBackoff;
import io.micakv.cluster.internal.migration.LearnerProbe;
import io.micakv.cluster.internal.migration.SlotCopier;
import io.micakv.cluster.internal.migration.SlotMigrator;
import io.micakv.cluster.internal.migration.SlotPurger;
import io.micakv.cluster.internal.peer.PeerListener;
import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.cluster.internal.peer.PeerTransport;
import io.micakv.cluster.internal.replication.JournalProgress;
import io.micakv.cluster.internal.replication.ReceiptStore;
import io.micakv.cluster.internal.replication.ReplicaApplier;
import io.micakv.cluster.internal.replication.ReplicaLogs;
import io.micakv.cluster.internal.replication.Replicator;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.time.Signal;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.MapSource;
import io.micakv.cluster.internal.view.View;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.spi.LocalServer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Assembles the parts that move a node's data: replication, migration and flushes. It tells them of each view, and
 * routes their requests from other nodes.
 */
final class DataPlane implements ViewInstaller.Listener {
    private final CurrentView views;
    private final Replicator replicator;
    private final ReceiptStore receipts;
    private final ReplicaApplier applier;
    private final SlotPurger purger;
    private final SlotMigrator migrator;
    private final Flusher flusher;

    DataPlane(
            LocalServer server,
            Settings settings,
            ClusterOptions options,
            CurrentView views,
            ReplicaLogs logs,
            PeerTransport peers,
            Ledger ledger,
            MapSource maps,
            Signal reportDue,
            LongSupplier peerTimeoutNanos,
            Clock clock,
            BooleanSupplier stopping) {
        this.views = views;
        int partitions = settings.partitions();
        boolean cache = settings.isCache();
        JournalProgress journal = new JournalProgress(server, partitions, cache);
        replicator = new Replicator(server, views, peers, reportDue, peerTimeoutNanos, clock, stopping, logs);
        logs.setConsumer(replicator.thread);
        receipts = new ReceiptStore(server.bootId(), clock);
        applier = new ReplicaApplier(server, views, receipts, journal, partitions, cache, clock);
        purger = new SlotPurger(server, views, journal, partitions, clock);
        SlotCopier copier = new SlotCopier(server, logs, options.migrationBytesPerSecond(), clock);
        LearnerBackoff backoff = new LearnerBackoff(clock);
        LearnerProbe learners = new LearnerProbe(peers, backoff, peerTimeoutNanos, clock);
        migrator = new SlotMigrator(
                views, purger, copier, learners, backoff, logs, journal, reportDue, server::fail, clock, stopping);
        flusher = new Flusher(server, views, logs, journal, cache, peerTimeoutNanos, clock, stopping);
    }

    /** They have not been started. */
    List<Thread> threads() {
        return List.of(replicator.thread, migrator.thread, flusher.thread);
    }

    /** It reads the replica logs by address, so it must have ended before they are closed. */
    Thread replicationThread() {
        return replicator.thread;
    }

    PeerListener.Handler handler() {
        return this::answer;
    }

    Flusher flusher() {
        return flusher;
    }

    ReceiptStore receipts() {
        return receipts;
    }

    @Override
    public void abandon() {
        replicator.abandon();
    }

    @Override
    public void onView(@Nullable View old, View next) {
        receipts.onView(old, next);
        purger.onView(next);
    }

    @Override
    public void onInstalled() {
        LockSupport.unpark(migrator.thread);
    }

    private byte[] answer(int kind, byte[] body) throws IOException {
        View view = views.installed();
        return switch (kind) {
            case PeerSocket.REPLICATE -> {
                applier.receive(body);
                yield new byte[0];
            }
            case PeerSocket.PROBE ->
                ByteBuffer.allocate(Integer.BYTES)
                        .putInt(view != null && view.purged ? view.epoch() : 0)
                        .array();
            default -> throw new IOException("this node does not know request " + kind);
        };
    }
}
