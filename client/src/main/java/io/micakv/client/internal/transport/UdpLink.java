package io.micakv.client.internal.transport;

import io.micakv.common.internal.MmsgHeader;
import io.netty.channel.IoRegistration;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A UDP socket connected to one of a server's ports, opened at its first send. It is read and written directly, because
 * a Netty channel makes several objects for each datagram. Frames state their length, so a GRO batch is split without
 * help from the kernel.
 *
 * <p>It belongs to the I/O thread. A send never throws: a failure goes to the listener, and retransmission does the
 * rest.
 */
public abstract class UdpLink {
    static final int RECEIVE_BYTES = 65_536;
    static final int SOCKET_BUFFER_BYTES = 4 << 20;

    /** Takes what a link receives. On the I/O thread. */
    public interface Listener {

        void onFrames(UdpLink link, ByteBuffer buffer, int length);

        /** The network or the server's host refused something that was sent earlier. */
        void onFailure(UdpLink link, IOException cause);
    }

    public final InetSocketAddress remote;
    final Listener listener;
    final Consumer<UdpLink> onReadable;

    /** Whether the receiver will read it in the coming turn. */
    boolean listed;
    /** Whether the last read was a long GRO batch. A burst of those would be far more than a turn's share. */
    boolean receivesGroBatches;

    /** The remote address as the kernel takes it. */
    final byte[] socketAddress;

    /** How many partitions answer on it. */
    int partitions = 1;

    boolean hasReceived;

    private @Nullable IoRegistration registration;

    UdpLink(InetSocketAddress remote, Listener listener, Consumer<UdpLink> onReadable) {
        this.onReadable = onReadable;
        this.remote = remote;
        socketAddress = MmsgHeader.nameOf(remote);
        this.listener = listener;
    }

    /** Sends the frames at the start of the buffer, which are {@code stride} bytes apart. */
    public final void send(ByteBuffer buffer, int length, int stride) {
        send(buffer, 0, length, stride);
    }

    final void send(ByteBuffer buffer, int offset, int length, int stride) {
        try {
            open();
            write(buffer, offset, length, stride);
        } catch (IOException e) {
            listener.onFailure(this, e);
        }
    }

    final void open() throws IOException {
        if (registration == null) {
            registration = connect();
        }
    }

    /** Whether it is the link of a {@link FanOut}. */
    final boolean isShared() {
        return remote.getPort() == 0;
    }

    final boolean isOpen() {
        return registration != null;
    }

    public final void close() {
        if (registration != null) {
            registration.cancel();
            registration = null;
            closeSocket();
        }
    }

    abstract boolean hasGso();

    abstract IoRegistration connect() throws IOException;

    abstract void write(ByteBuffer buffer, int offset, int length, int stride) throws IOException;

    /** Reads one datagram, or a GRO batch, to the start of the buffer. Returns its length, or 0 if none waits. */
    abstract int read(ByteBuffer into) throws IOException;

    abstract void closeSocket();
}
