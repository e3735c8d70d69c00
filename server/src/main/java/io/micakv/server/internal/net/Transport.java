package io.micakv.server.internal.net;

import io.netty.channel.IoHandlerFactory;
import io.netty.channel.ServerChannel;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import java.io.IOException;
import java.lang.foreign.ValueLayout;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteOrder;
import java.nio.channels.spi.SelectorProvider;
import org.jspecify.annotations.Nullable;

/** Epoll with burst system calls, or NIO where that is missing. */
public enum Transport {
    EPOLL,
    NIO;

    public static Transport best() {
        boolean knownLayout =
                ValueLayout.ADDRESS.byteSize() == Long.BYTES && ByteOrder.nativeOrder() == ByteOrder.LITTLE_ENDIAN;
        return knownLayout && Epoll.isAvailable() ? EPOLL : NIO;
    }

    public IoHandlerFactory ioHandlers() {
        return this == EPOLL ? EpollIoHandler.newFactory() : NioIoHandler.newFactory();
    }

    /** Of the address's own family, so that 0.0.0.0 does not open IPv6 as well. */
    public ServerChannel newListener(InetAddress address) {
        SocketProtocolFamily family =
                address instanceof Inet6Address ? SocketProtocolFamily.INET6 : SocketProtocolFamily.INET;
        return this == EPOLL
                ? new EpollServerSocketChannel(family)
                : new NioServerSocketChannel(SelectorProvider.provider(), family);
    }

    public UdpSocket bind(InetSocketAddress address, boolean offload) throws IOException {
        return this == EPOLL ? new LinuxUdpSocket(address, offload, false) : new PortableUdpSocket(address);
    }

    /**
     * Binds one more socket to the port of {@code first}, or returns null where ports cannot be shared. The first was
     * bound exclusively, which is what keeps a second server from joining in and taking half the traffic.
     */
    public @Nullable UdpSocket join(UdpSocket first, InetAddress address, boolean offload) throws IOException {
        if (!(first instanceof LinuxUdpSocket linux)) {
            return null;
        }
        linux.allowJoining();
        return new LinuxUdpSocket(new InetSocketAddress(address, first.port()), offload, true);
    }
}
