package io.micakv.client.internal.transport;

import io.micakv.client.internal.config.ClientLog;
import io.micakv.protocol.internal.UdpOptions;
import io.netty.channel.ChannelException;
import io.netty.channel.IoEvent;
import io.netty.channel.IoEventLoop;
import io.netty.channel.IoRegistration;
import io.netty.channel.epoll.EpollIoHandle;
import io.netty.channel.epoll.EpollIoOps;
import io.netty.channel.epoll.LinuxSocket;
import io.netty.channel.unix.Buffer;
import io.netty.channel.unix.Errors;
import io.netty.channel.unix.FileDescriptor;
import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A UDP link on Linux, with GSO and GRO where the kernel and the route allow them. Once a route has refused GSO, the
 * link sends single datagrams for good.
 */
final class EpollUdpLink extends UdpLink {
    private static final int EIO = 5;
    private static final int EINVAL = 22;
    private static final int EMSGSIZE = 90;

    private final IoEventLoop loop;
    private final boolean offload;
    private @Nullable LinuxSocket socket;
    private boolean hasGso;
    /** The socket's setting: it cuts any longer send at this length. */
    private int segmentBytes;

    EpollUdpLink(
            InetSocketAddress remote,
            Listener listener,
            Consumer<UdpLink> onReadable,
            IoEventLoop loop,
            boolean offload) {
        super(remote, listener, onReadable);
        this.loop = loop;
        this.offload = offload;
    }

    LinuxSocket socket() {
        return Objects.requireNonNull(socket);
    }

    @Override
    boolean hasGso() {
        return hasGso;
    }

    @Override
    IoRegistration connect() throws IOException {
        try {
            socket = LinuxSocket.newSocketDgram(remote.getAddress() instanceof Inet6Address);
        } catch (ChannelException e) {
            throw new IOException(e.getMessage(), e);
        }
        try {
            socket.setReceiveBufferSize(SOCKET_BUFFER_BYTES);
            socket.setSendBufferSize(SOCKET_BUFFER_BYTES);
            socket.connect(remote);
        } catch (IOException e) {
            closeSocket();
            throw e;
        }
        if (offload) {
            tryUdpOption(UdpOptions.UDP_GRO, 1);
            hasGso = tryUdpOption(UdpOptions.UDP_SEGMENT, 0);
        }
        IoRegistration registration =
                loop.register(new Handle()).syncUninterruptibly().getNow();
        registration.submit(EpollIoOps.EPOLLIN);
        return registration;
    }

    @Override
    void write(ByteBuffer buffer, int offset, int length, int stride) throws IOException {
        boolean batch = stride < length;
        if (batch && !hasGso) {
            // Packed before the refusal was known. Setting a stride again would cut the later bursts' datagrams.
            sendSingly(buffer, offset, length, stride);
            return;
        }
        if (batch ? segmentBytes != stride : segmentBytes != 0 && segmentBytes < length) {
            setSegmentBytes(stride);
        }
        try {
            socket().sendAddress(Buffer.memoryAddress(buffer), offset, offset + length);
        } catch (Errors.NativeIoException e) {
            if (segmentBytes == 0 || !refusesSegmentation(-e.expectedErr())) {
                throw e;
            }
            setSegmentBytes(0);
            sendSingly(buffer, offset, length, stride);
            hasGso = false;
            ClientLog.LOG.info("the route to {} refuses segmentation offload; sending without it", remote);
        }
    }

    /** As {@link #send(ByteBuffer, int, int)}, for a link without GSO. */
    void send(DatagramBurst datagrams) {
        try {
            open();
            datagrams.send(socket().intValue());
        } catch (IOException e) {
            listener.onFailure(this, e);
        }
    }

    /** Returns how many messages went. It reports no error, since the caller sends the rest on links that do. */
    int trySend(DatagramBurst messages) {
        try {
            open();
        } catch (IOException e) {
            return 0;
        }
        int sent = messages.sendOnce(socket().intValue());
        hasGso &= !refusesSegmentation(-sent);
        return Math.max(0, sent);
    }

    @Override
    int read(ByteBuffer into) throws IOException {
        return socket().recvAddress(Buffer.memoryAddress(into), 0, into.capacity());
    }

    @Override
    void closeSocket() {
        try {
            socket().close();
        } catch (IOException e) {
            ClientLog.LOG.debug("closing a socket failed", e);
        }
    }

    /** Any other error, such as a host that was away for a moment, must not turn GSO off for good. */
    private static boolean refusesSegmentation(int errno) {
        return errno == EIO || errno == EINVAL || errno == EMSGSIZE;
    }

    private void sendSingly(ByteBuffer buffer, int offset, int length, int stride) throws IOException {
        for (int at = 0; at < length; at += stride) {
            socket().send(buffer, offset + at, offset + Math.min(length, at + stride));
        }
    }

    private void setSegmentBytes(int bytes) throws IOException {
        socket().setIntOpt(UdpOptions.SOL_UDP, UdpOptions.UDP_SEGMENT, bytes);
        segmentBytes = bytes;
    }

    private boolean tryUdpOption(int option, int value) {
        try {
            socket().setIntOpt(UdpOptions.SOL_UDP, option, value);
            return true;
        } catch (IOException refused) {
            return false;
        }
    }

    private final class Handle implements EpollIoHandle {
        @Override
        public FileDescriptor fd() {
            return socket();
        }

        @Override
        public void handle(IoRegistration registration, IoEvent event) {
            onReadable.accept(EpollUdpLink.this);
        }

        @Override
        public void close() {
            closeSocket();
        }
    }
}
