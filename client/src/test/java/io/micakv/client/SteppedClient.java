package io.micakv.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.ScriptedServer.Request;
import io.micakv.client.internal.cache.NearCache;
import io.micakv.client.internal.call.Call;
import io.micakv.client.internal.call.CallPool;
import io.micakv.client.internal.call.TurnClock;
import io.micakv.client.internal.completion.Completions;
import io.micakv.client.internal.completion.RequestMeter;
import io.micakv.client.internal.config.ClientSettings;
import io.micakv.client.internal.routing.Reachability;
import io.micakv.client.internal.routing.Router;
import io.micakv.client.internal.transport.LinkFactory;
import io.micakv.client.internal.transport.UdpReceiver;
import io.micakv.protocol.internal.Opcode;
import io.netty.channel.ManualIoEventLoop;
import io.netty.channel.epoll.EpollIoHandler;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/** The client's parts on real sockets, stepped by the test's thread under a clock that only the test moves. */
public final class SteppedClient implements AutoCloseable {
    public final RequestMeter meter = new RequestMeter();

    private final ManualIoEventLoop loop = new ManualIoEventLoop(Thread.currentThread(), EpollIoHandler.newFactory());
    private final List<ScriptedServer> servers;
    private final ClientSettings settings;
    private final TurnClock clock;
    private final CallPool pool;
    private final UdpReceiver receiver;
    private final Router router;

    /** Close to the overflow, which every comparison of times must survive. */
    private long nowNanos = Long.MAX_VALUE - TimeUnit.MILLISECONDS.toNanos(20);

    /** Connects to the server in the configuration, and polls all of the given ones at each step. */
    public SteppedClient(ClientConfig.Builder config, ScriptedServer... servers) {
        this.servers = List.of(servers);
        settings = settingsOf(config);
        clock = new TurnClock(() -> nowNanos);
        pool = new CallPool(settings.maxPending());
        receiver = new UdpReceiver(settings);
        NearCache near = settings.nearBytes() > 0 ? new NearCache(settings, clock) : null;
        Completions completions = new Completions(clock, settings.timeoutNanos(), pool, meter, near, Reply::new);
        Map<String, List<InetAddress>> addresses =
                Map.of("127.0.0.1", List.of(new InetSocketAddress("127.0.0.1", 0).getAddress()));
        router = new Router(
                settings,
                addresses,
                new LinkFactory(settings, loop, receiver),
                clock,
                completions,
                meter,
                near,
                status -> {
                    throw new AssertionError(status);
                });
        until(router.bootstrap().firstResult()::isDone);
    }

    public static ClientSettings settingsOf(ClientConfig.Builder config) {
        return config.build().settings;
    }

    public Reachability reachability() {
        return router.reachability();
    }

    /** Each result is added to the list as the value, or without one as the status. */
    public List<String> submit(int opcode, String key, String value) {
        List<String> results = new ArrayList<>();
        Call call = Objects.requireNonNull(pool.acquire(0, true));
        call.opcode = opcode;
        call.setData(key.getBytes(UTF_8), value.getBytes(UTF_8));
        call.deadlineNanos = nowNanos + settings.timeoutNanos();
        call.callback = (context, reply) -> results.add(
                reply.valueLength() > 0
                        ? new String(reply.value(), UTF_8)
                        : reply.status().name());
        router.add(call);
        return results;
    }

    public List<String> get(String key) {
        return submit(Opcode.GET, key, "");
    }

    public List<String> put(String key, String value) {
        return submit(Opcode.PUT, key, value);
    }

    /** Steps while time stands still. */
    public void until(BooleanSupplier condition) {
        ScriptedServer.await(() -> {
            advance(0);
            return condition.getAsBoolean();
        });
    }

    /** Steps a millisecond at a time. */
    public void advanceUntil(BooleanSupplier condition) {
        ScriptedServer.await(() -> {
            advance(1);
            return condition.getAsBoolean();
        });
    }

    /** Moves the clock, and makes one turn. */
    public void advance(long millis) {
        nowNanos += TimeUnit.MILLISECONDS.toNanos(millis);
        loop.runNow();
        clock.update();
        receiver.receive();
        router.answerLocally();
        router.send();
        servers.forEach(ScriptedServer::poll);
    }

    /** Waits for a request to arrive in one of a server's queues. */
    public Request next(Deque<Request> queue) {
        until(() -> !queue.isEmpty());
        return queue.remove();
    }

    /** Waits for a call's result, and checks that it has only one. */
    public String resultOf(List<String> call) {
        until(() -> !call.isEmpty());
        assertThat(call).hasSize(1);
        return call.get(0);
    }

    @Override
    public void close() {
        router.close();
        loop.shutdownGracefully(0, 0, TimeUnit.SECONDS);
        while (!loop.isTerminated()) {
            loop.runNow();
        }
    }
}
