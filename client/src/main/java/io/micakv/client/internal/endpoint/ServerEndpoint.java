package io.micakv.client.internal.endpoint;

import io.micakv.client.Status;
import io.micakv.client.internal.call.Call;
import io.micakv.client.internal.call.CallQueue;
import io.micakv.client.internal.call.TurnClock;
import io.micakv.client.internal.completion.Completions;
import io.micakv.client.internal.config.ClientSettings;
import io.micakv.client.internal.flow.PartitionWindow;
import io.micakv.client.internal.flow.ServerLinks;
import io.micakv.client.internal.transport.LinkFactory;
import io.micakv.client.internal.transport.UdpLink;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Refusal;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One server's address: its handshake, and the connection to whichever boot of the server answers there. It checks each
 * incoming frame and passes it to its window. It belongs to the I/O thread.
 *
 * <p>Only frames with the connection's boot id and the window's session reach a window. When another boot answers, the
 * unfinished calls go to the listener.
 */
public final class ServerEndpoint implements UdpLink.Listener, Handshake.Listener {
    /** Decides which servers are welcome, and takes the calls that cannot end here. */
    public interface Listener extends PartitionWindow.Listener {
        boolean accepts(ServerEndpoint endpoint, Directory directory);

        /** The endpoint has connected to a new boot. {@code orphans} are the unfinished calls of the one before. */
        void onNewBoot(ServerEndpoint endpoint, Directory directory, CallQueue orphans);

        /** A server refuses the secret or the protocol version, and no caller is waiting to be told. */
        void onRejected(Status status);
    }

    private final LinkFactory factory;
    private final TurnClock clock;
    private final Completions completions;
    private final Listener listener;
    private final Handshake handshake;

    /** Calls that came before the first directory. */
    private final CallQueue unconnected = new CallQueue();

    private final Frame frame = new Frame();
    private @Nullable Connection connection;

    /** The server seems to be gone, so new calls wait. A write that was never sent can safely go to the next boot. */
    private boolean paused;

    /** {@code addresses} may be empty, and the host is then looked up. */
    public ServerEndpoint(
            String host,
            int port,
            List<InetAddress> addresses,
            ClientSettings settings,
            LinkFactory factory,
            TurnClock clock,
            Completions completions,
            Listener listener) {
        this.factory = factory;
        this.clock = clock;
        this.completions = completions;
        this.listener = listener;
        handshake = new Handshake(host, port, addresses, settings, remote -> factory.newUdpLink(remote, this), this);
        handshake.start(clock.nowNanos());
    }

    /** Completes with the outcome of the first handshake. For any thread. */
    public CompletableFuture<Status> firstResult() {
        return handshake.firstResult;
    }

    public boolean isConnected() {
        return connection != null;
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
        if (tick && connection != null && connection.tick(nowNanos)) {
            handshake.start(nowNanos);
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
        if (connection == null || !connection.isIdle()) {
            handshake.tick(nowNanos);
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
        Connection closed = connection;
        connection = null;
        return closed == null ? unconnected : closed.close();
    }

    @Override
    public void onFailure(UdpLink link, IOException cause) {
        if (handshake.owns(link)) {
            handshake.onFailure();
        } else {
            pause();
        }
    }

    @Override
    public void onFrames(UdpLink link, ByteBuffer buffer, int length) {
        for (int at = 0; frame.read(buffer, at, length - at); at += frame.length) {
            if (frame.length < Frame.HEADER_BYTES || frame.length > length - at) {
                return;
            }
            if (frame.kind != Frame.REPLIES && handshake.owns(link)) {
                handshake.onFrame(link, frame, buffer, at + Frame.HEADER_BYTES, clock.nowNanos());
            } else if (connection != null) {
                onFrame(connection, buffer, at + Frame.HEADER_BYTES, at + frame.length);
            }
        }
    }

    @Override
    public void onRejected(Status status) {
        listener.onRejected(status);
    }

    @Override
    public boolean onDirectory(InetSocketAddress server, Frame header, Directory directory, long token) {
        if (!listener.accepts(this, directory)) {
            return false;
        }
        paused = false;
        Connection old = connection;
        if (old != null && old.links.bootId == header.bootId) {
            // The sessions must stay, even at another address: only their floors keep late writes from running.
            old.moveTo(server);
            old.links.setToken(token);
            return true;
        }
        ServerLinks links = new ServerLinks(server, header.bootId, directory, factory, this, this::onTcpFrame);
        links.setToken(token);
        connection = new Connection(links, header.session, completions, listener);
        for (Call call = unconnected.poll(); call != null; call = unconnected.poll()) {
            connection.add(call, clock.nowNanos());
        }
        CallQueue calls = old == null ? new CallQueue() : old.close();
        // A write that was first sent after the new server took the port cannot have reached the old one.
        long safeNanos = clock.exactNanos()
                - (old != null && old.links.address().equals(server) ? directory.uptimeMicros() * 1000 : 0);
        calls.forEach(call -> call.sent &= call.firstSentNanos - safeNanos <= 0);
        listener.onNewBoot(this, directory, calls);
        return true;
    }

    /** Netty calls this while the loop polls, so the time of the last turn may be long past. */
    private void onTcpFrame(ByteBuffer buffer, int at, int length) {
        clock.update();
        if (connection != null && frame.read(buffer, at, length)) {
            onFrame(connection, buffer, at + Frame.HEADER_BYTES, at + length);
        }
    }

    private void onFrame(Connection from, ByteBuffer buffer, int body, int end) {
        PartitionWindow window = from.window(frame.partition);
        if (frame.version != Frame.VERSION || frame.bootId != from.links.bootId) {
            pause();
        } else if (window != null && frame.kind == Frame.REPLIES && frame.session == window.session()) {
            window.onReplies(buffer, body, end, frame.count, clock.nowNanos());
        } else if (window != null && frame.kind == Frame.REFUSAL) {
            if (frame.count != Refusal.SESSION_EXPIRED) {
                handshake.start(clock.nowNanos());
            } else if (end - body >= Refusal.SESSION_EXPIRED_BYTES) {
                long safeNanos = clock.exactNanos() - buffer.getLong(body + Refusal.REMEMBERED_MICROS_AT) * 1000;
                window.onSessionExpired(frame.session, buffer.getLong(body + Refusal.NEW_SESSION_AT), safeNanos);
            }
        }
    }

    private void pause() {
        paused = true;
        handshake.start(clock.nowNanos());
    }
}
