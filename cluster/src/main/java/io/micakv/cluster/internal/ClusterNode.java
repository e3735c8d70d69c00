package io.micakv.cluster.internal;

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
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A server that is a node of a cluster. */
public final class ClusterNode implements Cluster, AutoCloseable {
    private static final Duration ZOOKEEPER_PATIENCE = Duration.ofSeconds(15);
    private static final long DRAIN_NANOS = 1_000_000_000;
    private static final long DECISION_INTERVAL_NANOS = 10_000_000;
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    private final Settings settings;
    private final ClusterOptions options;
    private final Local local;
    private final Entry entry;
    private final Shipper shipper;
    private final Receiver receiver;
    private final Mover mover;
    private final Flusher flusher;
    private final Forwarder forwarder;
    private final Membership membership;
    private final List<Thread> threads = new ArrayList<>();
    private volatile @Nullable Server node;
    private volatile @Nullable PeerListener listener;
    private boolean closed;

    private ClusterNode(Settings settings, ClusterOptions options) {
        this.settings = settings;
        this.options = options;
        local = new Local(settings, options);
        entry = new Entry(settings, options, local.registry);
        shipper = new Shipper(local);
        receiver = new Receiver(local);
        mover = new Mover(local, shipper, options.migrationBytesPerSecond());
        flusher = new Flusher(local, shipper);
        forwarder = new Forwarder(local, () -> node().address());
        membership = new Membership(local, shipper, receiver, mover);
    }

    /** Returns once the cluster has taken the node in. Its keys may still be on their way. */
    public static ClusterNode start(Settings settings, ClusterOptions options) throws IOException {
        if (options.advertise() == null && settings.bind().isAnyLocalAddress()) {
            throw new IllegalArgumentException(
                    "a node that listens on every address needs --advertise, to say which the others use");
        }
        ClusterNode started = new ClusterNode(settings, options);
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
        return entry.admit(directory, blank);
    }

    @Override
    public void attach(LocalServer server) {
        local.start(server, shipper.thread);
    }

    @Override
    public ChangeLog replicaLog(int partition) {
        return local.logs[partition];
    }

    @Override
    public boolean isReplicating() {
        return membership.replicating;
    }

    @Override
    public Roles roles() {
        return membership.roles();
    }

    @Override
    public MemorySegment mapAfter(long epoch) {
        View view = local.viewOrNull();
        return view != null && view.epoch() > epoch ? view.encoded : MemorySegment.NULL;
    }

    @Override
    public int flush(int partition, long writeId, int epoch) {
        View view = local.installed;
        Journal journal = node == null ? null : local.shared().journal();
        if (view == null || view.epoch() != epoch || view.anyFrozen || roles() != view.roles) {
            return ReplyEntry.MOVED;
        }
        if (view.anyUnavailable || (journal != null && journal.trouble() != null)) {
            return view.anyUnavailable ? ReplyEntry.UNAVAILABLE : ReplyEntry.STORAGE_FAILED;
        }
        return flusher.isDone(partition, writeId) ? ReplyEntry.OK : ReplyEntry.EARLY;
    }

    @Override
    public void lookUp(long hash, long bootId, long writeId, MemorySegment reply) {
        receiver.lookUp(hash, bootId, writeId, reply);
    }

    @Override
    public Peers peers() {
        return forwarder;
    }

    @Override
    public long total(Counter counter) {
        View view = local.viewOrNull();
        return switch (counter) {
            case CLUSTER_EPOCH -> view == null ? 0 : view.epoch();
            case CLUSTER_NODES_UP -> view == null ? 0 : view.nodesUp;
            case CLUSTER_DEGRADED -> view != null && view.anyThin ? 1 : 0;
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
            local.stop();
            threads.forEach(LockSupport::unpark);
            if (listener != null) {
                listener.close();
            }
            local.peers.close();
            local.forwards.close();
            if (node != null) {
                node.close();
            }
        } finally {
            local.registry.close();
            // The shipper reads the logs by address.
            if (Threads.join(shipper.thread)) {
                Arrays.stream(local.logs).forEach(ChangeLog::close);
            }
        }
    }

    private void join() throws IOException {
        local.registry.awaitConnection(ZOOKEEPER_PATIENCE);
        Server started = Server.start(settings, Platform.real(), this);
        node = started;
        entry.mark();
        int port = started.address().getPort();
        int peerPort = Objects.requireNonNullElse(options.peerPort(), settings.port() == 0 ? 0 : port + 1);
        PeerListener peers =
                new PeerListener(new InetSocketAddress(settings.bind(), peerPort), settings.secret(), this::answer);
        listener = peers;
        LocalServer shared = local.shared();
        String host =
                Objects.requireNonNullElse(options.advertise(), settings.bind().getHostAddress());
        long dataId = shared.journal() == null
                ? shared.bootId()
                : shared.journal().identity().id();
        membership.introduce(new Member(
                options.name(),
                host,
                port,
                peers.port(),
                settings.partitions(),
                options.weight(),
                shared.bootId(),
                dataId,
                0,
                false));
        local.registry.standForElection();
        Thread.Builder builder = Thread.ofPlatform().daemon();
        threads.addAll(List.of(
                shipper.thread,
                mover.thread,
                flusher.thread,
                forwarder.thread,
                builder.name("mica-membership").unstarted(membership),
                builder.name("mica-coordinator").unstarted(this::coordinate)));
        for (Thread thread : threads) {
            thread.setUncaughtExceptionHandler((_, cause) -> shared.fail(cause));
            thread.start();
        }
        started.awaitOrStop(membership.joined);
    }

    private void resign() {
        try {
            membership.resign();
        } catch (CancellationException stopped) {
            return;
        }
        BooleanSupplier drained = shipper.drained();
        for (long endNanos = System.nanoTime() + DRAIN_NANOS;
                !drained.getAsBoolean() && System.nanoTime() - endNanos < 0; ) {
            LockSupport.parkNanos(DRAIN_NANOS / 1000);
        }
    }

    private void coordinate() {
        for (Coordinator coordinator = new Coordinator(local.registry); !local.isStopping(); local.awaitChange(true)) {
            try {
                coordinator.step();
            } catch (IOException e) {
                LOG.debug("a step of coordination failed", e);
            }
            LockSupport.parkNanos(DECISION_INTERVAL_NANOS);
        }
    }

    private byte[] answer(int kind, byte[] body) throws IOException {
        View view = local.installed;
        return switch (kind) {
            case PeerSocket.REPLICATE -> {
                receiver.receive(body);
                yield new byte[0];
            }
            case PeerSocket.PROBE ->
                ByteBuffer.allocate(Integer.BYTES)
                        .putInt(view != null && view.purged ? view.epoch() : 0)
                        .array();
            case PeerSocket.FORWARD -> {
                if (ByteBuffer.wrap(body).getLong() != local.shared().seed()) {
                    throw new IOException("this node is another cluster's");
                }
                yield local.shared().runForwarded(Arrays.copyOfRange(body, Long.BYTES, body.length));
            }
            case PeerSocket.STATUS -> Admin.answerStatus(local.registry);
            case PeerSocket.REMOVE -> Admin.answerRemove(local.registry, body);
            default -> throw new IOException("this node does not know request " + kind);
        };
    }
}
