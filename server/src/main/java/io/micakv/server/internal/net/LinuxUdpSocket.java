package io.micakv.server.internal.net;

import io.micakv.protocol.internal.UdpOptions;
import io.netty.channel.IoEvent;
import io.netty.channel.IoEventLoop;
import io.netty.channel.IoRegistration;
import io.netty.channel.epoll.EpollIoHandle;
import io.netty.channel.epoll.EpollIoOps;
import io.netty.channel.epoll.LinuxSocket;
import io.netty.channel.unix.FileDescriptor;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A Netty {@link LinuxSocket} that is read and written with {@code recvmmsg} and {@code sendmmsg}, and with GRO and GSO
 * where the kernel has them. It belongs to one worker, and neither call blocks or allocates.
 */
final class LinuxUdpSocket implements UdpSocket {
    /** What one read should bring. Much more would push the burst out of the cache before it is served. */
    private static final int BYTES_PER_READ = 48 << 10;

    private static final int SOL_SOCKET = 1;
    private static final int SO_MEMINFO = 55;
    private static final int MEMINFO_DROPS = 8;

    private final LinuxSocket socket;
    private final MessageHeaders receiveHeaders;
    private final MessageHeaders sendHeaders;
    private final int port;
    private final int receiveBufferBytes;
    private final boolean gro;
    private final boolean gso;
    private @Nullable IoRegistration registration;
    private int messagesPerRead = Burst.MAX_MESSAGES;
    private int headersToPrepare = Burst.MAX_MESSAGES;

    /** Only with {@code joinPort} does the bind succeed on a port that was opened by {@link #allowJoining()}. */
    LinuxUdpSocket(InetSocketAddress address, boolean offload, boolean joinPort) throws IOException {
        boolean ipv6 = address.getAddress() instanceof Inet6Address;
        boolean wildcard = address.getAddress().isAnyLocalAddress();
        socket = LinuxSocket.newSocketDgram(ipv6);
        try {
            socket.setReusePort(joinPort);
            socket.setReceiveBufferSize(BUFFER_BYTES);
            socket.setSendBufferSize(BUFFER_BYTES);
            if (wildcard && ipv6) {
                socket.setIntOpt(MessageHeaders.SOL_IPV6, MessageHeaders.IPV6_RECVPKTINFO, 1);
            } else if (wildcard) {
                socket.setIntOpt(MessageHeaders.SOL_IP, MessageHeaders.IP_PKTINFO, 1);
            }
            socket.bind(address);
            // The kernel reports twice what it granted, to cover its own bookkeeping.
            receiveBufferBytes = socket.getReceiveBufferSize() / 2;
        } catch (IOException e) {
            socket.close();
            throw e;
        }
        port = socket.localAddress().getPort();
        gro = offload && tryUdpOption(UdpOptions.UDP_GRO, 1);
        gso = offload && tryUdpOption(UdpOptions.UDP_SEGMENT, 0);
        receiveHeaders = new MessageHeaders(ipv6, wildcard);
        sendHeaders = new MessageHeaders(ipv6, wildcard);
    }

    void allowJoining() throws IOException {
        socket.setReusePort(true);
    }

    LinuxSocket nettySocket() {
        return socket;
    }

    @Override
    public int port() {
        return port;
    }

    @Override
    public int receiveBufferBytes() {
        return receiveBufferBytes;
    }

    @Override
    public long kernelDrops() {
        ByteBuffer bytes =
                ByteBuffer.allocate((MEMINFO_DROPS + 1) * Integer.BYTES).order(ByteOrder.nativeOrder());
        try {
            socket.getRawOpt(SOL_SOCKET, SO_MEMINFO, bytes);
        } catch (IOException closedOrUnsupported) {
            return 0;
        }
        return Integer.toUnsignedLong(bytes.getInt(MEMINFO_DROPS * Integer.BYTES));
    }

    @Override
    public boolean hasGro() {
        return gro;
    }

    @Override
    public boolean hasGso() {
        return gso;
    }

    @Override
    public void register(IoEventLoop loop, Runnable onReadable) {
        EpollIoHandle handle = new EpollIoHandle() {
            @Override
            public FileDescriptor fd() {
                return socket;
            }

            @Override
            public void handle(IoRegistration registration, IoEvent event) {
                onReadable.run();
            }

            @Override
            public void close() {
                LinuxUdpSocket.this.close();
            }
        };
        registration = loop.register(handle).syncUninterruptibly().getNow();
        watch(true);
    }

    @Override
    public void watch(boolean watched) {
        // Not NONE, after which Netty never adds the socket to epoll again.
        Objects.requireNonNull(registration).submit(watched ? EpollIoOps.EPOLLIN : EpollIoOps.EPOLLERR);
    }

    /** Every call must pass the same burst, because the headers keep pointing into it. */
    @Override
    public void receive(Burst into) {
        for (int i = 0; i < headersToPrepare; i++) {
            into.offsets[i] = i * Burst.RECEIVE_SLOT_BYTES;
            receiveHeaders.prepareReceive(i, into.memory.address() + into.offsets[i], Burst.RECEIVE_SLOT_BYTES);
        }
        into.count = Math.max(0, Syscalls.recvmmsg(socket.intValue(), receiveHeaders.address(0), messagesPerRead));
        int bytes = 0;
        for (int i = 0; i < into.count; i++) {
            receiveHeaders.readReceived(i, into);
            bytes += into.lengths[i];
        }
        if (bytes > 0) {
            messagesPerRead = Math.clamp((long) BYTES_PER_READ * into.count / bytes, 1, Burst.MAX_MESSAGES);
        }
        headersToPrepare = into.count;
    }

    @Override
    public int send(Burst from) {
        for (int i = 0; i < from.count; i++) {
            long data = from.memory.address() + from.offsets[i];
            sendHeaders.prepareSend(i, from.peers[i], data, from.lengths[i], from.strides[i]);
        }
        int dropped = 0;
        int next = 0;
        while (next < from.count) {
            int sent = Syscalls.sendmmsg(socket.intValue(), sendHeaders.address(next), from.count - next);
            if (sent > 0) {
                next += sent;
            } else {
                dropped += sendSingly(from, next++);
            }
        }
        return dropped;
    }

    @Override
    public void close() {
        try {
            socket.close();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** A route can refuse segmentation although the kernel has it: a small MTU, IPsec, no checksum offload. */
    private int sendSingly(Burst from, int message) {
        int dropped = 0;
        for (int at = 0; at < from.lengths[message]; at += from.strides[message]) {
            int length = Math.min(from.strides[message], from.lengths[message] - at);
            long data = from.memory.address() + from.offsets[message] + at;
            sendHeaders.prepareSend(message, from.peers[message], data, length, length);
            if (Syscalls.sendmmsg(socket.intValue(), sendHeaders.address(message), 1) < 1) {
                dropped++;
            }
        }
        return dropped;
    }

    private boolean tryUdpOption(int option, int value) {
        try {
            socket.setIntOpt(UdpOptions.SOL_UDP, option, value);
            return true;
        } catch (IOException refused) {
            return false;
        }
    }
}
