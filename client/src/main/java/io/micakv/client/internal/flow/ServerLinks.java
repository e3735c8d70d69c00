package io.micakv.client.internal.flow;

import io.micakv.client.Transport;
import io.micakv.client.internal.transport.LinkFactory;
import io.micakv.client.internal.transport.TcpLink;
import io.micakv.client.internal.transport.TcpSender;
import io.micakv.client.internal.transport.UdpLink;
import io.micakv.client.internal.transport.UdpSender;
import io.micakv.protocol.internal.Directory;
import io.netty.util.collection.IntObjectHashMap;
import java.net.InetSocketAddress;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The sockets to one boot of one server, and what every frame to it must carry. All of that server's partitions share
 * them, on the I/O thread. The boot id and the directory never change; the address, the tokens and the
 * transport may.
 */
public final class ServerLinks {
    public final long bootId;
    public final Directory directory;

    /** Packs for a partition's own port. */
    UdpSender toOwner;

    /** Packs for the shared ports of CREW and CRCW. */
    UdpSender toAny;

    private final LinkFactory factory;
    private final UdpLink.Listener udpListener;
    private final TcpLink.Receiver tcpReceiver;
    private final IntObjectHashMap<UdpLink> byPort = new IntObjectHashMap<>();
    private final IntObjectHashMap<TcpLink> streamsByPort = new IntObjectHashMap<>();
    private final int ports;
    private InetSocketAddress address;
    private @Nullable UdpLink shared;
    private Transport transport = Transport.PARTITION_PORTS;

    /** A token is good for one source address, and a NAT may give UDP and TCP different ones. */
    private long datagramToken;

    private long streamToken;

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
        ports = (int) IntStream.range(0, directory.partitions().size())
                .mapToObj(directory::portFor)
                .distinct()
                .count();
        toOwner = newSender();
        toAny = newSender();
    }

    /** The server's base port. */
    public InetSocketAddress address() {
        return address;
    }

    /** Closes the links, and opens later ones to this address. */
    public void moveTo(InetSocketAddress newAddress) {
        close();
        address = newAddress;
        shared = null;
        toOwner = newSender();
        toAny = newSender();
    }

    public Transport transport() {
        return transport;
    }

    /** The links stay open, since replies may still come on them. */
    public void setTransport(Transport transport) {
        this.transport = transport;
    }

    public long datagramToken() {
        return datagramToken;
    }

    public void setDatagramToken(long token) {
        datagramToken = token;
    }

    public long streamToken() {
        return streamToken;
    }

    public void setStreamToken(long token) {
        streamToken = token;
    }

    /** Sends all that the partitions have packed. */
    public void flush() {
        toOwner.close();
        toAny.close();
        factory.flushTcp();
    }

    /** Closes the links. They open again on demand. */
    public void close() {
        flush();
        byPort.values().forEach(UdpLink::close);
        byPort.clear();
        if (shared != null) {
            shared.close();
        }
        closeStreams();
    }

    public void closeStreams() {
        streamsByPort.values().forEach(TcpLink::close);
        streamsByPort.clear();
    }

    UdpLink udp(int port) {
        UdpLink link = byPort.get(port);
        if (link == null) {
            link = factory.newUdpLink(
                    new InetSocketAddress(address.getAddress(), port),
                    udpListener,
                    directory.partitions().size() / (port == address.getPort() ? 1 : ports));
            byPort.put(port, link);
        }
        return link;
    }

    /** Whether the connection to the worker behind a port stands. If not, it is opened for a later time. */
    boolean tcpWorks(int port) {
        TcpLink link = streamsByPort.get(port);
        if (link == null || link.mayBeReplaced()) {
            link = tcp(port);
        }
        return link.works();
    }

    /** The connection to the worker behind a port, opened anew if it is missing or broken. */
    TcpLink tcp(int port) {
        TcpLink link = streamsByPort.get(port);
        if (link == null || link.isBroken()) {
            link = factory.newTcpLink(address, tcpReceiver);
            streamsByPort.put(port, link);
        }
        return link;
    }

    TcpSender tcpSender() {
        return factory.tcpSender();
    }

    private UdpSender newSender() {
        if (shared == null && ports > 1 && factory.canShareLinks()) {
            shared = factory.newUdpLink(
                    new InetSocketAddress(address.getAddress(), 0),
                    udpListener,
                    directory.partitions().size());
        }
        return factory.newSender(directory.maxDatagramBytes(), shared);
    }
}
