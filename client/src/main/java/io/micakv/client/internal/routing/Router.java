package io.micakv.client.internal.routing;

import io.micakv.client.Status;
import io.micakv.client.internal.cache.NearCache;
import io.micakv.client.internal.call.Call;
import io.micakv.client.internal.call.CallQueue;
import io.micakv.client.internal.call.TurnClock;
import io.micakv.client.internal.completion.Completions;
import io.micakv.client.internal.completion.RequestMeter;
import io.micakv.client.internal.config.ClientSettings;
import io.micakv.client.internal.config.ServerAddress;
import io.micakv.client.internal.endpoint.Destination;
import io.micakv.client.internal.endpoint.ServerEndpoint;
import io.micakv.client.internal.endpoint.ServerName;
import io.micakv.client.internal.transport.LinkFactory;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.KeyHash;
import io.micakv.protocol.internal.Member;
import io.micakv.protocol.internal.Opcode;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Sends each call to the near cache, the server, or in a cluster to its key's member, and routes again those that come
 * back. It belongs to the I/O thread.
 *
 * <p>One key's calls leave in the order in which they were added, also across a restart or a new map. A write that may
 * have run is never sent to another boot as if it were new.
 */
public final class Router implements ServerEndpoint.Listener, NearCache.Sink {
    private static final long TICK_NANOS = 1_000_000;

    private static final int ROUTED_TOGETHER = 64;

    private final ClientSettings settings;
    private final LinkFactory links;
    private final TurnClock clock;
    private final Completions completions;
    private final RequestMeter meter;
    private final @Nullable NearCache near;
    private final Reachability reachability;
    private final List<ServerName> givenNames;

    /** The server that the client was given. It also answers the requests that have no key. */
    private final ServerEndpoint bootstrap;

    private volatile int flushParts = 1;

    /** New calls for a cluster. Routed in a loop of their own, their cache misses in the map overlap. */
    private final Call[] gathered = new Call[ROUTED_TOGETHER];

    private int gatheredCount;
    /** A field, so that an error such as a full heap loses none of the calls after it. */
    private int routedCount;

    private KeyHash keyHash = new KeyHash(0);
    private @Nullable ClusterRouter cluster;
    private long nextTickNanos;
    private long calls;

    /** {@code rejections} hears when a server refuses the secret or the version, and no caller is told. */
    public Router(
            ClientSettings settings,
            Map<String, List<InetAddress>> addresses,
            LinkFactory links,
            TurnClock clock,
            Completions completions,
            RequestMeter meter,
            @Nullable NearCache near,
            Consumer<Status> rejections) {
        this.settings = settings;
        this.links = links;
        this.clock = clock;
        this.completions = completions;
        this.meter = meter;
        this.near = near;
        reachability = new Reachability(settings, rejections);
        nextTickNanos = clock.nowNanos();
        givenNames = settings.servers().stream()
                .map(server ->
                        new ServerName(server, addresses.getOrDefault(server.host(), List.of()), settings.resolver()))
                .toList();
        bootstrap = newEndpoint(Destination.anyOf(givenNames));
    }

    public ServerEndpoint bootstrap() {
        return bootstrap;
    }

    public Reachability reachability() {
        return reachability;
    }

    /** How many calls a flush takes: one for each partition, or one for a whole cluster. For any thread. */
    public int flushParts() {
        return flushParts;
    }

    /** How many calls have been added. */
    public long calls() {
        return calls;
    }

    public void add(Call call) {
        call.number = ++calls;
        if (near == null || !near.intercept(call)) {
            dispatch(call);
        }
    }

    /** Answers the gets that the near cache has kept, and returns whether there were any. */
    public boolean answerLocally() {
        if (near == null || !near.hasHits()) {
            return false;
        }
        near.answer(this);
        return true;
    }

    /** Sends what is waiting or lost, and ends what is overdue. */
    public void send() {
        assert links.inEventLoop();
        long nowNanos = clock.nowNanos();
        routeGathered();
        boolean tick = nowNanos - nextTickNanos >= 0;
        if (tick) {
            nextTickNanos = nowNanos + TICK_NANOS;
        }
        if (cluster != null) {
            cluster.send(tick, nowNanos);
        }
        bootstrap.send(tick, nowNanos);
        meter.endTurn();
    }

    /** How long the thread may sleep if nothing arrives. */
    public long sleepNanos() {
        if (hasCalls()) {
            return TICK_NANOS;
        }
        long nowNanos = clock.nowNanos();
        long nanos = bootstrap.sleepNanos(nowNanos);
        return Math.max(TICK_NANOS, cluster == null ? nanos : Math.min(nanos, cluster.sleepNanos(nowNanos)));
    }

    public boolean hasCalls() {
        return !bootstrap.isIdle() || (cluster != null && !cluster.isIdle()) || hasLocalCalls();
    }

    /** Whether some calls can go on without anything arriving. */
    public boolean hasLocalCalls() {
        return gatheredCount > 0 || (near != null && near.hasHits());
    }

    /** Ends the latest of the calls that match, as INTERRUPTED unless it may have run. */
    public void withdrawLast(Predicate<Call> matches) {
        routeGathered();
        long[] latest = {0};
        CallQueue withdrawn = new CallQueue();
        moveIf(
                call -> {
                    latest[0] = matches.test(call) ? Math.max(latest[0], call.number) : latest[0];
                    return false;
                },
                withdrawn);
        moveIf(call -> !call.internal && call.number == latest[0], withdrawn);
        completions.abandonAll(withdrawn, Status.INTERRUPTED);
    }

    /** Ends every call that is left. */
    public void close() {
        assert links.inEventLoop();
        if (near != null) {
            near.clear();
            near.answer(this);
        }
        routeGathered();
        CallQueue left = bootstrap.close();
        if (cluster != null) {
            cluster.close(left);
        }
        reachability.close();
        completions.abandonAll(left, Status.CLOSED);
    }

    /** Another cluster, or a single server, may have taken a member's address. */
    @Override
    public boolean accepts(ServerEndpoint endpoint, Directory directory) {
        return endpoint == bootstrap || isMember(directory);
    }

    /** Behind a port mapping, one member's address may lead to another member. */
    @Override
    public boolean acceptsNewBoot(ServerEndpoint endpoint, long bootId) {
        return endpoint == bootstrap || cluster == null || !cluster.hasMember(bootId);
    }

    @Override
    public boolean isMember(Directory directory) {
        return cluster != null && cluster.includes(directory);
    }

    @Override
    public boolean awaitsFailover(Call call) {
        return cluster != null && cluster.awaitsFailover(call);
    }

    @Override
    public void onNewBoot(ServerEndpoint endpoint, Directory directory, CallQueue orphans) {
        if (endpoint == bootstrap && !isMember(directory)) {
            if (near != null) {
                near.clear();
            }
            if (cluster != null) {
                cluster.close(orphans);
            }
            keyHash = new KeyHash(directory.seed());
            cluster = directory.clustered() ? newCluster(directory.seed()) : null;
            flushParts = cluster != null ? 1 : directory.partitions().size();
            startOver(orphans);
        } else {
            takeBack(orphans);
        }
    }

    @Override
    public void takeBack(CallQueue returned) {
        if (cluster == null) {
            startOver(returned);
        } else {
            cluster.takeBack(returned);
        }
    }

    @Override
    public void onRetransmission() {
        meter.onRetransmission();
    }

    @Override
    public void onStateChanged() {
        reachability.update(
                bootstrap, cluster == null ? List.of() : cluster.endpoints(), cluster != null && cluster.hasMap());
    }

    @Override
    public void onHit(Call call, ByteBuffer value, boolean hot) {
        completions.succeedLocally(call, value, hot);
    }

    @Override
    public void onEntryGone(Call call) {
        dispatch(call);
    }

    private void moveIf(Predicate<Call> matches, CallQueue to) {
        bootstrap.moveIf(matches, to);
        if (cluster != null) {
            cluster.moveIf(matches, to);
        }
    }

    private ServerEndpoint endpointOf(Member member) {
        ServerName own =
                new ServerName(new ServerAddress(member.host(), member.port()), List.of(), settings.resolver());
        return newEndpoint(new Destination(List.of(own), givenNames, member.bootId()));
    }

    private ServerEndpoint newEndpoint(Destination destination) {
        return new ServerEndpoint(destination, settings, links, clock, completions, this);
    }

    private ClusterRouter newCluster(long seed) {
        Topology topology = new Topology(seed, bootstrap, this::endpointOf);
        return new ClusterRouter(topology, settings, clock, completions, this::onStateChanged);
    }

    /** Hashes and routes calls anew, and ends those that must not be repeated. */
    private void startOver(CallQueue orphans) {
        CallQueue ended = new CallQueue();
        for (Call call = orphans.poll(); call != null; call = orphans.poll()) {
            if (call.mayHaveRun() || call.internal) {
                ended.add(call);
            } else {
                hash(call);
                route(call);
            }
        }
        // Last, so that requests which these callbacks make queue behind the older ones.
        completions.abandonAll(ended, Status.UNREACHABLE);
    }

    private void dispatch(Call call) {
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
        if (call.opcode == Opcode.KEYS) {
            call.hash = call.operand;
        } else {
            call.hash = call.keyLength > 0 ? keyHash.of(call.data, 0, call.keyLength) : 0;
        }
    }

    private void route(Call call) {
        call.sent = false;
        call.anyReplica = false;
        if (cluster != null && (call.keyLength > 0 || call.opcode == Opcode.FLUSH)) {
            cluster.add(call);
        } else {
            bootstrap.add(call);
        }
    }
}
