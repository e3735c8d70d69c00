package io.micakv.server.internal;

import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.FramePacker;
import io.micakv.server.internal.net.Burst;
import io.micakv.server.internal.net.UdpSocket;
import java.lang.foreign.MemorySegment;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Collects a worker's trains of replies into bursts. */
final class DatagramReplies extends Replies {
    static final int BUFFER_BYTES = 3 * FramePacker.MAX_TRAIN_BYTES;

    private final Burst burst;
    private final Counters<Counter> counters;
    private final int maxDatagramBytes;
    private final @Nullable HeldReplies held;
    private @Nullable UdpSocket socket;

    DatagramReplies(MemorySegment memory, Shared shared, Counters<Counter> counters, @Nullable HeldReplies held) {
        super(memory, shared.bootId);
        this.counters = counters;
        this.held = held;
        burst = new Burst(memory);
        maxDatagramBytes = shared.settings.maxDatagramBytes();
    }

    /** Chooses the socket for the coming replies. Nothing may be waiting. */
    void use(UdpSocket socket) {
        this.socket = socket;
    }

    @Override
    public int accept(int offset, int length, int stride) {
        counters.add(Counter.DATAGRAMS_SENT, Math.ceilDiv(length, stride));
        if (held != null && debt.state() != Debt.State.PAID) {
            held.add(memory, offset, length, stride, peer, Objects.requireNonNull(socket), debt);
            return offset;
        }
        burst.add(offset, length, stride, peer);
        int end = offset + length;
        if (burst.count < Burst.MAX_MESSAGES && end + FramePacker.MAX_TRAIN_BYTES <= BUFFER_BYTES) {
            return end;
        }
        send();
        return 0;
    }

    @Override
    void flush() {
        endTrain();
        if (burst.count > 0) {
            send();
            packer.restartAt(0);
        }
    }

    @Override
    void configurePacker(boolean offloadWanted) {
        boolean segmented = offloadWanted && Objects.requireNonNull(socket).sendsTrains();
        packer.configure(maxDatagramBytes, Frame.MAX_ENTRIES, segmented);
    }

    private void send() {
        counters.add(Counter.DATAGRAMS_UNSENT, Objects.requireNonNull(socket).send(burst));
        burst.count = 0;
    }
}
