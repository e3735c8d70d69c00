package io.micakv.client.internal.endpoint;

import io.micakv.client.Status;
import io.micakv.client.internal.transport.TcpLink;
import io.micakv.client.internal.transport.UdpLink;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Refusal;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Hellos to one port, over UDP or TCP, on a socket that carries no requests. It answers a cookie by itself, and accepts
 * only frames with its latest nonce. Its owner decides when to send. It belongs to the I/O thread.
 */
final class HelloExchange implements UdpLink.Listener, TcpLink.Receiver {
    /** A connection that is silent for this long is replaced, since the kernel's own retries grow far apart. */
    private static final long MAX_STREAM_SILENCE_NANOS = 2_000_000_000;

    /** A proxy with no server behind it accepts and then closes each connection. A single reset may be chance. */
    private static final int RESETS_UNTIL_CLOSED = 3;

    /** Takes the answers. */
    interface Listener {
        /** Whether to deal with this boot of a server at all. */
        boolean wants(HelloExchange from, long bootId);

        boolean needsSession();

        void onDirectory(HelloExchange from, Frame header, Directory directory);

        /** The server refuses the secret or the version. */
        default void onRejected(Status status) {}

        /** {@link HelloExchange#failure()} is no longer null. */
        default void onUnreachable() {}
    }

    final InetSocketAddress remote;
    final boolean overTcp;

    private final HelloSender sender;
    private final Listener listener;
    private final Frame frame = new Frame();
    private @Nullable UdpLink datagrams;
    private @Nullable TcpLink stream;
    private boolean streamHasAnswered;
    private long streamHeardNanos;
    private int resets;
    private long nonce = ThreadLocalRandom.current().nextLong();
    private long token;
    private @Nullable Status failure;
    private boolean closed;

    HelloExchange(InetSocketAddress remote, boolean overTcp, long token, HelloSender sender, Listener listener) {
        this.remote = remote;
        this.overTcp = overTcp;
        this.token = token;
        this.sender = sender;
        this.listener = listener;
    }

    long token() {
        return token;
    }

    /** UNREACHABLE if the port is closed, UNSUPPORTED if its server takes no hello over TCP, and otherwise null. */
    @Nullable
    Status failure() {
        return failure;
    }

    /** Forgets the earlier hellos, and what became of them. */
    void restart() {
        nonce = ThreadLocalRandom.current().nextLong();
        failure = null;
        streamHeardNanos = sender.clock.nowNanos();
    }

    void send() {
        if (closed) {
            return;
        }
        if (overTcp) {
            openStream().send(sender.encode(nonce, token, !listener.needsSession()), Frame.HEADER_BYTES);
            return;
        }
        if (datagrams == null) {
            datagrams = sender.links.newUdpLink(remote, this);
        }
        datagrams.send(sender.encode(nonce, token, !listener.needsSession()), Frame.HEADER_BYTES, Frame.HEADER_BYTES);
    }

    void close() {
        closed = true;
        if (datagrams != null) {
            datagrams.close();
        }
        if (stream != null) {
            stream.close();
        }
    }

    @Override
    public void onFrames(UdpLink link, ByteBuffer buffer, int length) {
        for (int at = 0; frame.read(buffer, at, length - at); at += frame.length) {
            if (frame.length < Frame.HEADER_BYTES || frame.length > length - at) {
                return;
            }
            onAnswer(buffer, at + Frame.HEADER_BYTES);
        }
    }

    @Override
    public void onFailure(UdpLink link, IOException cause) {
        fail(Status.UNREACHABLE);
    }

    @Override
    public void onFrame(ByteBuffer buffer, int at, int length) {
        sender.clock.update();
        streamHasAnswered = true;
        resets = 0;
        streamHeardNanos = sender.clock.nowNanos();
        if (frame.read(buffer, at, length)) {
            onAnswer(buffer, at + Frame.HEADER_BYTES);
        }
    }

    @Override
    public void onBroken() {
        // The end of a connection that has worked says nothing about the next one.
        if (!streamHasAnswered && (stream == null || !stream.wasAccepted() || ++resets >= RESETS_UNTIL_CLOSED)) {
            fail(Status.UNREACHABLE);
        }
    }

    private TcpLink openStream() {
        long nowNanos = sender.clock.nowNanos();
        if (stream == null || stream.isBroken() || nowNanos - streamHeardNanos > MAX_STREAM_SILENCE_NANOS) {
            if (stream != null) {
                stream.close();
            }
            streamHasAnswered = false;
            streamHeardNanos = nowNanos;
            stream = sender.links.newTcpLink(remote, this);
        }
        return stream;
    }

    private void onAnswer(ByteBuffer buffer, int body) {
        if (closed || !listener.wants(this, frame.bootId)) {
            return;
        }
        if (frame.version != Frame.VERSION) {
            listener.onRejected(Status.UNSUPPORTED);
        } else if (frame.floor == nonce && frame.kind == Frame.REFUSAL) {
            onRefusal();
        } else if (frame.floor == nonce && frame.kind == Frame.DIRECTORY) {
            Directory directory = Directory.decode(buffer, body, frame.length - Frame.HEADER_BYTES);
            if (directory != null && (frame.session > 0 || !listener.needsSession())) {
                failure = null;
                listener.onDirectory(this, frame, directory);
            }
        }
    }

    private void onRefusal() {
        if (frame.count == Refusal.BAD_TOKEN) {
            failure = null;
            long derived = sender.tokenFor(frame);
            if (derived == token) {
                listener.onRejected(Status.UNAUTHORIZED);
                return;
            }
            // A new nonce, so that a late refusal of the old token is not taken for a refusal of this one.
            nonce++;
            token = derived;
            send();
        } else if (frame.count == Refusal.MALFORMED && overTcp) {
            fail(Status.UNSUPPORTED);
        }
    }

    private void fail(Status status) {
        boolean news = failure == null;
        failure = status;
        if (news && !closed) {
            listener.onUnreachable();
        }
    }
}
