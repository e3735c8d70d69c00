package io.micakv.server.internal.net;

import io.netty.channel.IoEventLoop;
import io.netty.channel.IoRegistration;
import io.netty.channel.nio.NioIoOps;
import io.netty.channel.nio.NioSelectableChannelIoHandle;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.StandardProtocolFamily;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.nio.channels.SelectionKey;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The fallback where epoll is missing: an NIO channel, one system call a datagram. */
final class PortableUdpSocket implements UdpSocket {
    private final DatagramChannel channel;
    private final int receiveBufferBytes;
    private @Nullable IoRegistration registration;

    PortableUdpSocket(InetSocketAddress address) throws IOException {
        boolean ipv6 = address.getAddress() instanceof Inet6Address;
        channel = DatagramChannel.open(ipv6 ? StandardProtocolFamily.INET6 : StandardProtocolFamily.INET);
        try {
            // Half, because macOS refuses a size above its limit where Linux caps it.
            channel.setOption(StandardSocketOptions.SO_RCVBUF, BUFFER_BYTES / 2);
            channel.configureBlocking(false);
            channel.bind(address);
            receiveBufferBytes = channel.getOption(StandardSocketOptions.SO_RCVBUF);
        } catch (IOException e) {
            channel.close();
            throw e;
        }
    }

    @Override
    public int port() {
        return channel.socket().getLocalPort();
    }

    @Override
    public int receiveBufferBytes() {
        return receiveBufferBytes;
    }

    @Override
    public long kernelDrops() {
        return 0;
    }

    @Override
    public boolean hasGro() {
        return false;
    }

    @Override
    public boolean hasGso() {
        return false;
    }

    @Override
    public void register(IoEventLoop loop, Runnable onReadable) {
        @SuppressWarnings("try") // Netty's close() declares Exception.
        NioSelectableChannelIoHandle<DatagramChannel> handle = new NioSelectableChannelIoHandle<>(channel) {
            @Override
            protected void handle(DatagramChannel readable, SelectionKey key) {
                onReadable.run();
            }
        };
        registration = loop.register(handle).syncUninterruptibly().getNow();
        watch(true);
    }

    @Override
    public void watch(boolean watched) {
        Objects.requireNonNull(registration).submit(watched ? NioIoOps.READ : NioIoOps.NONE);
    }

    @Override
    public void receive(Burst into) {
        for (into.count = 0; into.count < Burst.MAX_MESSAGES; into.count++) {
            int offset = into.count * Burst.RECEIVE_SLOT_BYTES;
            if (!(receive(into.buffer.position(offset)) instanceof InetSocketAddress sender)) {
                return;
            }
            into.peers[into.count].set(sender);
            into.offsets[into.count] = offset;
            into.lengths[into.count] = into.buffer.position() - offset;
            into.strides[into.count] = into.lengths[into.count];
        }
    }

    @Override
    public int send(Burst from) {
        int dropped = 0;
        for (int i = 0; i < from.count; i++) {
            from.buffer.limit(from.offsets[i] + from.lengths[i]).position(from.offsets[i]);
            if (!send(from.buffer, from.peers[i])) {
                dropped++;
            }
            from.buffer.clear();
        }
        return dropped;
    }

    @Override
    public void close() {
        try {
            channel.close();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private @Nullable SocketAddress receive(ByteBuffer into) {
        try {
            return channel.receive(into);
        } catch (IOException aboutAnEarlierSend) {
            return null;
        }
    }

    private boolean send(ByteBuffer datagram, Peer peer) {
        try {
            return channel.send(datagram, peer.socketAddress) > 0;
        } catch (IOException unreachable) {
            return false;
        }
    }
}
