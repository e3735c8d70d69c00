package io.micakv.cluster.internal;

import io.micakv.cluster.internal.admin.AdminService;
import io.micakv.cluster.internal.config.ClusterOptions;
import io.micakv.cluster.internal.flush.ClusterFlush;
import io.micakv.cluster.internal.flush.FlushScheduler;
import io.micakv.cluster.internal.forwarding.Forwarder;
import io.micakv.cluster.internal.membership.JoinValidator;
import io.micakv.cluster.internal.membership.Lease;
import io.micakv.cluster.internal.membership.Membership;
import io.micakv.cluster.internal.membership.ViewInstaller;
import io.micakv.cluster.internal.peer.PeerListener;
import io.micakv.cluster.internal.peer.PeerPool;
import io.micakv.cluster.internal.planning.Coordinator;
import io.micakv.cluster.internal.planning.Grace;
import io.micakv.cluster.internal.planning.Placement;
import io.micakv.cluster.internal.replication.ReplicaLogs;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.time.Signal;
import io.micakv.cluster.internal.time.SystemClock;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.cluster.internal.zookeeper.ZooKeeperStore;
import io.micakv.journal.internal.ChangeLog;
import io.micakv.journal.internal.Identity;
import io.micakv.journal.internal.Journal;
import io.micakv.protocol.internal.Member;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.server.internal.Server;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.host.Platform;
import io.micakv.server.internal.host.Threads;
import io.micakv.server.internal.spi.Cluster;
import io.micakv.server.internal.spi.LocalServer;
import io.micakv.server.internal.spi.Roles;
import io.micakv.server.internal.stats.Counter;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A server that is a node of a cluster. It assembles the cluster's parts, starts and stops their threads, and is the
 * only class that knows the real clock, ZooKeeper and the server itself.
 *
 * <p>Workers call the methods of {@link Cluster}. They get roles only while the lease is valid.
 */
public final class ClusterNode implements Cluster, AutoCloseable {
    private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(15);
    private static final long DRAIN_NANOS = 1_000_000_000;
    private static final long DECISION_INTERVAL_NANOS = 10_000_000;
    private static final long MAX_HEARTBEAT_NANOS = 500_000_000;
    private static final long FLUSH_POLL_NANOS = 100_000_000;
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    private final Settings settings;
    private final ClusterOptions options;
    private final Clock clock;
    private final CurrentView views = new CurrentView();
    private final Signal reportDue = new Signal();
    private final Signal planDue = new Signal();
    private final Lease lease;
    private final ReplicaLogs logs;
    private final PeerPool peers;

    /** A pool of its own, so that forwarded commands do not fail when a replication batch is given up. */
    private final PeerPool forwards;

    private final ZooKeeperStore store;
    private final JoinValidator validator;
    private final FlushScheduler flushes;
    private final Forwarder forwarder;
    private final List<Thread> threads = new ArrayList<>();
    private volatile @Nullable Attached attached;
    private volatile @Nullable Server node;
    private volatile @Nullable PeerListener listener;
    private volatile boolean stopRequested;
    private boolean closed;

    /** The parts that need a server, and so are made again if its start is retried. */
    private record Attached(LocalServer server, DataPlane data, ViewInstaller installer, PeerDispatcher dispatcher) {}

    private ClusterNode(Settings settings, ClusterOptions options, Clock clock) {
        this.settings = settings;
        this.options = options;
        this.clock = clock;
        lease = new Lease(clock);
        logs = new ReplicaLogs(settings.partitions());
        peers = new PeerPool(settings.secret());
        forwards = new PeerPool(settings.secret());
        store = new ZooKeeperStore(options, settings.secret(), this::raiseSignals);
        validator = new JoinValidator(settings, options, store);
        flushes = new FlushScheduler(
                () -> ClusterFlush.run(node().address(), settings.secret()), Thread::startVirtualThread, clock);
        forwarder =
                new Forwarder(views, forwards, flushes, () -> attached().server.seed(), clock, this::isStopping);
    }

    /** Returns once the cluster has taken the node in. Its keys may still be on their way. */
    public static ClusterNode start(Settings settings, ClusterOptions options) throws IOException {
        if (options.advertise() == null && settings.bind().isAnyLocalAddress()) {
            throw new IllegalArgumentException(
                    "a node that listens on every address needs --advertise, to say which the others use");
        }
        ClusterNode started = new ClusterNode(settings, options, new SystemClock());
        try {
            started.join();
            return started;
        } catch (IOException | RuntimeException e) {
            started.close();
            throw e;
        }
    }

    public Server node() {
        return Objects.requireNonNull(node);
    }

    @Override
    public long seedFor(Identity directory, boolean blank) throws IOException {
        return validator.admit(directory, blank);
    }

    @Override
    public void attach(LocalServer server) {
        // Twice the session timeout, so that ZooKeeper declares a silent peer dead before this node gives up on it.
        LongSupplier peerTimeoutNanos = () -> 2 * store.sessionTimeoutNanos();
        DataPlane data = new DataPlane(
                server, settings, options, views, logs, peers, reportDue, peerTimeoutNanos, clock, this::isStopping);
        ViewInstaller installer = new ViewInstaller(server, views, data, List.of(peers, forwards));
        PeerDispatcher dispatcher = new PeerDispatcher(
                server,
                data.handler(),
                new AdminService(
                        store,
                        peers,
                        () -> views.latestOrNull() == null ? null : views.latest().map,
                        settings.dataDirectory()));
        attached = new Attached(server, data, installer, dispatcher);
    }

    @Override
    public ChangeLog replicaLog(int partition) {
        return logs.of(partition);
    }

    @Override
    public boolean isReplicating() {
        return views.isReplicating();
    }

    @Override
    public Roles roles() {
        return lease.isValid() ? views.roles() : Roles.FENCED;
    }

    @Override
    public MemorySegment mapAfter(long epoch) {
        View view = views.latestOrNull();
        return view != null && view.epoch() > epoch ? view.encoded : MemorySegment.NULL;
    }

    @Override
    public int flush(int partition, long writeId, int epoch) {
        View view = views.installed();
        Journal journal = node == null ? null : attached().server.journal();
        if (view == null || view.epoch() != epoch || view.anyFrozen || roles() != view.roles) {
            return ReplyEntry.MOVED;
        }
        if (view.anyUnavailable || (journal != null && journal.trouble() != null)) {
            return view.anyUnavailable ? ReplyEntry.UNAVAILABLE : ReplyEntry.STORAGE_FAILED;
        }
        return attached().data.flusher().isDone(partition, writeId) ? ReplyEntry.OK : ReplyEntry.EARLY;
    }

    @Override
    public void lookUp(long hash, long bootId, long writeId, MemorySegment reply) {
        attached().data.receipts().lookUp(hash, bootId, writeId, reply);
    }

    @Override
    public Peers peers() {
        return forwarder;
    }

    @Override
    public long total(Counter counter) {
        View view = views.latestOrNull();
        return switch (counter) {
            case CLUSTER_EPOCH -> view == null ? 0 : view.epoch();
            case CLUSTER_NODES_UP -> view == null ? 0 : view.nodesUp;
            case CLUSTER_DEGRADED -> view != null && view.anyUnderReplicated ? 1 : 0;
            case CLUSTER_UNAVAILABLE -> view != null && view.anyUnavailable ? 1 : 0;
            case CLUSTER_FENCED -> roles() == Roles.FENCED ? 1 : 0;
            default -> listener == null ? 0 : listener.port();
        };
    }

    /** It stops serving before it ends its session, so the others take over at once. */
    @Override
    public synchronized void close() {
        if (closed) {
            return;
        }
        closed = true;
        try {
            if (node != null && !node.isStopping()) {
                resign();
            }
            requestStop();
            threads.forEach(LockSupport::unpark);
            if (listener != null) {
                listener.close();
            }
            peers.close();
            forwards.close();
            if (node != null) {
                node.close();
            }
        } finally {
            store.close();
            // The replicator reads the logs by address.
            Attached parts = attached;
            if (parts == null || Threads.join(parts.data.replicationThread())) {
                logs.close();
            }
        }
    }

    private void join() throws IOException {
        store.awaitConnection(CONNECT_TIMEOUT);
        Server started = Server.start(settings, Platform.real(), this);
        node = started;
        validator.markDirectory();
        Attached parts = attached();
        int port = started.address().getPort();
        int peerPort = Objects.requireNonNullElse(options.peerPort(), settings.port() == 0 ? 0 : port + 1);
        PeerListener bound = new PeerListener(
                new InetSocketAddress(settings.bind(), peerPort), settings.secret(), parts.dispatcher, clock);
        listener = bound;
        Member self = describeSelf(parts.server, port, bound.port());
        Membership membership = new Membership(
                self, store, parts.server, views, parts.installer::install, lease, clock, this::isStopping);
        Coordinator coordinator = new Coordinator(store, Placement::of, () -> Grace.NONE);
        store.standForElection();
        Thread.Builder builder = Thread.ofPlatform().daemon();
        threads.addAll(parts.data.threads());
        threads.addAll(List.of(
                forwarder.thread,
                builder.name("mica-flush-timer").unstarted(this::pollFlushes),
                builder.name("mica-membership").unstarted(() -> repeat(membership::step, reportDue)),
                builder.name("mica-coordinator").unstarted(() -> repeat(() -> coordinate(coordinator), planDue))));
        for (Thread thread : threads) {
            thread.setUncaughtExceptionHandler((_, cause) -> parts.server.fail(cause));
            thread.start();
        }
        started.awaitOrStop(membership.joined);
    }

    private Member describeSelf(LocalServer server, int port, int peerPort) {
        String host =
                Objects.requireNonNullElse(options.advertise(), settings.bind().getHostAddress());
        Journal journal = server.journal();
        long dataId = journal == null ? server.bootId() : journal.identity().id();
        return new Member(
                options.name(),
                host,
                port,
                peerPort,
                settings.partitions(),
                options.weight(),
                server.bootId(),
                dataId,
                0,
                false);
    }

    /** Stops serving for good, and gives the writes in flight a moment to reach the replicas. */
    private void resign() {
        lease.revoke();
        try {
            attached().server.awaitWorkers();
        } catch (CancellationException stopped) {
            return;
        }
        long endNanos = clock.nanoTime() + DRAIN_NANOS;
        clock.await(logs.drained(), () -> clock.nanoTime() - endNanos < 0, DRAIN_NANOS / 1000);
    }

    /** Runs a step whenever the signal is raised, and at least eight times in a session timeout. */
    private void repeat(Runnable step, Signal due) {
        try {
            while (!isStopping()) {
                step.run();
                due.await(Math.min(MAX_HEARTBEAT_NANOS, store.sessionTimeoutNanos() / 8));
            }
        } catch (InterruptedException e) {
            requestStop();
        }
    }

    private void coordinate(Coordinator coordinator) {
        try {
            coordinator.step();
        } catch (IOException e) {
            LOG.debug("a step of coordination failed", e);
        }
        clock.parkNanos(DECISION_INTERVAL_NANOS);
    }

    private void pollFlushes() {
        for (; !isStopping(); clock.parkNanos(FLUSH_POLL_NANOS)) {
            flushes.poll();
        }
    }

    private Attached attached() {
        return Objects.requireNonNull(attached);
    }

    private boolean isStopping() {
        return stopRequested || attached().server.isStopping();
    }

    private void requestStop() {
        stopRequested = true;
        raiseSignals();
    }

    private void raiseSignals() {
        reportDue.raise();
        planDue.raise();
    }
}
