package io.micakv.client;

import io.netty.channel.IoEventLoop;
import io.netty.channel.IoRegistration;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A UDP socket connected to one of the server's ports. It is read and written directly, because a Netty channel makes
 * several objects for each datagram. Frames state their length, so a coalesced read needs no help from the kernel.
 *
 * <p>A link never throws and never gives up: a failure is reported, and retransmission does the rest.
 */
abstract class Link {
    static final int RECEIVE_BYTES = 65_536;
    static final int SOCKET_BUFFER_BYTES = 4 << 20;

    /** Takes what a link hears. On the I/O thread. */
    interface Listener {
        void onReadable(Link link);

        /** {@code link} is null for frames that came over TCP. */
        void onFrames(@Nullable Link link, ByteBuffer buffer, int length);

        /** The network or the server's host refused something that was sent earlier. */
        void onFailure(Link link, IOException cause);
    }

    final InetSocketAddress remote;
    final Listener listener;

    /** Whether the inbox will read it in the coming turn. */
    boolean listed;
    /** Whether the last read was a long train. A burst of those would be far more than a turn's share. */
    boolean bringsTrains;

    private @Nullable IoRegistration registration;

    Link(InetSocketAddress remote, Listener listener) {
        this.remote = remote;
        this.listener = listener;
    }

    static Link to(InetSocketAddress remote, ClientConfig config, IoEventLoop loop, Listener listener) {
        return config.epoll
                ? new EpollLink(remote, listener, loop, config.offload)
                : new NioLink(remote, listener, loop);
    }

    /** Sends the frames at the start of the buffer, which are {@code stride} bytes apart. */
    final void send(ByteBuffer buffer, int length, int stride) {
        try {
            open();
            write(buffer, length, stride);
        } catch (IOException e) {
            listener.onFailure(this, e);
        }
    }

    final void open() throws IOException {
        if (registration == null) {
            registration = connect();
        }
    }

    final boolean isOpen() {
        return registration != null;
    }

    final void close() {
        if (registration != null) {
            registration.cancel();
            registration = null;
            closeSocket();
        }
    }

    abstract boolean sendsTrains();

    abstract IoRegistration connect() throws IOException;

    abstract void write(ByteBuffer buffer, int length, int stride) throws IOException;

    /** Reads one datagram, or a train of them, to the start of the buffer. Returns its length, or 0 if none waits. */
    abstract int read(ByteBuffer into) throws IOException;

    abstract void closeSocket();
}
