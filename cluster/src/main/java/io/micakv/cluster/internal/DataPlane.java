package io.micakv.cluster.internal;

import io.micakv.cluster.internal.config.ClusterOptions;
import io.micakv.cluster.internal.flush.Flusher;
import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.membership.ViewInstaller;
import io.micakv.cluster.internal.migration.CatchUp;
import io.micakv.cluster.internal.migration.LearnerBackoff;
import io.micakv.cluster.internal.migration.LearnerProbe;
import io.micakv.cluster.internal.migration.LearnerService;
import io.micakv.cluster.internal.migration.PrimaryProbe;
import io.micakv.cluster.internal.migration.SlotCopier;
import io.micakv.cluster.internal.migration.SlotDigests;
import io.micakv.cluster.internal.migration.SlotMigrator;
import io.micakv.cluster.internal.migration.SlotPurger;
import io.micakv.cluster.internal.peer.PeerListener;
import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.cluster.internal.peer.PeerTransport;
import io.micakv.cluster.internal.replication.Batch;
import io.micakv.cluster.internal.replication.JournalProgress;
import io.micakv.cluster.internal.replication.PeerCalls;
import io.micakv.cluster.internal.replication.ReceiptStore;
import io.micakv.cluster.internal.replication.Relayer;
import io.micakv.cluster.internal.replication.ReplicaApplier;
import io.micakv.cluster.internal.replication.ReplicaLogs;
import io.micakv.cluster.internal.replication.ReplicaRules;
import io.micakv.cluster.internal.replication.Replicator;
import io.micakv.cluster.internal.replication.RoundSender;
import io.micakv.cluster.internal.replication.Tails;
import io.micakv.cluster.internal.replication.Upstreams;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.time.Signal;
import io.micakv.cluster.internal.time.Waiters;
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
    private final Waiters waiters;
    private final Tails<Batch> tails = new Tails<>();
    private final Replicator replicator;
    private final ReceiptStore receipts;
    private final Upstreams upstreams;
    private final ReplicaApplier applier;
    private final Relayer relayer;
    private final SlotPurger purger;
    private final SlotCopier copier;
    private final LearnerService learner;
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
        waiters = new Waiters(clock);
        server.watchJournal(waiters::wakeAll);
        JournalProgress journal = new JournalProgress(server, partitions, cache);
        PeerCalls calls = new PeerCalls(peers, maps, peerTimeoutNanos, clock);
        purger = new SlotPurger(server, views, ledger, journal, partitions, clock);

        RoundSender sender = new RoundSender(views, maps, reportDue, settings.secret(), peerTimeoutNanos, clock);
        replicator = new Replicator(server, views, logs, sender, ledger, journal, waiters, clock, stopping);
        logs.setConsumer(replicator.thread);
        receipts = new ReceiptStore(server.bootId(), clock);
        upstreams = new Upstreams(server, views, ledger, maps, waiters, partitions, cache, clock);
        applier = new ReplicaApplier(
                upstreams, tails, receipts, ledger, journal, waiters, purger::giveUp, peerTimeoutNanos, clock);
        relayer = new Relayer(server, views, tails, applier, calls, reportDue, stopping);

        copier = new SlotCopier(server, logs, options.migrationBytesPerSecond(), clock);
        learner = new LearnerService(server, views, upstreams, tails, ledger, purger, journal, partitions);
        LearnerBackoff backoff = new LearnerBackoff(clock);
        migrator = new SlotMigrator(
                views,
                purger,
                copier,
                new LearnerProbe(peers, backoff, peerTimeoutNanos, clock),
                new CatchUp(logs, calls, copier, new SlotDigests(server, partitions), backoff, clock),
                new PrimaryProbe(calls, clock),
                backoff,
                logs,
                journal,
                reportDue,
                server::fail,
                clock,
                stopping);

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

    long copiedItems() {
        return copier.copiedItems();
    }

    @Override
    public void abandon() {
        replicator.abandon();
    }

    @Override
    public void onView(@Nullable View old, View next) {
        ReplicaRules.inherit(old, next);
        receipts.onView(old, next);
        tails.onView(next);
        upstreams.onView(next);
        learner.onView();
        purger.onView(old, next);
        waiters.wakeAll();
    }

    @Override
    public void onInstalled() {
        relayer.start(views.latest());
        LockSupport.unpark(migrator.thread);
    }

    private byte[] answer(int kind, byte[] body) throws IOException {
        ByteBuffer message = ByteBuffer.wrap(body);
        return switch (kind) {
            case PeerSocket.REPLICATE -> {
                applier.replicate(message);
                yield new byte[0];
            }
            case PeerSocket.PROBE -> {
                View view = views.installed();
                yield ByteBuffer.allocate(Integer.BYTES)
                        .putInt(view != null && view.purged ? view.epoch() : 0)
                        .array();
            }
            case PeerSocket.REPLICATE_AT -> applier.replicateAt(message).encode();
            case PeerSocket.RELAY -> applier.relay(message).encode();
            case PeerSocket.PROBE_AT -> learner.probe(message);
            case PeerSocket.DIGESTS -> learner.digests(message);
            case PeerSocket.KEYS -> learner.keys(message);
            case PeerSocket.FILLED -> learner.filled(message);
            default -> throw new IOException("this node does not know request " + kind);
        };
    }
}
