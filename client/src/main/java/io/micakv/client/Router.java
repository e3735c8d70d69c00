package io.micakv.client;

import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Refusal;
import io.netty.channel.ManualIoEventLoop;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Sends each call to its lane and each incoming frame to whoever waits for it, and moves the calls over when the server
 * has restarted. On the I/O thread.
 */
final class Router implements Link.Listener {
    private static final long TICK_NANOS = 1_000_000;
    /** Reads from one link in one turn, before the callbacks' new requests are sent. */
    private static final int MAX_READS = 32;

    private static final int ENOUGH_BYTES_READ = 16_384;

    final ClientConfig config;
    final Completions completions;
    final Handshake handshake;
    /** The time of the current turn. */
    long nowNanos = System.nanoTime();
    /** How many partitions the server had when last heard from. For any thread. */
    volatile int partitions = 1;

    private final ManualIoEventLoop loop;
    private final ByteBuffer input = Frame.allocate(Link.RECEIVE_BYTES);
    private final @Nullable NearCache near;
    private final Consumer<Call> toServer = this::addForServer;
    private final Frame frame = new Frame();
    private final List<Link> readable = new ArrayList<>();
    private @Nullable Connection connection;
    /** The server is known to be gone, so new writes wait: unsent, they can be sent safely to its successor. */
    private boolean paused;

    private long nextTickNanos = nowNanos;

    Router(ClientConfig config, List<InetAddress> addresses, ManualIoEventLoop loop, CallPool pool) {
        this.config = config;
        this.loop = loop;
        near = config.nearBytes > 0 ? new NearCache(config) : null;
        completions = new Completions(pool, near);
        handshake = new Handshake(this, addresses);
        handshake.start(nowNanos);
    }

    void add(Call call) {
        if (near == null || !near.takes(call, nowNanos)) {
            addForServer(call);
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

    /** Reads the links that the loop found readable. */
    void receive() {
        for (int i = 0; i < readable.size(); i++) {
            Link link = readable.get(i);
            int bytes = 0;
            for (int reads = 0; reads < MAX_READS && bytes < ENOUGH_BYTES_READ; reads++) {
                int length = link.receive(input);
                if (length == 0) {
                    break;
                }
                bytes += length;
                onFrames(link, input, length);
            }
        }
        readable.clear();
    }

    /** Sends what is waiting or lost, and ends what is overdue. */
    void send() {
        if (connection != null && nowNanos - nextTickNanos >= 0) {
            nextTickNanos = nowNanos + TICK_NANOS;
            if (connection.tick(nowNanos)) {
                handshake.start(nowNanos);
            }
        }
        if (connection != null && !paused) {
            connection.flush(nowNanos);
        }
        if (connection == null || !connection.isIdle()) {
            handshake.tick(nowNanos);
        }
    }

    boolean isConnected() {
        return connection != null;
    }

    boolean hasCalls() {
        return (connection != null && !connection.isIdle()) || hasLocalCalls();
    }

    boolean hasLocalCalls() {
        return near != null && near.hasHits();
    }

    void close() {
        handshake.close();
        if (near != null) {
            near.clear();
            near.answer(completions, toServer);
        }
        CallQueue calls = connection == null ? new CallQueue() : connection.close();
        for (Call call = calls.poll(); call != null; call = calls.poll()) {
            completions.abandon(call, Status.CLOSED);
        }
    }

    Link newLink(InetSocketAddress remote) {
        return Link.to(remote, config, loop, this);
    }

    StreamLink newStream(InetSocketAddress remote) {
        return new StreamLink(remote, config, loop, (buffer, length) -> {
            nowNanos = System.nanoTime();
            onFrames(null, buffer, length);
        });
    }

    @Override
    public void onReadable(Link link) {
        readable.add(link);
    }

    @Override
    public void onFailure(Link link, IOException cause) {
        if (handshake.owns(link)) {
            handshake.onFailure();
        } else {
            pause();
        }
    }

    void onDirectory(InetSocketAddress server, Frame header, Directory directory, long token) {
        paused = false;
        Connection old = connection;
        if (old != null && old.bootId == header.bootId) {
            // The sessions must stay, even at another address: only their floors keep late writes from running.
            old.moveTo(server);
            old.token = token;
            return;
        }
        connection = new Connection(this, server, header, directory);
        connection.token = token;
        partitions = directory.partitions().size();
        if (old != null) {
            // A write that was first sent after the new server took the port cannot have reached the old one.
            long safeNanos = System.nanoTime() - (old.server.equals(server) ? directory.uptimeMicros() * 1000 : 0);
            if (near != null) {
                near.clear();
            }
            CallQueue calls = old.close();
            CallQueue unknown = new CallQueue();
            for (Call call = calls.poll(); call != null; call = calls.poll()) {
                if (call.mayHaveRun() && call.firstSentNanos - safeNanos <= 0) {
                    unknown.add(call);
                } else {
                    addForServer(call);
                }
            }
            // Last, so that requests which these callbacks make queue behind the older ones.
            for (Call call = unknown.poll(); call != null; call = unknown.poll()) {
                completions.end(call, Status.OUTCOME_UNKNOWN);
            }
        }
    }

    private void onFrames(@Nullable Link link, ByteBuffer buffer, int length) {
        for (int at = 0; frame.read(buffer, at, length - at); at += frame.length) {
            if (frame.length < Frame.HEADER_BYTES || frame.length > length - at) {
                return;
            }
            if (link != null && frame.kind != Frame.REPLIES && handshake.owns(link)) {
                handshake.onFrame(link, frame, buffer, at + Frame.HEADER_BYTES, nowNanos);
            } else if (connection != null) {
                onFrame(connection, buffer, at + Frame.HEADER_BYTES, at + frame.length);
            }
        }
    }

    private void onFrame(Connection from, ByteBuffer buffer, int body, int end) {
        Lane lane = from.lane(frame.partition);
        if (frame.version != Frame.VERSION || frame.bootId != from.bootId) {
            pause();
        } else if (lane != null && frame.kind == Frame.REPLIES && frame.session == lane.session()) {
            lane.onReplies(buffer, body, end, frame.count, nowNanos);
        } else if (lane != null && frame.kind == Frame.REFUSAL) {
            if (frame.count != Refusal.SESSION_EXPIRED) {
                handshake.start(nowNanos);
            } else if (end - body >= Refusal.SESSION_EXPIRED_BYTES) {
                long safeNanos = System.nanoTime() - buffer.getLong(body + Refusal.REMEMBERED_MICROS_AT) * 1000;
                lane.onSessionExpired(frame.session, buffer.getLong(body + Refusal.NEW_SESSION_AT), safeNanos);
            }
        }
    }

    private void addForServer(Call call) {
        Objects.requireNonNull(connection).add(call, nowNanos);
    }

    private void pause() {
        paused = true;
        handshake.start(nowNanos);
    }
}
