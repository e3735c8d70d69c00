package io.micakv.server.internal.net;

import io.netty.channel.IoEventLoop;

/** A bound, non-blocking UDP socket. After {@link #register} it belongs to the loop's thread. */
public interface UdpSocket extends AutoCloseable {
    /** What is asked of the kernel for each direction. It may give less. */
    int BUFFER_BYTES = 8 << 20;

    int port();

    int receiveBufferBytes();

    /** Packets lost to a full buffer, or 0 if the system does not say. For any thread. */
    long kernelDrops();

    /** Whether a received message may be a GRO batch. */
    boolean hasGro();

    /** Whether a message to send may be a GSO batch. */
    boolean hasGso();

    void register(IoEventLoop loop, Runnable onReadable);

    /** Sets whether the loop reports that this socket is readable, as it does after {@link #register}. */
    void watch(boolean watched);

    /** Fills a burst of {@link Burst#RECEIVE_BYTES} with what is waiting. */
    void receive(Burst into);

    /** Sends a burst, and returns how many datagrams the kernel did not take. */
    int send(Burst from);

    @Override
    void close();
}
