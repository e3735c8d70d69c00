package io.micakv.cluster.internal.peer;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.protocol.internal.Member;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A connection to a peer port that never blocks, so that one thread can ask many nodes at once. It carries one request
 * at a time, framed as by {@link PeerSocket}, and takes only short answers. For one thread once it is connected.
 */
public final class PeerChannel implements Closeable {
    private static final int PREFIX_BYTES = 1 + Integer.BYTES;
    private static final int MAX_HEAD_BYTES = 256;
    private static final int MAX_ANSWER_BYTES = 4096;

    private final SocketChannel channel;
    private final PeerSocket socket;
    private final ByteBuffer head = ByteBuffer.allocateDirect(PREFIX_BYTES + MAX_HEAD_BYTES);
    private final ByteBuffer in = ByteBuffer.allocateDirect(PREFIX_BYTES + MAX_ANSWER_BYTES);
    private final ByteBuffer[] out = {head, ByteBuffer.allocate(0)};
    private @Nullable SelectionKey key;
    private boolean asking;

    private PeerChannel(SocketChannel channel, PeerSocket socket) {
        this.channel = channel;
        this.socket = socket;
    }

    /** Blocks until both sides have proved that they have the secret. */
    public static PeerChannel connect(Member peer, byte @Nullable [] secret) throws IOException {
        SocketChannel channel = SocketChannel.open();
        try {
            channel.socket().connect(new InetSocketAddress(peer.host(), peer.peerPort()), PeerSocket.HANDSHAKE_MILLIS);
            PeerSocket socket = new PeerSocket(channel.socket(), secret, false, 0);
            channel.configureBlocking(false);
            return new PeerChannel(channel, socket);
        } catch (IOException | RuntimeException e) {
            channel.close();
            throw e;
        }
    }

    /** The selector then tells when to call {@link #onReady}. */
    public void register(Selector selector, Object attachment) throws IOException {
        key = channel.register(selector, SelectionKey.OP_READ, attachment);
    }

    /** Whether a request has begun and has not been answered. */
    public boolean isAsking() {
        return asking;
    }

    /** Begins a request whose body is these two parts. The second must stay as it is while {@link #isAsking}. */
    public void ask(int kind, byte[] first, ByteBuffer second) throws IOException {
        assert !asking : "one request at a time";
        asking = true;
        head.clear().put((byte) kind).putInt(first.length + second.remaining());
        head.put(first).flip();
        out[1] = second;
        write();
    }

    /** Returns the answer once all of it has come. A {@link PeerSocket.RefusedException} leaves it fit for use. */
    public byte @Nullable [] onReady() throws IOException {
        if (isWriting()) {
            write();
        }
        if (channel.read(in) < 0) {
            throw new EOFException("the peer has closed the connection");
        }
        if (in.position() < PREFIX_BYTES && asking) {
            return null;
        }
        return in.position() == 0 ? null : takeAnswer();
    }

    @Override
    public void close() {
        socket.close();
    }

    private byte @Nullable [] takeAnswer() throws IOException {
        int length = in.getInt(1);
        if (!asking || isWriting() || length < in.position() - PREFIX_BYTES || length > MAX_ANSWER_BYTES) {
            throw new IOException("the peer has sent something that is no answer");
        }
        if (in.position() < PREFIX_BYTES + length) {
            return null;
        }
        int kind = in.get(0);
        byte[] body = new byte[length];
        in.get(PREFIX_BYTES, body).clear();
        asking = false;
        if (kind != PeerSocket.DONE) {
            throw new PeerSocket.RefusedException(new String(body, UTF_8));
        }
        return body;
    }

    private boolean isWriting() {
        return asking && (head.hasRemaining() || out[1].hasRemaining());
    }

    private void write() throws IOException {
        channel.write(out);
        Objects.requireNonNull(key).interestOps(SelectionKey.OP_READ | (isWriting() ? SelectionKey.OP_WRITE : 0));
    }
}
