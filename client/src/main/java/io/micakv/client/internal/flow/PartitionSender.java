package io.micakv.client.internal.flow;

import io.micakv.client.Transport;
import io.micakv.client.internal.call.Call;
import io.micakv.client.internal.transport.TcpLink;
import io.micakv.client.internal.transport.TcpSender;
import io.micakv.client.internal.transport.UdpSender;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.Receipt;
import org.jspecify.annotations.Nullable;

/**
 * Chooses how each call travels to one partition, and encodes it: to the owner's UDP port, under CREW and CRCW to
 * another worker on the owner's NUMA node, or over TCP if the values are large. On a slower transport it is the base
 * port, or TCP for all. It belongs to the I/O thread. What it
 * packs after {@link #begin} leaves with the next {@link ServerLinks#flush} at the latest.
 */
final class PartitionSender {
    /** Added to a port number, it names another connection to the same worker. */
    private static final int SECOND_STREAM = 1 << 16;

    final StreamChoice choice = new StreamChoice();
    long session;

    private final ServerLinks server;
    private final int partition;
    private final int streamKey;
    private final boolean packsStreams;
    private final boolean awaitsCommits;
    private int nextShared;

    /** The next three follow from it, so that a request need not look at it. */
    private Transport transport = Transport.AUTO;

    private int ownerPort;
    private int[] sharedPorts = {};
    /** A longer entry goes over TCP. */
    private int maxEntryBytes;

    private long floor;
    private boolean chosen;
    private boolean streamsAll;
    private boolean ownerOpen;
    private boolean anyOpen;
    private @Nullable TcpLink openStream;
    private int openKey;

    PartitionSender(ServerLinks server, int partition, long session) {
        this.server = server;
        this.partition = partition;
        this.session = session;
        streamKey = server.directory.portFor(partition).number();
        packsStreams = (server.directory.features() & Directory.PACKED_STREAMS) != 0;
        awaitsCommits = (server.directory.features() & Directory.AWAITS_COMMITS) != 0;
    }

    /** Whether a reply may wait for a disk or another node. */
    boolean awaitsCommits() {
        return awaitsCommits;
    }

    int port() {
        return streamKey;
    }

    boolean isClustered() {
        return server.directory.clustered();
    }

    /** Records the id under which a replica keeps the receipt of this write. */
    void recordWriteId(Call call) {
        call.sentToBootId = server.bootId;
        call.writeId = Receipt.writeId(session, partition, call.sequence);
    }

    /** The transport or the server's address has changed. */
    void forgetRoute() {
        transport = Transport.AUTO;
    }

    /** Starts new frames. */
    void begin(long floor) {
        this.floor = floor;
        ownerOpen = false;
        anyOpen = false;
        openStream = null;
        chosen = false;
    }

    void send(Call call, boolean followsWrite) {
        if (!chosen) {
            chosen = true;
            if (transport != server.transport()) {
                followTransport();
            }
            // Small requests go on as datagrams until the connection stands, so a closed TCP port costs them nothing.
            streamsAll = packsStreams && choice.prefersStream() && maxEntryBytes > 0 && server.tcpWorks(streamKey);
        }
        // A reply that waits for a commit holds up its whole connection, so plain reads keep away from such requests.
        boolean mayWait =
                awaitsCommits && (call.isWrite() || followsWrite || call.keyLength == 0 || call.opcode == Opcode.KEYS);
        if ((streamsAll && !mayWait) || call.needsStream || call.entryBytes() > maxEntryBytes) {
            sendOnStream(call, mayWait ? streamKey | SECOND_STREAM : streamKey);
            return;
        }
        call.stream = null;
        boolean anyWorker = sharedPorts.length > 0
                && (server.directory.access() == Directory.CRCW || !(call.isWrite() || followsWrite));
        if (anyWorker && !anyOpen) {
            fillHeader(server.toAny.open(server.udp(nextSharedPort())), server.datagramToken());
            anyOpen = true;
        } else if (!anyWorker && !ownerOpen) {
            fillHeader(server.toOwner.open(server.udp(ownerPort)), server.datagramToken());
            ownerOpen = true;
        }
        UdpSender sender = anyWorker ? server.toAny : server.toOwner;
        call.encode(sender.buffer(), sender.reserve(call.entryBytes()), floor);
    }

    private void followTransport() {
        transport = server.transport();
        Directory.Port owner = server.directory.portFor(partition);
        boolean direct = transport == Transport.PARTITION_PORTS;
        // The property is for measuring what sending to the owner's port gains.
        ownerPort = direct && !Boolean.getBoolean("mica.bench.viaBasePort")
                ? owner.number()
                : server.address().getPort();
        sharedPorts = server.directory.sharedPorts().stream()
                .filter(port -> direct && port.node() == owner.node())
                .mapToInt(Directory.Port::number)
                .toArray();
        nextShared = sharedPorts.length == 0 ? 0 : (int) ((session + partition) % sharedPorts.length);
        maxEntryBytes = transport == Transport.TCP ? 0 : server.directory.maxDatagramBytes() - Frame.HEADER_BYTES;
    }

    private void sendOnStream(Call call, int key) {
        TcpSender sender = server.tcpSender();
        if (openStream == null || key != openKey) {
            openKey = key;
            openStream = server.tcp(key);
            fillHeader(
                    sender.open(openStream, packsStreams, transport == Transport.TCP && !choice.prefersStream()),
                    server.streamToken());
        }
        call.stream = openStream;
        call.encode(sender.buffer(), sender.reserve(call.entryBytes()), floor);
    }

    private int nextSharedPort() {
        nextShared = (nextShared + 1) % sharedPorts.length;
        return sharedPorts[nextShared];
    }

    private void fillHeader(Frame header, long token) {
        header.kind = Frame.REQUESTS;
        header.partition = partition;
        header.bootId = server.bootId;
        header.token = token;
        header.session = session;
        header.floor = floor;
    }
}
