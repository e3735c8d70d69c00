package io.micakv.client.internal.transport;

import io.micakv.client.internal.config.ClientLog;
import io.netty.channel.IoEventLoop;
import io.netty.channel.IoRegistration;
import io.netty.channel.nio.NioIoOps;
import io.netty.channel.nio.NioSelectableChannelIoHandle;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.nio.channels.SelectionKey;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A UDP link where epoll is missing: one system call for each datagram. */
final class NioUdpLink extends UdpLink {

    private final IoEventLoop loop;
    private @Nullable DatagramChannel channel;

    NioUdpLink(InetSocketAddress remote, Listener listener, Consumer<UdpLink> onReadable, IoEventLoop loop) {
        super(remote, listener, onReadable);
        this.loop = loop;
    }

    @Override
    boolean hasGso() {
        return false;
    }

    @Override
    IoRegistration connect() throws IOException {
        channel = DatagramChannel.open();
        try {
            channel.setOption(StandardSocketOptions.SO_RCVBUF, SOCKET_BUFFER_BYTES);
            channel.connect(remote).configureBlocking(false);
        } catch (IOException e) {
            closeSocket();
            throw e;
        }
        @SuppressWarnings("try") // Netty's close() declares Exception.
        NioSelectableChannelIoHandle<DatagramChannel> handle = new NioSelectableChannelIoHandle<>(channel()) {
            @Override
            protected void handle(DatagramChannel readable, SelectionKey key) {
                onReadable.accept(NioUdpLink.this);
            }
        };
        IoRegistration registration =
                loop.register(handle).syncUninterruptibly().getNow();
        registration.submit(NioIoOps.READ);
        return registration;
    }

    @Override
    void write(ByteBuffer buffer, int offset, int length, int stride) throws IOException {
        try {
            channel().write(buffer.limit(offset + length).position(offset));
        } finally {
            buffer.clear();
        }
    }

    @Override
    int read(ByteBuffer into) throws IOException {
        return channel().read(into.clear());
    }

    @Override
    void closeSocket() {
        try {
            channel().close();
        } catch (IOException e) {
            ClientLog.LOG.debug("closing a socket failed", e);
        }
    }

    private DatagramChannel channel() {
        return Objects.requireNonNull(channel);
    }
}
