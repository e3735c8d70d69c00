package io.micakv.client.internal.transport;

import io.micakv.common.internal.MmsgHeader;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.UdpOptions;
import io.netty.channel.unix.Buffer;
import io.netty.channel.unix.Errors;
import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * Datagrams in one buffer, described for the kernel, so that one system call moves them all. It belongs to the I/O
 * thread. The headers are followed by the extras that each points to.
 *
 * <pre>
 * extras    0 iovec | 16 sockaddr | 48 control message
 * </pre>
 */
public final class DatagramBurst {
    static final int MAX_DATAGRAMS = 32;

    private static final int NAME_AT = MmsgHeader.IOV_BYTES;
    private static final int CONTROL_AT = NAME_AT + 32;
    private static final int EXTRAS_BYTES = CONTROL_AT + MmsgHeader.SEGMENT_CONTROL_BYTES;

    private final ByteBuffer headers = Frame.allocate(MAX_DATAGRAMS * (MmsgHeader.BYTES + EXTRAS_BYTES));
    private final long headersAddress = Buffer.memoryAddress(headers);
    private final BurstSyscalls calls = new BurstSyscalls();
    private final long dataAddress;

    private int count;

    /** The caller must keep the buffer reachable, since only its address is kept here. */
    DatagramBurst(ByteBuffer data) {
        dataAddress = Buffer.memoryAddress(data);
        for (int i = 0; i < MAX_DATAGRAMS; i++) {
            MmsgHeader.setIov(headers, i * MmsgHeader.BYTES, headersAddress + iovAt(i));
        }
    }

    /** Whether this JVM can make the two calls. Ask only where epoll works. */
    public static boolean isAvailable() {
        return BurstSyscalls.areAvailable();
    }

    int count() {
        return count;
    }

    /** Adds a datagram to send, or a place to receive one. */
    void add(int offset, int length) {
        MmsgHeader.setData(headers, iovAt(count++), dataAddress + offset, length);
    }

    /** Adds a datagram or a GSO batch for an address of its own. A burst uses only one of the two forms. */
    void add(byte[] socketAddress, int offset, int length, int stride) {
        int header = count * MmsgHeader.BYTES;
        int extras = iovAt(count);
        headers.put(extras + NAME_AT, socketAddress)
                .putLong(header + MmsgHeader.NAME_POINTER_AT, headersAddress + extras + NAME_AT)
                .putInt(header + MmsgHeader.NAME_LENGTH_AT, socketAddress.length)
                .putLong(header + MmsgHeader.CONTROL_POINTER_AT, headersAddress + extras + CONTROL_AT)
                .putLong(header + MmsgHeader.CONTROL_LENGTH_AT, stride < length ? MmsgHeader.SEGMENT_CONTROL_BYTES : 0);
        headers.putShort(extras + CONTROL_AT + MmsgHeader.CONTROL_DATA_AT, (short) stride);
        MmsgHeader.setControl(headers, extras + CONTROL_AT, UdpOptions.SOL_UDP, UdpOptions.UDP_SEGMENT, Short.BYTES);
        add(offset, length);
    }

    void clear() {
        count = 0;
    }

    /**
     * What the socket has no room for is dropped, as the network might. The kernel reports an error only for a call's
     * first datagram, so a closed port may be noticed a burst later.
     */
    void send(int fd) throws IOException {
        int next = 0;
        while (next < count) {
            int sent = check("sendmmsg", calls.send(fd, headersAddress + (long) next * MmsgHeader.BYTES, count - next));
            next = sent == 0 ? count : next + sent;
        }
    }

    /** Makes one call, and returns how many messages it sent, or the negated errno. */
    int sendOnce(int fd) {
        return calls.send(fd, headersAddress, count);
    }

    /** Returns how many of the places were filled. */
    int receive(int fd) throws IOException {
        return check("recvmmsg", calls.receive(fd, headersAddress, count));
    }

    int receivedLength(int index) {
        return headers.getInt(index * MmsgHeader.BYTES + MmsgHeader.MESSAGE_LENGTH_AT);
    }

    private static int check(String call, int result) throws IOException {
        if (result < 0 && result != Errors.ERRNO_EAGAIN_NEGATIVE) {
            throw Errors.newIOException(call, result);
        }
        return Math.max(0, result);
    }

    private static int iovAt(int index) {
        return MAX_DATAGRAMS * MmsgHeader.BYTES + index * EXTRAS_BYTES;
    }
}
