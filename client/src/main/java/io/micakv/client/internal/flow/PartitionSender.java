package io.micakv.client.internal.flow;

import io.micakv.client.internal.call.Call;
import io.micakv.client.internal.transport.TcpLink;
import io.micakv.client.internal.transport.TcpSender;
import io.micakv.client.internal.transport.UdpSender;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Receipt;
import org.jspecify.annotations.Nullable;

/**
 * Chooses how each call travels to one partition, and encodes it: to the owner's UDP port, under CREW and CRCW to
 * another worker on the owner's NUMA node, or over TCP if the values are large. It belongs to the I/O thread. What it
 * packs after {@link #begin} leaves with the next {@link ServerLinks#flush} at the latest.
 */
final class PartitionSender {
    /** Added to a port number, it names another connection to the same worker. */
    private static final int SECOND_STREAM = 1 << 16;

    final StreamChoice choice = new StreamChoice();
    long session;

    private final ServerLinks server;
    private final int partition;
    private final int ownerPort;
    private final int streamKey;
    private final boolean packsStreams;
    private final boolean awaitsCommits;
    private final int[] sharedPorts;
    private final int maxEntryBytes;
    private int nextShared;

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
        Directory.Port owner = server.directory.portFor(partition);
        streamKey = owner.number();
        packsStreams = (server.directory.features() & Directory.PACKED_STREAMS) != 0;
        awaitsCommits = (server.directory.features() & Directory.AWAITS_COMMITS) != 0;
        // The property is for measuring what sending to the owner's port gains.
        ownerPort =
                Boolean.getBoolean("mica.bench.viaBasePort") ? server.address().getPort() : owner.number();
        sharedPorts = server.directory.sharedPorts().stream()
                .filter(port -> port.node() == owner.node())
                .mapToInt(Directory.Port::number)
                .toArray();
        nextShared = sharedPorts.length == 0 ? 0 : (int) ((session + partition) % sharedPorts.length);
        maxEntryBytes = server.directory.maxDatagramBytes() - Frame.HEADER_BYTES;
    }

    int port() {
        return ownerPort;
    }

    boolean isClustered() {
        return server.directory.clustered();
    }

    /** Records the id under which a replica keeps the receipt of this write. */
    void recordWriteId(Call call) {
        call.sentToBootId = server.bootId;
        call.writeId = Receipt.writeId(session, partition, call.sequence);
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
            // Small requests go on as datagrams until the connection stands, so a closed TCP port costs them nothing.
            streamsAll = packsStreams && choice.prefersStream() && server.tcpWorks(streamKey);
        }
        // A reply that waits for a commit holds up its whole connection, so plain reads keep away from such requests.
        boolean mayWait = awaitsCommits && (call.isWrite() || followsWrite || call.keyLength == 0);
        if ((streamsAll && !mayWait) || call.needsStream || call.entryBytes() > maxEntryBytes) {
            sendOnStream(call, mayWait ? streamKey | SECOND_STREAM : streamKey);
            return;
        }
        call.stream = null;
        boolean anyWorker = sharedPorts.length > 0
                && (server.directory.access() == Directory.CRCW || !(call.isWrite() || followsWrite));
        if (anyWorker && !anyOpen) {
            fillHeader(server.toAny.open(server.udp(nextSharedPort())));
            anyOpen = true;
        } else if (!anyWorker && !ownerOpen) {
            fillHeader(server.toOwner.open(server.udp(ownerPort)));
            ownerOpen = true;
        }
        UdpSender sender = anyWorker ? server.toAny : server.toOwner;
        call.encode(sender.buffer(), sender.reserve(call.entryBytes()), floor);
    }

    private void sendOnStream(Call call, int key) {
        TcpSender sender = server.tcpSender();
        if (openStream == null || key != openKey) {
            openKey = key;
            openStream = server.tcp(key);
            fillHeader(sender.open(openStream, packsStreams));
        }
        call.stream = openStream;
        call.encode(sender.buffer(), sender.reserve(call.entryBytes()), floor);
    }

    private int nextSharedPort() {
        nextShared = (nextShared + 1) % sharedPorts.length;
        return sharedPorts[nextShared];
    }

    private void fillHeader(Frame header) {
        header.kind = Frame.REQUESTS;
        header.partition = partition;
        header.bootId = server.bootId;
        header.token = server.token();
        header.session = session;
        header.floor = floor;
    }
}
