package io.micakv.protocol.internal;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a client must know to address a server: the body of a directory frame.
 *
 * <pre>
 *  0  hash seed u64
 *  8  µs since the server bound its port u64
 * 16  longest value u32 | longest datagram u16 | access u8 | 1 in a cluster u8
 * 24  partitions u16 | shared ports u16 | workers u16 | features u16
 * 32  port u16 and NUMA node u8 of each partition, then of each shared port
 * </pre>
 *
 * @param workers worker {@code p % workers} owns partition p; 0 from a server that does not say
 * @param sharedPorts a port for each worker, on which it serves other workers' partitions; none under EREW
 */
public record Directory(
        long seed,
        long uptimeMicros,
        int maxValueBytes,
        int maxDatagramBytes,
        int access,
        boolean clustered,
        List<Port> partitions,
        List<Port> sharedPorts,
        int workers,
        int features) {
    public static final int EREW = 0;
    public static final int CREW = 1;
    public static final int CRCW = 2;

    /** A feature: the server takes {@link Frame#PACKED}. */
    public static final int PACKED_STREAMS = 0x01;

    /** A feature: the reply to a write may wait for a disk or for another node. */
    public static final int AWAITS_COMMITS = 0x02;

    private static final int UPTIME_AT = Long.BYTES;
    private static final int MAX_VALUE_AT = UPTIME_AT + Long.BYTES;
    private static final int MAX_DATAGRAM_AT = MAX_VALUE_AT + Integer.BYTES;
    private static final int ACCESS_AT = MAX_DATAGRAM_AT + Short.BYTES;
    private static final int CLUSTERED_AT = ACCESS_AT + 1;
    private static final int PARTITIONS_AT = CLUSTERED_AT + 1;
    private static final int SHARED_PORTS_AT = PARTITIONS_AT + Short.BYTES;
    private static final int WORKERS_AT = SHARED_PORTS_AT + Short.BYTES;
    private static final int FEATURES_AT = WORKERS_AT + Short.BYTES;
    private static final int PORTS_AT = FEATURES_AT + Short.BYTES;
    private static final int PORT_BYTES = Short.BYTES + 1;

    /** A UDP port, and the NUMA node of the worker behind it. */
    public record Port(int number, int node) {}

    /** The port for a partition's requests: the first of its worker, so that one send serves all of that worker's. */
    public Port portFor(int partition) {
        return partitions.get(workers == 0 ? partition : partition % workers);
    }

    public byte[] encode() {
        int bytes = PORTS_AT + (partitions.size() + sharedPorts.size()) * PORT_BYTES;
        ByteBuffer buffer = ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
        buffer.putLong(0, seed)
                .putLong(UPTIME_AT, uptimeMicros)
                .putInt(MAX_VALUE_AT, maxValueBytes)
                .putShort(MAX_DATAGRAM_AT, (short) maxDatagramBytes)
                .put(ACCESS_AT, (byte) access)
                .put(CLUSTERED_AT, (byte) (clustered ? 1 : 0))
                .putShort(PARTITIONS_AT, (short) partitions.size())
                .putShort(SHARED_PORTS_AT, (short) sharedPorts.size())
                .putShort(WORKERS_AT, (short) workers)
                .putShort(FEATURES_AT, (short) features)
                .position(PORTS_AT);
        Stream.concat(partitions.stream(), sharedPorts.stream())
                .forEach(port -> buffer.putShort((short) port.number()).put((byte) port.node()));
        return buffer.array();
    }

    /** Updates the one field that changes in an encoded directory. */
    public static void setUptime(ByteBuffer buffer, int at, long uptimeMicros) {
        buffer.putLong(at + UPTIME_AT, uptimeMicros);
    }

    /** Returns null for bytes that are no directory. Bytes after the ports belong to later versions. */
    public static @Nullable Directory decode(ByteBuffer buffer, int at, int length) {
        if (length < PORTS_AT) {
            return null;
        }
        int partitions = buffer.getShort(at + PARTITIONS_AT) & 0xFFFF;
        int shared = buffer.getShort(at + SHARED_PORTS_AT) & 0xFFFF;
        int maxDatagram = buffer.getShort(at + MAX_DATAGRAM_AT) & 0xFFFF;
        int mtu = maxDatagram + Limits.PACKET_OVERHEAD_BYTES;
        if (partitions < 1
                || partitions > Limits.MAX_PARTITIONS
                || mtu < Limits.MIN_MTU
                || mtu > Limits.MAX_MTU
                || length < PORTS_AT + (partitions + shared) * PORT_BYTES) {
            return null;
        }
        return new Directory(
                buffer.getLong(at),
                buffer.getLong(at + UPTIME_AT),
                buffer.getInt(at + MAX_VALUE_AT),
                maxDatagram,
                buffer.get(at + ACCESS_AT) & 0xFF,
                (buffer.get(at + CLUSTERED_AT) & 1) != 0,
                ports(buffer, at + PORTS_AT, partitions),
                ports(buffer, at + PORTS_AT + partitions * PORT_BYTES, shared),
                buffer.getShort(at + WORKERS_AT) & 0xFFFF,
                buffer.getShort(at + FEATURES_AT) & 0xFFFF);
    }

    private static List<Port> ports(ByteBuffer buffer, int start, int count) {
        return IntStream.range(0, count)
                .map(i -> start + i * PORT_BYTES)
                .mapToObj(at -> new Port(buffer.getShort(at) & 0xFFFF, buffer.get(at + Short.BYTES) & 0xFF))
                .toList();
    }
}
