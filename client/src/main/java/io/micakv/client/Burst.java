package io.micakv.client;

import io.micakv.protocol.internal.Frame;
import io.netty.channel.unix.Buffer;
import io.netty.channel.unix.Errors;
import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * Datagrams in one buffer, described for the kernel, so that one system call moves them all over a connected socket.
 * The layout is that of 64-bit little-endian Linux.
 *
 * <pre>
 * mmsghdr   16 iov* | 24 iovlen | 56 msg_len
 * iovec     0 base* | 8 length
 * </pre>
 */
final class Burst {
    static final int MAX_DATAGRAMS = 32;

    private static final int IOV_POINTER_AT = 16;
    private static final int IOV_COUNT_AT = 24;
    private static final int MESSAGE_LENGTH_AT = 56;
    private static final int HEADER_BYTES = 64;
    private static final int IOV_LENGTH_AT = 8;
    private static final int IOV_BYTES = 16;

    private final ByteBuffer headers = Frame.allocate(MAX_DATAGRAMS * (HEADER_BYTES + IOV_BYTES));
    private final long headersAddress = Buffer.memoryAddress(headers);
    private final BurstCalls calls = new BurstCalls();
    private final long dataAddress;

    private int count;

    /** The caller holds on to the buffer. */
    Burst(ByteBuffer data) {
        dataAddress = Buffer.memoryAddress(data);
        for (int i = 0; i < MAX_DATAGRAMS; i++) {
            headers.putLong(i * HEADER_BYTES + IOV_POINTER_AT, headersAddress + iovAt(i));
            headers.putLong(i * HEADER_BYTES + IOV_COUNT_AT, 1);
        }
    }

    int count() {
        return count;
    }

    /** Adds a datagram to send, or a place to receive one. */
    void add(int offset, int length) {
        int iov = iovAt(count++);
        headers.putLong(iov, dataAddress + offset).putLong(iov + IOV_LENGTH_AT, length);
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
            int sent = check("sendmmsg", calls.send(fd, headersAddress + (long) next * HEADER_BYTES, count - next));
            next = sent == 0 ? count : next + sent;
        }
    }

    /** Returns how many of the places were filled. */
    int receive(int fd) throws IOException {
        return check("recvmmsg", calls.receive(fd, headersAddress, count));
    }

    int receivedLength(int index) {
        return headers.getInt(index * HEADER_BYTES + MESSAGE_LENGTH_AT);
    }

    private static int check(String call, int result) throws IOException {
        if (result < 0 && result != Errors.ERRNO_EAGAIN_NEGATIVE) {
            throw Errors.newIOException(call, result);
        }
        return Math.max(0, result);
    }

    private static int iovAt(int index) {
        return MAX_DATAGRAMS * HEADER_BYTES + index * IOV_BYTES;
    }
}
