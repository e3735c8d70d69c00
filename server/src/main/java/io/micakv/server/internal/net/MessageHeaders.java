package io.micakv.server.internal.net;

import io.micakv.common.internal.MmsgHeader;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.UdpOptions;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;

/**
 * The array of {@link MmsgHeader} for one direction of an unconnected socket, followed by the extras that each header
 * points to. It belongs to the socket's thread. The layouts are those of 64-bit little-endian Linux.
 *
 * <pre>
 * extras    0 iovec | 16 sockaddr | 48 control messages
 * </pre>
 */
final class MessageHeaders {
    static final int SOL_IP = 0;
    static final int SOL_IPV6 = 41;
    static final int IP_PKTINFO = 8;
    static final int IPV6_RECVPKTINFO = 49;

    private static final int IPV6_PKTINFO = 50;

    private static final int NAME_AT = MmsgHeader.IOV_BYTES;
    private static final int CONTROL_AT = 48;
    private static final int EXTRAS_BYTES = 128;

    private static final int IN_PKTINFO_BYTES = 12;
    private static final int IN6_PKTINFO_BYTES = 20;

    private final ByteBuffer bytes = Frame.allocate(Burst.MAX_MESSAGES * (MmsgHeader.BYTES + EXTRAS_BYTES));
    private final long address = MemorySegment.ofBuffer(bytes).address();
    private final boolean ipv6;
    private final boolean wildcard;

    MessageHeaders(boolean ipv6, boolean wildcard) {
        this.ipv6 = ipv6;
        this.wildcard = wildcard;
        for (int i = 0; i < Burst.MAX_MESSAGES; i++) {
            int header = i * MmsgHeader.BYTES;
            bytes.putLong(header + MmsgHeader.NAME_POINTER_AT, address + extras(i) + NAME_AT);
            bytes.putInt(
                    header + MmsgHeader.NAME_LENGTH_AT, ipv6 ? MmsgHeader.IPV6_NAME_BYTES : MmsgHeader.IPV4_NAME_BYTES);
            MmsgHeader.setIov(bytes, header, address + extras(i));
            bytes.putLong(header + MmsgHeader.CONTROL_POINTER_AT, address + extras(i) + CONTROL_AT);
            bytes.putShort(extras(i) + NAME_AT, ipv6 ? MmsgHeader.AF_INET6 : MmsgHeader.AF_INET);
        }
    }

    long address(int message) {
        return address + (long) message * MmsgHeader.BYTES;
    }

    void prepareReceive(int message, long dataAddress, int capacity) {
        setData(message, dataAddress, capacity, EXTRAS_BYTES - CONTROL_AT);
    }

    /** Describes a received message in the burst. */
    void readReceived(int message, Burst burst) {
        Peer peer = burst.peers[message];
        int name = extras(message) + NAME_AT;
        peer.port = bytes.getShort(name + MmsgHeader.PORT_AT);
        peer.high = ipv6 ? bytes.getLong(name + MmsgHeader.IPV6_ADDRESS_AT) : 0;
        peer.low = ipv6
                ? bytes.getLong(name + MmsgHeader.IPV6_ADDRESS_AT + Long.BYTES)
                : Peer.mapped(bytes.getInt(name + MmsgHeader.IPV4_ADDRESS_AT));
        peer.scope = ipv6 ? bytes.getInt(name + MmsgHeader.IPV6_SCOPE_AT) : 0;
        burst.lengths[message] = bytes.getInt(message * MmsgHeader.BYTES + MmsgHeader.MESSAGE_LENGTH_AT);
        burst.strides[message] = burst.lengths[message];

        int at = extras(message) + CONTROL_AT;
        int end = at + bytes.getInt(message * MmsgHeader.BYTES + MmsgHeader.CONTROL_LENGTH_AT);
        for (; at + MmsgHeader.CONTROL_DATA_AT <= end; at += MmsgHeader.aligned(bytes.getInt(at))) {
            int level = bytes.getInt(at + MmsgHeader.CONTROL_LEVEL_AT);
            int type = bytes.getInt(at + MmsgHeader.CONTROL_TYPE_AT);
            if (level == UdpOptions.SOL_UDP && type == UdpOptions.UDP_GRO) {
                burst.strides[message] = bytes.getInt(at + MmsgHeader.CONTROL_DATA_AT);
            } else if (level == SOL_IP && type == IP_PKTINFO) {
                peer.localLow = Peer.mapped(bytes.getInt(at + MmsgHeader.CONTROL_DATA_AT + Integer.BYTES));
            } else if (level == SOL_IPV6 && type == IPV6_PKTINFO) {
                peer.localHigh = bytes.getLong(at + MmsgHeader.CONTROL_DATA_AT);
                peer.localLow = bytes.getLong(at + MmsgHeader.CONTROL_DATA_AT + Long.BYTES);
            }
        }
    }

    void prepareSend(int message, Peer peer, long dataAddress, int length, int stride) {
        int name = extras(message) + NAME_AT;
        bytes.putShort(name + MmsgHeader.PORT_AT, (short) peer.port);
        if (ipv6) {
            bytes.putLong(name + MmsgHeader.IPV6_ADDRESS_AT, peer.high)
                    .putLong(name + MmsgHeader.IPV6_ADDRESS_AT + Long.BYTES, peer.low);
            bytes.putInt(name + MmsgHeader.IPV6_SCOPE_AT, peer.scope);
        } else {
            bytes.putInt(name + MmsgHeader.IPV4_ADDRESS_AT, (int) (peer.low >>> Integer.SIZE));
        }
        int control = extras(message) + CONTROL_AT;
        int at = control;
        if (stride < length) {
            bytes.putShort(at + MmsgHeader.CONTROL_DATA_AT, (short) stride);
            at = MmsgHeader.setControl(bytes, at, UdpOptions.SOL_UDP, UdpOptions.UDP_SEGMENT, Short.BYTES);
        }
        if (wildcard) {
            at = writeSourceAddress(at, peer);
        }
        setData(message, dataAddress, length, at - control);
    }

    /** Without this the kernel picks the source by route, and a peer that used another address drops the reply. */
    private int writeSourceAddress(int at, Peer peer) {
        int data = at + MmsgHeader.CONTROL_DATA_AT;
        if (ipv6) {
            bytes.putLong(data, peer.localHigh)
                    .putLong(data + Long.BYTES, peer.localLow)
                    .putInt(data + 2 * Long.BYTES, 0);
            return MmsgHeader.setControl(bytes, at, SOL_IPV6, IPV6_PKTINFO, IN6_PKTINFO_BYTES);
        }
        bytes.putLong(data, peer.localLow & ~Peer.MAPPED_IPV4).putInt(data + Long.BYTES, 0);
        return MmsgHeader.setControl(bytes, at, SOL_IP, IP_PKTINFO, IN_PKTINFO_BYTES);
    }

    private void setData(int message, long dataAddress, int length, int controlBytes) {
        MmsgHeader.setData(bytes, extras(message), dataAddress, length);
        bytes.putLong(message * MmsgHeader.BYTES + MmsgHeader.CONTROL_LENGTH_AT, controlBytes);
    }

    private static int extras(int message) {
        return Burst.MAX_MESSAGES * MmsgHeader.BYTES + message * EXTRAS_BYTES;
    }
}
