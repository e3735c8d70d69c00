package io.micakv.client.internal.transport;

import io.micakv.client.internal.config.ClientSettings;
import io.netty.channel.IoEventLoop;
import java.net.InetSocketAddress;
import org.jspecify.annotations.Nullable;

/**
 * Makes links and senders of the kind that the settings ask for, all on the client's event loop. It belongs to the I/O
 * thread.
 */
public final class LinkFactory {
    private final ClientSettings settings;
    private final IoEventLoop loop;
    private final UdpReceiver receiver;
    private @Nullable TcpSender tcpSender;

    public LinkFactory(ClientSettings settings, IoEventLoop loop, UdpReceiver receiver) {
        this.settings = settings;
        this.loop = loop;
        this.receiver = receiver;
    }

    public boolean inEventLoop() {
        return loop.inEventLoop();
    }

    public UdpLink newUdpLink(InetSocketAddress remote, UdpLink.Listener listener) {
        assert inEventLoop();
        return settings.epoll()
                ? new EpollUdpLink(remote, listener, receiver::onReadable, loop, settings.offload())
                : new NioUdpLink(remote, listener, receiver::onReadable, loop);
    }

    public TcpLink newTcpLink(InetSocketAddress remote, TcpLink.Receiver frames) {
        assert inEventLoop();
        return new TcpLink(remote, settings, loop, frames);
    }

    public TcpSender tcpSender() {
        if (tcpSender == null) {
            tcpSender = new TcpSender(settings);
        }
        return tcpSender;
    }

    /** Sends what the TCP sender has packed. */
    public void flushTcp() {
        if (tcpSender != null) {
            tcpSender.close();
        }
    }

    /** A link on which this many partitions answer. */
    public UdpLink newUdpLink(InetSocketAddress remote, UdpLink.Listener listener, int partitions) {
        UdpLink link = newUdpLink(remote, listener);
        link.partitions = partitions;
        return link;
    }

    /** Whether one system call can send to several ports, from a link to port 0. */
    public boolean canShareLinks() {
        return settings.bursts();
    }

    public UdpSender newSender(int maxDatagramBytes, @Nullable UdpLink shared) {
        return new UdpSender(settings, maxDatagramBytes, (EpollUdpLink) shared);
    }
}
