package io.micakv.client;

import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Receipt;
import org.jspecify.annotations.Nullable;

/**
 * The ways from one lane to the server: the owner's port, under CREW and CRCW the other workers' ports on the owner's
 * NUMA node, and a TCP connection. Between {@link #begin} and {@link #end} it packs calls into datagrams.
 */
final class Outlet {
    long session;

    private final Connection connection;
    private final int partition;
    private final int ownerPort;
    private final int[] sharedPorts;
    private final int maxEntryBytes;
    private final Sender toOwner;
    private final Sender toAny;
    private int nextShared;

    private long floor;
    private @Nullable StreamLink stream;

    Outlet(Connection connection, int partition, long session) {
        this.connection = connection;
        this.partition = partition;
        this.session = session;
        Directory.Port owner = connection.directory.partitions().get(partition);
        // The property is for measuring what direction by port contributes.
        ownerPort = Boolean.getBoolean("mica.bench.viaBasePort") ? connection.server.getPort() : owner.number();
        sharedPorts = connection.directory.sharedPorts().stream()
                .filter(port -> port.node() == owner.node())
                .mapToInt(Directory.Port::number)
                .toArray();
        nextShared = sharedPorts.length == 0 ? 0 : (int) ((session + partition) % sharedPorts.length);
        maxEntryBytes = connection.directory.maxDatagramBytes() - Frame.HEADER_BYTES;
        toOwner = connection.toOwner;
        toAny = connection.toAny;
    }

    boolean leadsToCluster() {
        return connection.directory.clustered();
    }

    /** Notes in a write what a replica would know it by. */
    void name(Call call) {
        call.sentToBootId = connection.bootId;
        call.writeId = Receipt.writeId(session, partition, call.sequence);
    }

    void begin(long floor) {
        this.floor = floor;
    }

    void send(Call call, boolean followsWrite) {
        if (call.stream != null || call.entryBytes() > maxEntryBytes) {
            sendOnStream(call, floor);
            return;
        }
        boolean anyWorker = sharedPorts.length > 0
                && (connection.directory.access() == Directory.CRCW || !(call.isWrite() || followsWrite));
        Sender sender = anyWorker ? toAny : toOwner;
        if (!sender.isOpen()) {
            describe(sender.open(connection.link(anyWorker ? nextSharedPort() : ownerPort)), floor);
        }
        sender.add(call, floor);
    }

    void end() {
        toOwner.close();
        toAny.close();
    }

    void sendOnStream(Call call, long floor) {
        if (stream == null || stream.isBroken()) {
            stream = connection.openStream();
        }
        call.stream = stream;
        describe(stream.header, floor);
        stream.send(call, floor);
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

    private void describe(Frame header, long floor) {
        header.kind = Frame.REQUESTS;
        header.partition = partition;
        header.bootId = connection.bootId;
        header.token = connection.token;
        header.session = session;
        header.floor = floor;
    }
}
