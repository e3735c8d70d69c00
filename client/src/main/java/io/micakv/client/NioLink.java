package io.micakv.client;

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
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A link where epoll is missing. */
final class NioLink extends Link {
    private static final Logger LOG = LoggerFactory.getLogger(MicaClient.class);

    private final IoEventLoop loop;
    private @Nullable DatagramChannel channel;

    NioLink(InetSocketAddress remote, Listener listener, IoEventLoop loop) {
        super(remote, listener);
        this.loop = loop;
    }

    @Override
    boolean sendsTrains() {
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
                listener.onReadable(NioLink.this);
            }
        };
        IoRegistration registration =
                loop.register(handle).syncUninterruptibly().getNow();
        registration.submit(NioIoOps.READ);
        return registration;
    }

    @Override
    void write(ByteBuffer buffer, int length, int stride) throws IOException {
        try {
            channel().write(buffer.limit(length));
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
            LOG.debug("closing a socket failed", e);
        }
    }

    private DatagramChannel channel() {
        return Objects.requireNonNull(channel);
    }
}
