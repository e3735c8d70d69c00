package io.micakv.client.internal.flow;

import io.micakv.client.internal.transport.LinkFactory;
import io.micakv.client.internal.transport.TcpLink;
import io.micakv.client.internal.transport.UdpLink;
import io.micakv.client.internal.transport.UdpSender;
import io.micakv.protocol.internal.Directory;
import io.netty.util.collection.IntObjectHashMap;
import java.net.InetSocketAddress;

/**
 * The sockets to one boot of one server, and what every frame to it must carry. All of that server's partitions share
 * them, on the I/O thread. The boot id and the directory never change; the address and the token may.
 */
public final class ServerLinks {
    public final long bootId;
    public final Directory directory;

    /** Packs for a partition's own port. */
    final UdpSender toOwner;

    /** Packs for the shared ports of CREW and CRCW. */
    final UdpSender toAny;

    private final LinkFactory factory;
    private final UdpLink.Listener udpListener;
    private final TcpLink.Receiver tcpReceiver;
    private final IntObjectHashMap<UdpLink> byPort = new IntObjectHashMap<>();
    private InetSocketAddress address;
    private long token;

    public ServerLinks(
            InetSocketAddress address,
            long bootId,
            Directory directory,
            LinkFactory factory,
            UdpLink.Listener udpListener,
            TcpLink.Receiver tcpReceiver) {
        this.address = address;
        this.bootId = bootId;
        this.directory = directory;
        this.factory = factory;
        this.udpListener = udpListener;
        this.tcpReceiver = tcpReceiver;
        toOwner = factory.newSender(directory.maxDatagramBytes());
        toAny = factory.newSender(directory.maxDatagramBytes());
    }

    /** The server's base port. */
    public InetSocketAddress address() {
        return address;
    }

    /** Takes effect for links that are opened afterwards. */
    public void setAddress(InetSocketAddress address) {
        this.address = address;
    }

    public void setToken(long token) {
        this.token = token;
    }

    /** Closes the UDP links. They open again on demand. */
    public void closeUdp() {
        byPort.values().forEach(UdpLink::close);
        byPort.clear();
    }

    long token() {
        return token;
    }

    UdpLink udp(int port) {
        UdpLink link = byPort.get(port);
        if (link == null) {
            link = factory.newUdpLink(new InetSocketAddress(address.getAddress(), port), udpListener);
            byPort.put(port, link);
        }
        return link;
    }

    /** Opens a connection, which the caller closes. */
    TcpLink openTcp() {
        return factory.newTcpLink(address, tcpReceiver);
    }
}
