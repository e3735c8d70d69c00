package io.micakv.client.internal.flow;

import io.micakv.client.internal.call.Call;
import io.micakv.client.internal.transport.TcpLink;
import io.micakv.client.internal.transport.UdpSender;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Receipt;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Chooses how each call travels to one partition, and encodes it: to the owner's UDP port, under CREW and CRCW to
 * another worker on the owner's NUMA node, or over TCP if it does not fit a datagram. It belongs to the I/O thread.
 * Datagrams are packed between {@link #begin} and {@link #end}, and nothing stays unsent after that.
 */
final class PartitionSender {
    long session;

    private final ServerLinks server;
    private final int partition;
    private final int ownerPort;
    private final int[] sharedPorts;
    private final int maxEntryBytes;
    private final UdpSender toOwner;
    private final UdpSender toAny;
    private int nextShared;

    private long floor;
    private @Nullable TcpLink stream;

    PartitionSender(ServerLinks server, int partition, long session) {
        this.server = server;
        this.partition = partition;
        this.session = session;
        Directory.Port owner = server.directory.partitions().get(partition);
        // The property is for measuring what sending to the owner's port gains.
        ownerPort =
                Boolean.getBoolean("mica.bench.viaBasePort") ? server.address().getPort() : owner.number();
        sharedPorts = server.directory.sharedPorts().stream()
                .filter(port -> port.node() == owner.node())
                .mapToInt(Directory.Port::number)
                .toArray();
        nextShared = sharedPorts.length == 0 ? 0 : (int) ((session + partition) % sharedPorts.length);
        maxEntryBytes = server.directory.maxDatagramBytes() - Frame.HEADER_BYTES;
        toOwner = server.toOwner;
        toAny = server.toAny;
    }

    boolean isClustered() {
        return server.directory.clustered();
    }

    /** Records the id under which a replica keeps the receipt of this write. */
    void recordWriteId(Call call) {
        call.sentToBootId = server.bootId;
        call.writeId = Receipt.writeId(session, partition, call.sequence);
    }

    void begin(long floor) {
        assert !toOwner.isOpen() && !toAny.isOpen() : "another partition is still packing";
        this.floor = floor;
    }

    void send(Call call, boolean followsWrite) {
        if (call.stream != null || call.entryBytes() > maxEntryBytes) {
            sendOnStream(call, floor);
            return;
        }
        boolean anyWorker = sharedPorts.length > 0
                && (server.directory.access() == Directory.CRCW || !(call.isWrite() || followsWrite));
        UdpSender sender = anyWorker ? toAny : toOwner;
        if (!sender.isOpen()) {
            fillHeader(sender.open(server.udp(anyWorker ? nextSharedPort() : ownerPort)), floor);
        }
        call.encode(sender.buffer(), sender.reserve(call.entryBytes()), floor);
    }

    void end() {
        toOwner.close();
        toAny.close();
    }

    void sendOnStream(Call call, long floor) {
        if (stream == null || stream.isBroken()) {
            stream = server.openTcp();
        }
        call.stream = stream;
        fillHeader(stream.header, floor);
        ByteBuffer frame = stream.newFrame(call.entryBytes());
        call.encode(frame, Frame.HEADER_BYTES, floor);
        stream.send(frame);
    }

    void close() {
        if (stream != null) {
            stream.close();
        }
    }

    private int nextSharedPort() {
        nextShared = (nextShared + 1) % sharedPorts.length;
        return sharedPorts[nextShared];
    }

    private void fillHeader(Frame header, long floor) {
        header.kind = Frame.REQUESTS;
        header.partition = partition;
        header.bootId = server.bootId;
        header.token = server.token();
        header.session = session;
        header.floor = floor;
    }
}
