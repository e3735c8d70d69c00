package io.micakv.client.internal.endpoint;

import io.micakv.client.Status;
import io.micakv.client.Transport;
import io.micakv.client.internal.call.Call;
import io.micakv.client.internal.call.CallQueue;
import io.micakv.client.internal.call.TurnClock;
import io.micakv.client.internal.completion.Completions;
import io.micakv.client.internal.config.ClientSettings;
import io.micakv.client.internal.config.ServerAddress;
import io.micakv.client.internal.flow.PartitionWindow;
import io.micakv.client.internal.flow.ServerLinks;
import io.micakv.client.internal.transport.LinkFactory;
import io.micakv.client.internal.transport.TcpLink;
import io.micakv.client.internal.transport.UdpLink;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Refusal;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One server's address: its handshake, and the connection to whichever boot of the server answers there. It checks each
 * incoming frame and passes it to its window. It belongs to the I/O thread.
 *
 * <p>Only frames with the connection's boot id and the window's session reach a window. When another boot answers, the
 * unfinished calls go to the listener. An outage lasts from when the handshake is refused or unanswered until it ends.
 */
public final class ServerEndpoint implements UdpLink.Listener, TcpLink.Receiver, Handshake.Listener {
    /** A server that has said nothing for this long is greeted, so that an idle client also notices an outage. */
    private static final long HEARTBEAT_NANOS = 5_000_000_000L;

    private static final long FAIL_FAST_HEARTBEAT_NANOS = 1_000_000_000;

    /** While replies are this recent, unanswered hellos make no outage. */
    private static final long RECENT_REPLY_NANOS = 1_000_000_000;

    /** Longer than a failover. After it, the cluster evidently still has the node, and only this client has lost it. */
    private static final long MAX_FAILOVER_NANOS = 30_000_000_000L;

    /** Decides which servers are welcome, and takes the calls that cannot end here. */
    public interface Listener extends PartitionWindow.Listener {
        boolean accepts(ServerEndpoint endpoint, Directory directory);

        /** The endpoint has connected to a new boot. {@code orphans} are the unfinished calls of the one before. */
        void onNewBoot(ServerEndpoint endpoint, Directory directory, CallQueue orphans);

        /** Whether this is a node of the cluster in use, so that the calls have been hashed and routed for it. */
        boolean isMember(Directory directory);

        /** Whether a call should wait for another node, although its own is away. */
        boolean awaitsFailover(Call call);

        /** An endpoint has connected, its outage has begun or ended, or it has chosen a transport. */
        void onStateChanged();
    }

    private final LinkFactory factory;
    private final TurnClock clock;
    private final Completions completions;
    private final Listener listener;
    private final Transport setting;
    private final boolean failFast;
    private final long heartbeatNanos;
    private final HelloSender hellos;
    private final Handshake handshake;
    private final CompletableFuture<Status> firstResult = new CompletableFuture<>();

    /** Calls that came before the first directory. */
    private final CallQueue unconnected = new CallQueue();

    private final Frame frame = new Frame();
    private @Nullable Connection connection;
    private @Nullable TransportSelector selector;

    /** The server seems to be gone, so new calls wait. A write that was never sent can safely go to the next boot. */
    private boolean paused;

    /** Requests have gone unanswered, so if the server is there, the transport may be to blame. */
    private boolean suspect;

    private @Nullable Status outage;
    private long outageNanos;
    private long heardNanos;

    /** Hosts that are not in {@code addresses} are looked up. */
    public ServerEndpoint(
            List<ServerAddress> servers,
            Map<String, List<InetAddress>> addresses,
            ClientSettings settings,
            LinkFactory factory,
            TurnClock clock,
            Completions completions,
            Listener listener) {
        this.factory = factory;
        this.clock = clock;
        this.completions = completions;
        this.listener = listener;
        setting = settings.transport();
        failFast = settings.failFast();
        heartbeatNanos = failFast ? FAIL_FAST_HEARTBEAT_NANOS : HEARTBEAT_NANOS;
        hellos = new HelloSender(factory, clock, settings.secret());
        List<ServerName> names = servers.stream()
                .map(server ->
                        new ServerName(server, addresses.getOrDefault(server.host(), List.of()), settings.resolver()))
                .toList();
        handshake = new Handshake(names, setting, hellos, this);
        handshake.start(clock.nowNanos(), false);
    }

    /** Completes once a transport is chosen, or there is no point in waiting for the server. For any thread. */
    public CompletableFuture<Status> firstResult() {
        return firstResult;
    }

    public boolean isUp() {
        return connection != null && outage == null;
    }

    /** Why the server is away, or null. */
    public @Nullable Status outage() {
        return outage;
    }

    public boolean refusesCalls() {
        return failFast && outage != null;
    }

    /** The transport that was set or chosen, or AUTO before the choice. */
    public Transport transport() {
        return selector == null ? setting : Objects.requireNonNullElse(selector.chosen(), setting);
    }

    /** The UDP ports after the base port, for a message. */
    public String describePorts() {
        Directory directory = Objects.requireNonNull(connection).links.directory;
        IntSummaryStatistics ports = Stream.concat(directory.partitions().stream(), directory.sharedPorts().stream())
                .mapToInt(Directory.Port::number)
                .summaryStatistics();
        return ports.getCount() == 1 ? "port " + ports.getMin() : "ports " + ports.getMin() + "-" + ports.getMax();
    }

    public boolean isConnectedTo(long bootId) {
        return connection != null && connection.links.bootId == bootId;
    }

    public boolean isHandshaking() {
        return handshake.isActive();
    }

    /** Queues a call whose hash is set. */
    public void add(Call call) {
        call.sent = false;
        if (connection == null) {
            unconnected.add(call);
        } else {
            connection.add(call, clock.nowNanos());
        }
    }

    public boolean isIdle() {
        return connection == null ? unconnected.peek() == null : connection.isIdle();
    }

    /** Sends what is waiting. With {@code tick} it also sends what is lost, and ends what is overdue. */
    public void send(boolean tick, long nowNanos) {
        if (tick && connection != null) {
            tick(connection, nowNanos);
        }
        if (outage != null && failFast && (tick || connection == null || !connection.links.directory.clustered())) {
            refuseCalls(outage, nowNanos);
        }
        for (Call call = unconnected.peek();
                call != null && nowNanos - call.deadlineNanos >= 0;
                call = unconnected.peek()) {
            completions.end(Objects.requireNonNull(unconnected.poll()), Status.TIMEOUT);
        }
        if (connection != null && !paused) {
            connection.flush(nowNanos);
        }
        if (connection != null) {
            connection.links.flush();
        }
        handshake.tick(nowNanos);
    }

    /** How long the thread may sleep while there are no calls. */
    public long sleepNanos(long nowNanos) {
        long nanos = handshake.isActive() ? handshake.sleepNanos(nowNanos) : heardNanos + heartbeatNanos - nowNanos;
        return selector == null || outage != null ? nanos : Math.min(nanos, selector.sleepNanos(nowNanos));
    }

    /** Gives up the calls that match, and moves them to a queue. */
    public void moveIf(Predicate<Call> matches, CallQueue to) {
        unconnected.moveIf(matches, to);
        if (connection != null) {
            connection.moveIf(matches, to);
        }
    }

    public void forEachCall(Consumer<Call> action) {
        unconnected.forEach(action);
        if (connection != null) {
            connection.forEachCall(action);
        }
    }

    /** Returns the unfinished calls, with each key's in order. */
    public CallQueue close() {
        handshake.close();
        closeSelector();
        Connection closed = connection;
        connection = null;
        return closed == null ? unconnected : closed.close();
    }

    @Override
    public void onFailure(UdpLink link, IOException cause) {
        if (!usesTcp()) {
            pause();
        }
    }

    @Override
    public void onFrames(UdpLink link, ByteBuffer buffer, int length) {
        for (int at = 0; frame.read(buffer, at, length - at); at += frame.length) {
            if (frame.length < Frame.HEADER_BYTES || frame.length > length - at) {
                return;
            }
            if (connection != null) {
                dispatch(connection, buffer, at + Frame.HEADER_BYTES, at + frame.length);
            }
        }
    }

    /** Netty calls this while the loop polls, so the time of the last turn may be long past. */
    @Override
    public void onFrame(ByteBuffer buffer, int at, int length) {
        clock.update();
        if (connection == null || !frame.read(buffer, at, length)) {
            return;
        }
        if (frame.kind == Frame.REFUSAL && frame.count == Refusal.BAD_TOKEN && isConnectedTo(frame.bootId)) {
            connection.links.setStreamToken(hellos.tokenFor(frame));
        }
        dispatch(connection, buffer, at + Frame.HEADER_BYTES, at + length);
    }

    @Override
    public void onBroken() {
        if (usesTcp()) {
            pause();
        }
    }

    @Override
    public void onRefused(Status status) {
        beginOutage(status);
        firstResult.complete(status);
    }

    @Override
    public void onSilence() {
        if (connection == null || clock.nowNanos() - connection.lastReplyNanos(heardNanos) >= RECENT_REPLY_NANOS) {
            beginOutage(Status.UNREACHABLE);
        }
    }

    @Override
    public boolean onDirectory(Greeting from) {
        Directory directory = from.directory();
        if (!listener.accepts(this, directory)) {
            return false;
        }
        boolean wasUp = isUp();
        boolean wasSuspect = suspect;
        paused = false;
        suspect = false;
        outage = null;
        heardNanos = clock.nowNanos();
        Connection old = connection;
        if (old == null || old.links.bootId != from.bootId()) {
            connect(from);
        } else if (!from.address().equals(old.links.address())) {
            // The sessions must stay, even at another address: only their floors keep late writes from running.
            old.moveTo(from.address(), heardNanos);
            startOn(old, from);
            onProgress();
        } else {
            resume(old.links, from, wasUp, wasSuspect);
        }
        return true;
    }

    @Override
    public String toString() {
        return handshake.toString();
    }

    private void tick(Connection current, long nowNanos) {
        if (current.tick(nowNanos)) {
            suspect();
        }
        if (nowNanos - heardNanos >= heartbeatNanos) {
            heardNanos = current.lastReplyNanos(heardNanos);
            if (nowNanos - heardNanos >= heartbeatNanos) {
                startHandshake();
            }
        }
        if (selector != null && outage == null) {
            selector.tick(nowNanos);
        }
    }

    private void connect(Greeting from) {
        Directory directory = from.directory();
        Connection old = connection;
        ServerLinks links = new ServerLinks(from.address(), from.bootId(), directory, factory, this, this);
        Connection fresh = new Connection(links, from.session(), completions, listener);
        connection = fresh;
        startOn(fresh, from);
        CallQueue calls = old == null ? new CallQueue() : old.close();
        // A write that was first sent after the new server took the port cannot have reached the old one.
        long safeNanos = clock.exactNanos()
                - (old != null && old.links.address().equals(from.address()) ? directory.uptimeMicros() * 1000 : 0);
        calls.forEach(call -> call.sent &= call.firstSentNanos - safeNanos <= 0);
        boolean routed = listener.isMember(directory);
        for (Call call = unconnected.poll(); call != null; call = unconnected.poll()) {
            if (routed) {
                fresh.add(call, clock.nowNanos());
            } else {
                calls.add(call);
            }
        }
        listener.onNewBoot(this, directory, calls);
        onProgress();
    }

    /** Under AUTO, requests start on the way that is known to work, which is the one that the hello took. */
    private void startOn(Connection current, Greeting from) {
        current.links.setDatagramToken(from.token());
        current.links.setStreamToken(from.token());
        closeSelector();
        if (setting == Transport.AUTO) {
            current.use(from.overTcp() ? Transport.TCP : Transport.BASE_PORT, clock.nowNanos());
            selector = new TransportSelector(current, hellos, this::onProgress);
        } else {
            current.use(setting, clock.nowNanos());
        }
    }

    /** The same boot has answered at the same address. */
    private void resume(ServerLinks links, Greeting from, boolean wasUp, boolean wasSuspect) {
        if (from.overTcp()) {
            links.setStreamToken(from.token());
        } else {
            links.setDatagramToken(from.token());
        }
        if (selector != null && (wasSuspect || (from.overTcp() && !usesTcp()))) {
            selector.doubt();
        }
        if (!wasUp) {
            // After an outage the kernel may wait long before it sends anything again.
            links.closeStreams();
            listener.onStateChanged();
        }
    }

    /** A boot has answered, or a transport has been chosen. */
    private void onProgress() {
        listener.onStateChanged();
        if (transport() != Transport.AUTO) {
            firstResult.complete(Status.OK);
        }
    }

    private void closeSelector() {
        if (selector != null) {
            selector.close();
        }
    }

    /** A refusal of the secret or the version says more than silence does, so it is kept. */
    private void beginOutage(Status status) {
        if (outage == null || (outage == Status.UNREACHABLE && status != Status.UNREACHABLE)) {
            outage = status;
            outageNanos = clock.nowNanos();
            paused |= failFast;
            listener.onStateChanged();
        }
    }

    private void refuseCalls(Status status, long nowNanos) {
        boolean mayFailOver = nowNanos - outageNanos < MAX_FAILOVER_NANOS;
        CallQueue refused = new CallQueue();
        moveIf(call -> !call.internal && !(mayFailOver && listener.awaitsFailover(call)), refused);
        completions.abandonAll(refused, status);
    }

    private void dispatch(Connection from, ByteBuffer buffer, int body, int end) {
        PartitionWindow window = from.window(frame.partition);
        if (frame.version != Frame.VERSION || frame.bootId != from.links.bootId) {
            pause();
        } else if (window != null && frame.kind == Frame.REPLIES && frame.session == window.session()) {
            window.onReplies(buffer, body, end, frame.count, clock.nowNanos());
        } else if (window != null && frame.kind == Frame.REFUSAL) {
            if (frame.count == Refusal.WRONG_PORT && selector != null) {
                selector.onWrongPort();
            } else if (frame.count != Refusal.SESSION_EXPIRED) {
                startHandshake();
            } else if (end - body >= Refusal.SESSION_EXPIRED_BYTES) {
                long safeNanos = clock.exactNanos() - buffer.getLong(body + Refusal.REMEMBERED_MICROS_AT) * 1000;
                window.onSessionExpired(frame.session, buffer.getLong(body + Refusal.NEW_SESSION_AT), safeNanos);
            }
        }
    }

    private void pause() {
        paused = true;
        suspect();
    }

    private void suspect() {
        suspect = true;
        startHandshake();
    }

    private void startHandshake() {
        handshake.start(clock.nowNanos(), usesTcp());
    }

    private boolean usesTcp() {
        return connection != null && connection.links.transport() == Transport.TCP;
    }
}
