package io.micakv.common.internal;

import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * The layout of the structures that {@link MmsgCall} takes, on 64-bit little-endian Linux.
 *
 * <pre>
 * mmsghdr   0 name* | 8 namelen | 16 iov* | 24 iovlen | 32 control* | 40 controllen | 48 flags | 56 msg_len
 * iovec     0 base* | 8 length
 * cmsghdr   0 length | 8 level | 12 type | 16 data
 * sockaddr  0 family | 2 port | IPv4: 4 address | IPv6: 8 address | 24 scope
 * </pre>
 */
public final class MmsgHeader {
    /** Each field takes one word, with its padding. */
    private static final int WORD = Long.BYTES;

    public static final int NAME_POINTER_AT = 0;
    public static final int NAME_LENGTH_AT = NAME_POINTER_AT + WORD;
    private static final int IOV_POINTER_AT = NAME_LENGTH_AT + WORD;
    private static final int IOV_COUNT_AT = IOV_POINTER_AT + WORD;
    public static final int CONTROL_POINTER_AT = IOV_COUNT_AT + WORD;
    public static final int CONTROL_LENGTH_AT = CONTROL_POINTER_AT + WORD;
    private static final int FLAGS_AT = CONTROL_LENGTH_AT + WORD;
    public static final int MESSAGE_LENGTH_AT = FLAGS_AT + WORD;
    public static final int BYTES = MESSAGE_LENGTH_AT + WORD;

    private static final int IOV_LENGTH_AT = WORD;
    public static final int IOV_BYTES = IOV_LENGTH_AT + WORD;

    public static final int CONTROL_LEVEL_AT = WORD;
    public static final int CONTROL_TYPE_AT = CONTROL_LEVEL_AT + Integer.BYTES;
    public static final int CONTROL_DATA_AT = CONTROL_TYPE_AT + Integer.BYTES;

    /** A control message that holds the size of a segment. */
    public static final int SEGMENT_CONTROL_BYTES = CONTROL_DATA_AT + WORD;

    public static final int PORT_AT = Short.BYTES;
    public static final int IPV4_ADDRESS_AT = PORT_AT + Short.BYTES;
    public static final int IPV6_ADDRESS_AT = IPV4_ADDRESS_AT + Integer.BYTES;
    public static final int IPV6_SCOPE_AT = IPV6_ADDRESS_AT + 2 * WORD;
    public static final int IPV4_NAME_BYTES = 16;
    public static final int IPV6_NAME_BYTES = IPV6_SCOPE_AT + Integer.BYTES;
    public static final short AF_INET = 2;
    public static final short AF_INET6 = 10;

    private MmsgHeader() {}

    /** Writes the head of a control message, and returns where the next one starts. */
    public static int setControl(ByteBuffer memory, int at, int level, int type, int dataBytes) {
        memory.putLong(at, CONTROL_DATA_AT + dataBytes)
                .putInt(at + CONTROL_LEVEL_AT, level)
                .putInt(at + CONTROL_TYPE_AT, type);
        return at + aligned(CONTROL_DATA_AT + dataBytes);
    }

    /** The room that a control message of this length takes. */
    public static int aligned(int length) {
        return (length + WORD - 1) & -WORD;
    }

    /** An address as a {@code sockaddr}. */
    public static byte[] nameOf(InetSocketAddress address) {
        boolean ipv6 = address.getAddress() instanceof Inet6Address;
        ByteBuffer name =
                ByteBuffer.allocate(ipv6 ? IPV6_NAME_BYTES : IPV4_NAME_BYTES).order(ByteOrder.LITTLE_ENDIAN);
        name.putShort(0, ipv6 ? AF_INET6 : AF_INET)
                .putShort(PORT_AT, Short.reverseBytes((short) address.getPort()))
                .put(
                        ipv6 ? IPV6_ADDRESS_AT : IPV4_ADDRESS_AT,
                        address.getAddress().getAddress());
        if (address.getAddress() instanceof Inet6Address scoped) {
            name.putInt(IPV6_SCOPE_AT, scoped.getScopeId());
        }
        return name.array();
    }

    /** Points a header at its one iovec. */
    public static void setIov(ByteBuffer memory, int headerAt, long iovAddress) {
        memory.putLong(headerAt + IOV_POINTER_AT, iovAddress).putLong(headerAt + IOV_COUNT_AT, 1);
    }

    /** Points an iovec at the bytes to send, or at the place to receive into. */
    public static void setData(ByteBuffer memory, int iovAt, long dataAddress, int length) {
        memory.putLong(iovAt, dataAddress).putLong(iovAt + IOV_LENGTH_AT, length);
    }
}
