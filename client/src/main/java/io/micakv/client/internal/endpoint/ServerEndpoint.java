package io.micakv.client.internal.endpoint;

import io.micakv.client.Status;
import io.micakv.client.Transport;
import io.micakv.client.internal.call.Call;
import io.micakv.client.internal.call.CallQueue;
import io.micakv.client.internal.call.TurnClock;
import io.micakv.client.internal.completion.Completions;
import io.micakv.client.internal.config.ClientLog;
import io.micakv.client.internal.config.ClientSettings;
import io.micakv.client.internal.flow.PartitionWindow;
import io.micakv.client.internal.flow.ServerLinks;
import io.micakv.client.internal.transport.LinkFactory;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Refusal;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a connection to whichever boot of one server answers, and holds the calls for it meanwhile. It belongs to the
 * I/O thread. When another boot answers, the unfinished calls go to the listener.
 */
public final class ServerEndpoint implements Handshake.Listener, ReplyDispatcher.Listener {
    /** So many handshakes that unanswered requests have caused, without any reply ever, mean blocked ports. */
    private static final int HANDSHAKES_UNTIL_BLOCKED = 8;

    /** Decides which servers are welcome, and takes the calls that cannot end here. */
    public interface Listener extends PartitionWindow.Listener {
        boolean accepts(ServerEndpoint endpoint, Directory directory);

        boolean acceptsNewBoot(ServerEndpoint endpoint, long bootId);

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
    private final long expectedBootId;
    private final FailureDetector detector;
    private final ReplyDispatcher replies;
    private final HelloSender hellos;
    private final Handshake handshake;
    private final CompletableFuture<Status> firstResult = new CompletableFuture<>();

    /** Calls that came before the first directory. */
    private final CallQueue unconnected = new CallQueue();

    private @Nullable Connection connection;
    private @Nullable TransportSelector selector;

    /** The server seems to be gone, so new calls wait. A write that was never sent can safely go to the next boot. */
    private boolean paused;

    /** Requests have gone unanswered, so if the server is there, the transport may be to blame. */
    private boolean suspect;

    /** Requests have reached another server. If hellos do not, a load balancer has sent their socket there. */
    private boolean misdirected;

    private int vainHandshakes;

    public ServerEndpoint(
            Destination destination,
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
        expectedBootId = destination.bootId();
        detector = new FailureDetector(failFast);
        hellos = new HelloSender(factory, clock, settings.secret());
        replies = new ReplyDispatcher(hellos, this);
        handshake = new Handshake(destination, setting, hellos, this);
        handshake.start(clock.nowNanos(), false);
    }

    /** Completes once a transport is chosen, or there is no point in waiting for the server. For any thread. */
    public CompletableFuture<Status> firstResult() {
        return firstResult;
    }

    public boolean isUp() {
        return connection != null && outage() == null;
    }

    /** Why the server is away, or null. */
    public @Nullable Status outage() {
        return detector.outage();
    }

    public boolean refusesCalls() {
        return failFast && outage() != null;
    }

    /** The transport that was set or chosen, or AUTO before the choice. */
    public Transport transport() {
        return selector == null ? setting : Objects.requireNonNullElse(selector.chosen(), setting);
    }

    /** The UDP ports after the base port, for a message. */
    public String describePorts() {
        return Objects.requireNonNull(connection).describePorts();
    }

    /** Takes the frames that answer requests. */
    public ReplyDispatcher replies() {
        return replies;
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
        Status outage = outage();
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
        long nanos = handshake.isActive() ? handshake.sleepNanos(nowNanos) : detector.nanosUntilHeartbeat(nowNanos);
        return selector == null || outage() != null ? nanos : Math.min(nanos, selector.sleepNanos(nowNanos));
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
        replies.deliverTo(null);
        return closed == null ? unconnected : closed.close();
    }

    @Override
    public void onLinkFailure(boolean overTcp) {
        if (overTcp == usesTcp()) {
            pause();
        }
    }

    @Override
    public void onOtherServer() {
        misdirected = true;
        pause();
    }

    @Override
    public void onRefusal(int reason) {
        if (reason == Refusal.WRONG_PORT && selector != null) {
            selector.onWrongPort();
        } else {
            startHandshake();
        }
    }

    @Override
    public boolean wants(long bootId, boolean mayBeNew) {
        return bootId == expectedBootId || isConnectedTo(bootId) || (mayBeNew && listener.acceptsNewBoot(this, bootId));
    }

    @Override
    public void onRefused(Status status) {
        beginOutage(status);
        firstResult.complete(status);
    }

    @Override
    public void onSilence() {
        if (connection == null || !detector.hasRecentReplies(connection, clock.nowNanos())) {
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
        boolean wasMisdirected = misdirected;
        misdirected = false;
        detector.onGreeting(clock.nowNanos());
        Connection old = connection;
        if (old == null || old.links.bootId != from.bootId()) {
            connect(from);
        } else if (!from.address().equals(old.links.address())) {
            // The sessions must stay, even at another address: only their floors keep late writes from running.
            old.moveTo(from.address(), clock.nowNanos());
            startOn(old, from);
            onProgress();
        } else {
            if (wasMisdirected) {
                // New sockets have new source ports, so a load balancer chooses anew.
                old.moveTo(from.address(), clock.nowNanos());
            }
            resume(old.links, from, wasUp, wasSuspect);
        }
        return true;
    }

    @Override
    public String toString() {
        return handshake.toString();
    }

    private void tick(Connection current, long nowNanos) {
        if (current.tick(nowNanos) && detector.mayAskAgain(nowNanos)) {
            suspect();
        }
        if (detector.isHeartbeatDue(current, nowNanos)) {
            startHandshake();
        }
        if (selector != null && outage() == null) {
            selector.tick(nowNanos);
        }
    }

    private void connect(Greeting from) {
        Directory directory = from.directory();
        Connection old = connection;
        ServerLinks links = new ServerLinks(from.address(), from.bootId(), directory, factory, replies, replies);
        Connection fresh = new Connection(links, from.session(), completions, listener);
        connection = fresh;
        replies.deliverTo(fresh);
        startOn(fresh, from);
        CallQueue calls = old == null ? new CallQueue() : old.close();
        // A write that was first sent after the new server took the port cannot have reached the old one. Behind a
        // mapping both may have run at once, and in a cluster the new one then gets the write's effect from a copy.
        boolean tookThePort = old != null && old.links.address().equals(from.address()) && !directory.clustered();
        long safeNanos = clock.exactNanos() - (tookThePort ? directory.uptimeMicros() * 1000 : 0);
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
        if (wasSuspect
                && setting == Transport.PARTITION_PORTS
                && !replies.hasHadReplies()
                && ++vainHandshakes == HANDSHAKES_UNTIL_BLOCKED) {
            ClientLog.LOG.warn(
                    "{}: the base port answers, but no request to the server's {} does. Pass UDP there without changing the numbers, or leave the transport at auto",
                    this,
                    describePorts());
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

    private void beginOutage(Status status) {
        if (detector.beginOutage(status, clock.nowNanos())) {
            paused |= failFast;
            listener.onStateChanged();
        }
    }

    private void refuseCalls(Status status, long nowNanos) {
        boolean mayFailOver = detector.mayFailOver(nowNanos);
        CallQueue refused = new CallQueue();
        moveIf(call -> !call.internal && !(mayFailOver && listener.awaitsFailover(call)), refused);
        completions.abandonAll(refused, status);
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
