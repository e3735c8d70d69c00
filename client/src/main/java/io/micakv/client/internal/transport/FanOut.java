package io.micakv.client.internal.transport;

import java.nio.ByteBuffer;

/**
 * Sends to all the ports of one server in one system call, from one more socket that also receives their replies. It
 * belongs to the I/O thread.
 *
 * <p>That socket is connected to the server's address with port 0. Linux then passes it datagrams and errors from any
 * port of that address, and from no other address. Whatever it cannot send goes through each port's own link.
 */
final class FanOut {
    /** A kernel that treats port 0 otherwise drops the replies, so only this many are risked until one has come. */
    private static final int PROBES = 3;

    private final EpollUdpLink shared;
    private final ByteBuffer buffer;
    private final DatagramBurst burst;
    private final UdpLink[] links = new UdpLink[DatagramBurst.MAX_DATAGRAMS];
    private final int[] offsets = new int[links.length];
    private final int[] lengths = new int[links.length];
    private final int[] strides = new int[links.length];
    private int count;
    private int probesLeft = PROBES;

    FanOut(EpollUdpLink shared, ByteBuffer buffer) {
        this.shared = shared;
        this.buffer = buffer;
        burst = new DatagramBurst(buffer);
    }

    boolean hasGso(UdpLink to) {
        return shared.hasGso() && (to.hasGso() || !to.isOpen());
    }

    /** Adds a datagram or a GSO batch, and returns whether there is room for another. */
    boolean add(UdpLink to, int offset, int length, int stride) {
        links[count] = to;
        offsets[count] = offset;
        lengths[count] = length;
        strides[count] = stride;
        return ++count < links.length;
    }

    void send() {
        int total = count;
        count = 0;
        int sent = 0;
        if (total > 1 && shared.hasReceived) {
            sent = sendShared(total);
        } else if (total > 1 && probesLeft > 0) {
            probesLeft--;
            sent = sendShared(1);
        }
        for (int i = sent; i < total; i++) {
            links[i].send(buffer, offsets[i], lengths[i], strides[i]);
        }
    }

    private int sendShared(int messages) {
        burst.clear();
        for (int i = 0; i < messages; i++) {
            burst.add(links[i].socketAddress, offsets[i], lengths[i], strides[i]);
        }
        return shared.trySend(burst);
    }
}
