package io.micakv.client;

import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Refusal;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One server's address: its handshake, and the connection to whichever run of it answers there. On the I/O thread. */
final class Station implements Link.Listener {
    final Router router;
    final Handshake handshake;

    /** Calls that came before the first directory. */
    private final CallQueue early = new CallQueue();

    private final Frame frame = new Frame();
    private @Nullable Connection connection;

    /** The server is known to be gone, so new writes wait: unsent, they can be sent safely to its successor. */
    private boolean paused;

    /** {@code addresses} may be empty, and is then looked up. */
    Station(Router router, String host, int port, List<InetAddress> addresses) {
        this.router = router;
        handshake = new Handshake(this, host, port, addresses);
        handshake.start(router.nowNanos);
    }

    @Nullable
    Connection connection() {
        return connection;
    }

    /** The call has its hash. */
    void add(Call call) {
        call.sent = false;
        if (connection == null) {
            early.add(call);
        } else {
            connection.add(call, router.nowNanos);
        }
    }

    boolean isIdle() {
        return connection == null ? early.peek() == null : connection.isIdle();
    }

    /** Sends what is waiting. With {@code tick} it also sends what is lost, and ends what is overdue. */
    void send(boolean tick, long nowNanos) {
        if (tick && connection != null && connection.tick(nowNanos)) {
            handshake.start(nowNanos);
        }
        for (Call call = early.peek(); call != null && nowNanos - call.deadlineNanos >= 0; call = early.peek()) {
            router.completions.end(Objects.requireNonNull(early.poll()), Status.TIMEOUT);
        }
        if (connection != null && !paused) {
            connection.flush(nowNanos);
        }
        if (connection == null || !connection.isIdle()) {
            handshake.tick(nowNanos);
        }
    }

    void forEachCall(Consumer<Call> action) {
        early.forEach(action);
        if (connection != null) {
            connection.forEachCall(action);
        }
    }

    /** Returns the unfinished calls, with each key's in order. */
    CallQueue close() {
        handshake.close();
        Connection closed = connection;
        connection = null;
        return closed == null ? early : closed.close();
    }

    Link newLink(InetSocketAddress remote) {
        return Link.to(remote, router.config, router.loop, this);
    }

    StreamLink newStream(InetSocketAddress remote) {
        return new StreamLink(remote, router.config, router.loop, (buffer, length) -> {
            router.nowNanos = System.nanoTime();
            onFrames(null, buffer, length);
        });
    }

    @Override
    public void onReadable(Link link) {
        router.inbox.onReadable(link);
    }

    @Override
    public void onFailure(Link link, IOException cause) {
        if (handshake.owns(link)) {
            handshake.onFailure();
        } else {
            pause();
        }
    }

    @Override
    public void onFrames(@Nullable Link link, ByteBuffer buffer, int length) {
        for (int at = 0; frame.read(buffer, at, length - at); at += frame.length) {
            if (frame.length < Frame.HEADER_BYTES || frame.length > length - at) {
                return;
            }
            if (link != null && frame.kind != Frame.REPLIES && handshake.owns(link)) {
                handshake.onFrame(link, frame, buffer, at + Frame.HEADER_BYTES, router.nowNanos);
            } else if (connection != null) {
                onFrame(connection, buffer, at + Frame.HEADER_BYTES, at + frame.length);
            }
        }
    }

    /** Returns false if the server there is not the one that this station is for. */
    boolean onDirectory(InetSocketAddress server, Frame header, Directory directory, long token) {
        if (!router.accepts(this, directory)) {
            return false;
        }
        paused = false;
        Connection old = connection;
        if (old != null && old.bootId == header.bootId) {
            // The sessions must stay, even at another address: only their floors keep late writes from running.
            old.moveTo(server);
            old.token = token;
            return true;
        }
        connection = new Connection(this, server, header, directory);
        connection.token = token;
        for (Call call = early.poll(); call != null; call = early.poll()) {
            connection.add(call, router.nowNanos);
        }
        CallQueue calls = old == null ? new CallQueue() : old.close();
        // A write that was first sent after the new server took the port cannot have reached the old one.
        long safeNanos =
                System.nanoTime() - (old != null && old.server.equals(server) ? directory.uptimeMicros() * 1000 : 0);
        calls.forEach(call -> call.sent &= call.firstSentNanos - safeNanos <= 0);
        router.onNewRun(this, directory, calls);
        return true;
    }

    private void onFrame(Connection from, ByteBuffer buffer, int body, int end) {
        Lane lane = from.lane(frame.partition);
        if (frame.version != Frame.VERSION || frame.bootId != from.bootId) {
            pause();
        } else if (lane != null && frame.kind == Frame.REPLIES && frame.session == lane.session()) {
            lane.onReplies(buffer, body, end, frame.count, router.nowNanos);
        } else if (lane != null && frame.kind == Frame.REFUSAL) {
            if (frame.count != Refusal.SESSION_EXPIRED) {
                handshake.start(router.nowNanos);
            } else if (end - body >= Refusal.SESSION_EXPIRED_BYTES) {
                long safeNanos = System.nanoTime() - buffer.getLong(body + Refusal.REMEMBERED_MICROS_AT) * 1000;
                lane.onSessionExpired(frame.session, buffer.getLong(body + Refusal.NEW_SESSION_AT), safeNanos);
            }
        }
    }

    private void pause() {
        paused = true;
        handshake.start(router.nowNanos);
    }
}
