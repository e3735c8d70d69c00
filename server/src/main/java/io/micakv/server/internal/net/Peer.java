package io.micakv.server.internal.net;

import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/** Who sent a frame. Addresses are 16 bytes, IPv4 in its mapped form, held as two little-endian words. Reusable. */
public final class Peer {
    static final long MAPPED_IPV4 = 0xFFFF_0000L;

    long high;
    long low;
    /** In network byte order. */
    int port;

    int scope;
    /** The address that the peer sent to, known only on a wildcard socket. */
    long localHigh;

    long localLow;
    /** Set only by the portable socket. */
    @Nullable
    InetSocketAddress socketAddress;

    public long high() {
        return high;
    }

    public long low() {
        return low;
    }

    public void set(InetSocketAddress address) {
        if (address.equals(socketAddress)) {
            return;
        }
        ByteBuffer bytes = ByteBuffer.wrap(address.getAddress().getAddress()).order(ByteOrder.LITTLE_ENDIAN);
        boolean ipv4 = bytes.capacity() == Integer.BYTES;
        high = ipv4 ? 0 : bytes.getLong();
        low = ipv4 ? mapped(bytes.getInt()) : bytes.getLong();
        port = Short.reverseBytes((short) address.getPort());
        socketAddress = address;
    }

    public void set(Peer other) {
        high = other.high;
        low = other.low;
        port = other.port;
        scope = other.scope;
        localHigh = other.localHigh;
        localLow = other.localLow;
        socketAddress = other.socketAddress;
    }

    public boolean isSameAs(Peer other) {
        return low == other.low
                && port == other.port
                && high == other.high
                && scope == other.scope
                && localLow == other.localLow
                && localHigh == other.localHigh;
    }

    static long mapped(int ipv4) {
        return (long) ipv4 << Integer.SIZE | MAPPED_IPV4;
    }
}
