package io.micakv.client;

import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.KeyHash;
import io.micakv.protocol.internal.Opcode;
import io.netty.channel.ManualIoEventLoop;
import java.net.InetAddress;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Sends each call to the server, or in a cluster to its key's, and takes back those that cannot end there. On the I/O
 * thread.
 */
final class Router {
    private static final long TICK_NANOS = 1_000_000;

    private static final long IDLE_SLEEP_NANOS = 60_000_000_000L;
    private static final int ROUTED_TOGETHER = 64;

    final ClientConfig config;
    final Meter meter = new Meter();
    final Completions completions;
    final ManualIoEventLoop loop;
    final Inbox inbox;

    /** The server that the client was given. It answers for itself whatever has no key. */
    final Station first;

    /** The time of the current turn. */
    long nowNanos = System.nanoTime();

    /** In how many parts a flush is made. For any thread. */
    volatile int partitions = 1;

    private final @Nullable NearCache near;
    private final Consumer<Call> toServer = this::take;
    /** New calls for a cluster. Routed in a loop of their own, their cache misses in the map overlap. */
    private final Call[] gathered = new Call[ROUTED_TOGETHER];

    private int gatheredCount;
    /** A field, so that an error such as a full heap loses none of the calls after it. */
    private int routedCount;

    private KeyHash keyHash = new KeyHash(0);
    private @Nullable Topology cluster;
    private long nextTickNanos = nowNanos;
    private long calls;

    Router(ClientConfig config, List<InetAddress> addresses, ManualIoEventLoop loop, CallPool pool) {
        this.config = config;
        this.loop = loop;
        inbox = new Inbox(config);
        near = config.nearBytes > 0 ? new NearCache(config) : null;
        completions = new Completions(this, pool, near);
        first = new Station(this, config.host, config.port, addresses);
    }

    void add(Call call) {
        call.number = ++calls;
        if (near == null || !near.takes(call, nowNanos)) {
            take(call);
        }
    }

    /** Answers the gets that the near cache has kept, and returns whether there were any. */
    boolean answerLocally() {
        if (near == null || !near.hasHits()) {
            return false;
        }
        near.answer(completions, toServer);
        return true;
    }

    /** Sends what is waiting or lost, and ends what is overdue. */
    void send() {
        routeGathered();
        boolean tick = nowNanos - nextTickNanos >= 0;
        if (tick) {
            nextTickNanos = nowNanos + TICK_NANOS;
        }
        if (cluster != null) {
            cluster.send(tick, nowNanos);
        }
        first.send(tick, nowNanos);
        meter.endTurn();
    }

    /** How long the thread may sleep if nothing arrives. */
    long sleepNanos() {
        return hasCalls() || first.connection() == null || (cluster != null && cluster.hasNewMap())
                ? TICK_NANOS
                : cluster != null ? Topology.IDLE_INTERVAL_NANOS / 2 : IDLE_SLEEP_NANOS;
    }

    boolean hasCalls() {
        return !first.isIdle() || (cluster != null && !cluster.isIdle()) || hasLocalCalls();
    }

    /** Whether some calls can go on without anything arriving. */
    boolean hasLocalCalls() {
        return gatheredCount > 0 || (near != null && near.hasHits());
    }

    void close() {
        if (near != null) {
            near.clear();
            near.answer(completions, toServer);
        }
        routeGathered();
        CallQueue left = first.close();
        if (cluster != null) {
            cluster.close(left);
        }
        for (Call call = left.poll(); call != null; call = left.poll()) {
            completions.abandon(call, Status.CLOSED);
        }
    }

    /** Another cluster, or a single server, may have taken a member's address. */
    boolean accepts(Station station, Directory directory) {
        return station == first || (cluster != null && cluster.includes(directory));
    }

    /** A station has met a server that it did not know, and gives up the calls that were for the one before. */
    void onNewRun(Station station, Directory directory, CallQueue orphans) {
        if (station == first && (cluster == null || !cluster.includes(directory))) {
            if (near != null) {
                near.clear();
            }
            if (cluster != null) {
                cluster.close(orphans);
            }
            keyHash = new KeyHash(directory.seed());
            cluster = directory.clustered() ? new Topology(this, directory.seed()) : null;
            partitions = cluster != null ? 1 : directory.partitions().size();
            startOver(orphans);
        } else {
            takeBack(orphans);
        }
    }

    /** Takes calls that a server did not run, or for those still marked as sent, may or may not have. */
    void takeBack(CallQueue returned) {
        if (cluster == null) {
            startOver(returned);
        } else {
            cluster.takeBack(returned);
        }
    }

    private void startOver(CallQueue orphans) {
        CallQueue ended = new CallQueue();
        for (Call call = orphans.poll(); call != null; call = orphans.poll()) {
            if (call.mayHaveRun() || call.own) {
                ended.add(call);
            } else {
                hash(call);
                route(call);
            }
        }
        // Last, so that requests which these callbacks make queue behind the older ones.
        for (Call call = ended.poll(); call != null; call = ended.poll()) {
            completions.abandon(call, Status.UNREACHABLE);
        }
    }

    private void take(Call call) {
        if (cluster == null && gatheredCount == 0) {
            hash(call);
            route(call);
            return;
        }
        if (gatheredCount == gathered.length) {
            routeGathered();
        }
        gathered[gatheredCount++] = call;
    }

    private void routeGathered() {
        for (int i = routedCount; i < gatheredCount; i++) {
            hash(gathered[i]);
        }
        while (routedCount < gatheredCount) {
            route(gathered[routedCount++]);
        }
        routedCount = 0;
        gatheredCount = 0;
    }

    private void hash(Call call) {
        call.hash = call.keyLength > 0 ? keyHash.of(call.data, 0, call.keyLength) : 0;
    }

    private void route(Call call) {
        call.sent = false;
        call.anyReplica = false;
        if (cluster != null && (call.keyLength > 0 || call.opcode == Opcode.FLUSH)) {
            cluster.add(call);
        } else {
            first.add(call);
        }
    }
}
