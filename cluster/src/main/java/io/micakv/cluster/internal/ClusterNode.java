package io.micakv.cluster.internal;

import io.micakv.cluster.internal.admin.AdminService;
import io.micakv.cluster.internal.config.ClusterOptions;
import io.micakv.cluster.internal.flush.ClusterFlush;
import io.micakv.cluster.internal.flush.FlushScheduler;
import io.micakv.cluster.internal.forwarding.Forwarder;
import io.micakv.cluster.internal.ledger.JournalLedgerStore;
import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.ledger.OccupiedSlots;
import io.micakv.cluster.internal.membership.JoinValidator;
import io.micakv.cluster.internal.membership.Lease;
import io.micakv.cluster.internal.membership.Membership;
import io.micakv.cluster.internal.membership.PromiseExchange;
import io.micakv.cluster.internal.membership.ViewInstaller;
import io.micakv.cluster.internal.peer.PeerListener;
import io.micakv.cluster.internal.peer.PeerPool;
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
import io.micakv.server.internal.host.BootClock;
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
import java.util.function.Consumer;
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

    /**
     * A pool of its own, so that a burst of forwarded commands does not take the connections that moving data needs.
     */
    private final PeerPool forwards;

    /** And one for promises and maps, which must not wait behind anything. */
    private final PeerPool controls;

    private final ZooKeeperStore store;
    private final JoinValidator validator;
    private final FlushScheduler flushes;
    private final Forwarder forwarder;
    private final List<Thread> threads = new ArrayList<>();
    private volatile @Nullable Attached attached;
    private volatile @Nullable Server node;
    private volatile @Nullable ControlPlane control;
    private volatile @Nullable Membership membership;
    private volatile @Nullable PeerListener listener;
    private volatile boolean stopRequested;
    private boolean closed;

    /** The parts that need a server, and so are made again if its start is retried. */
    private record Attached(LocalServer server, Ledger ledger, DataPlane data) {}

    private ClusterNode(Settings settings, ClusterOptions options, Clock clock) {
        this.settings = settings;
        this.options = options;
        this.clock = clock;
        lease = new Lease(clock);
        logs = new ReplicaLogs(settings.partitions());
        peers = new PeerPool(settings.secret());
        forwards = new PeerPool(settings.secret());
        controls = new PeerPool(settings.secret());
        store = new ZooKeeperStore(options, settings.secret(), this::raiseSignals);
        validator = new JoinValidator(settings, options, store);
        flushes = new FlushScheduler(
                () -> ClusterFlush.run(node().address(), settings.secret()), Thread::startVirtualThread, clock);
        forwarder =
                new Forwarder(views, forwards, flushes, () -> attached().server.seed(), clock, this::isStopping);
    }

    /**
     * Returns once the cluster has taken the node in; its keys may still be on their way. It also returns if ZooKeeper
     * has lost the state that the node knows, so that an operator can have that rebuilt.
     */
    public static ClusterNode start(Settings settings, ClusterOptions options) throws IOException {
        return start(settings, options, new SystemClock(BootClock::nanoTime));
    }

    public static ClusterNode start(Settings settings, ClusterOptions options, Clock clock) throws IOException {
        if (options.advertise() == null && settings.bind().isAnyLocalAddress()) {
            throw new IllegalArgumentException(
                    "a node that listens on every address needs --advertise, to say which the others use");
        }
        ClusterNode started = new ClusterNode(settings, options, clock);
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
        JournalLedgerStore onDisk = ledgerStoreOf(server);
        Ledger ledger = onDisk == null
                ? Ledger.inMemory(options.name(), dataIdOf(server))
                : new Ledger(onDisk, options.name(), dataIdOf(server));
        // Twice the session timeout, so that ZooKeeper declares a silent peer dead before this node gives up on it.
        LongSupplier peerTimeoutNanos = () -> 2 * store.sessionTimeoutNanos();
        DataPlane data = new DataPlane(
                server,
                settings,
                options,
                views,
                logs,
                peers,
                ledger,
                peer -> control().maps.fetchFrom(peer),
                reportDue,
                peerTimeoutNanos,
                clock,
                this::isStopping);
        attached = new Attached(server, ledger, data);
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
            case CLUSTER_JOINING -> membership != null && membership.isReady() ? 0 : 1;
            case CLUSTER_COPIED_ITEMS -> attached == null ? 0 : attached().data.copiedItems();
            case PEER_PORT -> listener == null ? 0 : listener.port();
            default -> 0;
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
            controls.close();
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
        control = openControlPlane(parts);
        int port = started.address().getPort();
        PeerListener bound = listenForPeers(parts, port);
        listener = bound;
        Membership joining = control().membershipOf(describeSelf(parts.server, port, bound.port()), this::isStopping);
        membership = joining;
        store.standForElection();
        Thread.Builder builder = Thread.ofPlatform().daemon();
        threads.addAll(parts.data.threads());
        threads.addAll(List.of(
                forwarder.thread,
                builder.name("mica-flush-timer").unstarted(this::pollFlushes),
                builder.name("mica-leases").unstarted(this::askForPromises),
                builder.name("mica-membership").unstarted(() -> repeat(joining::step, reportDue)),
                builder.name("mica-coordinator").unstarted(() -> repeat(this::coordinate, planDue))));
        for (Thread thread : threads) {
            thread.setUncaughtExceptionHandler((_, cause) -> parts.server.fail(cause));
            thread.start();
        }
        started.awaitOrStop(joining.joined);
    }

    private ControlPlane openControlPlane(Attached parts) throws IOException {
        JournalLedgerStore onDisk = ledgerStoreOf(parts.server);
        if (onDisk != null) {
            parts.ledger.open(onDisk.origin(), () -> OccupiedSlots.of(parts.server, settings.partitions()));
        }
        ViewInstaller installer =
                new ViewInstaller(parts.server, views, parts.ledger, parts.data, List.of(peers, forwards, controls));
        Consumer<View> install = view -> {
            installer.install(view);
            reportDue.raise();
        };
        return new ControlPlane(
                options.name(), parts.server, store, views, parts.ledger, lease, install, controls, clock);
    }

    private PeerListener listenForPeers(Attached parts, int basePort) throws IOException {
        int port = Objects.requireNonNullElse(options.peerPort(), settings.port() == 0 ? 0 : basePort + 1);
        AdminService admin = new AdminService(store, peers, parts.ledger::map, settings.dataDirectory(), clock);
        PeerDispatcher dispatcher = new PeerDispatcher(parts.server, parts.data.handler(), control(), admin);
        return new PeerListener(new InetSocketAddress(settings.bind(), port), settings.secret(), dispatcher, clock);
    }

    private Member describeSelf(LocalServer server, int port, int peerPort) {
        String host =
                Objects.requireNonNullElse(options.advertise(), settings.bind().getHostAddress());
        return new Member(
                options.name(),
                host,
                port,
                peerPort,
                settings.partitions(),
                options.weight(),
                server.bootId(),
                dataIdOf(server),
                0,
                false);
    }

    private static long dataIdOf(LocalServer server) {
        Journal journal = server.journal();
        return journal == null ? server.bootId() : journal.identity().id();
    }

    private @Nullable JournalLedgerStore ledgerStoreOf(LocalServer server) {
        Journal journal = server.journal();
        return journal == null
                ? null
                : new JournalLedgerStore(journal, Objects.requireNonNull(settings.dataDirectory()));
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

    private void coordinate() {
        try {
            control().coordinator.step();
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

    private void askForPromises() {
        for (; !isStopping(); clock.parkNanos(PromiseExchange.INTERVAL_NANOS)) {
            control().promises.step();
        }
    }

    private ControlPlane control() {
        return Objects.requireNonNull(control);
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
