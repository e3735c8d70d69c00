package io.micakv.server.internal.udp;

import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.FramePacker;
import io.micakv.server.internal.commit.CommitBarrier;
import io.micakv.server.internal.frame.Replies;
import io.micakv.server.internal.net.Burst;
import io.micakv.server.internal.net.UdpSocket;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.Counters;
import io.micakv.server.internal.worker.Worker;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Collects one worker's replies into bursts for a UDP socket, and holds back those that wait at a commit barrier.
 */
public final class DatagramReplies extends Replies {
    private static final int BUFFER_BYTES = 3 * FramePacker.MAX_GSO_BYTES;

    private final Burst burst;
    private final Counters<Counter> counters;
    private final int maxDatagramBytes;
    private final @Nullable HeldReplies held;
    /** Packs the replies that will be held, so that they do not hold up the others of their frame. */
    private @Nullable DatagramReplies waiting;

    private @Nullable UdpSocket socket;

    /** Only where changes go to a log can replies have to wait, which takes more memory. */
    public DatagramReplies(Worker worker, long bootId, int maxDatagramBytes, boolean mayWait) {
        this(
                worker,
                bootId,
                maxDatagramBytes,
                mayWait ? new HeldReplies(worker.allocate(HeldReplies.BUFFER_BYTES), worker.stats.counters) : null);
        waiting = mayWait ? new DatagramReplies(worker, bootId, maxDatagramBytes, held) : null;
    }

    private DatagramReplies(Worker worker, long bootId, int maxDatagramBytes, @Nullable HeldReplies held) {
        super(worker.allocate(BUFFER_BYTES), bootId);
        this.maxDatagramBytes = maxDatagramBytes;
        counters = worker.stats.counters;
        this.held = held;
        burst = new Burst(memory);
    }

    boolean hasHeld() {
        return held != null && !held.isEmpty();
    }

    boolean hasDue() {
        return held != null && held.hasDue();
    }

    int releaseHeld() {
        return held == null ? 0 : held.release();
    }

    /** Chooses the socket for the coming replies. Nothing may be waiting. */
    void use(UdpSocket socket) {
        this.socket = socket;
        if (waiting != null) {
            waiting.use(socket);
        }
    }

    @Override
    public int accept(int offset, int length, int stride) {
        counters.add(Counter.DATAGRAMS_SENT, Math.ceilDiv(length, stride));
        if (held != null && barrier.state() != CommitBarrier.State.COMMITTED) {
            held.add(memory, offset, length, stride, peer, Objects.requireNonNull(socket), barrier);
            return offset;
        }
        burst.add(offset, length, stride, peer);
        int end = offset + length;
        if (burst.count < Burst.MAX_MESSAGES && end + FramePacker.MAX_GSO_BYTES <= BUFFER_BYTES) {
            return end;
        }
        send();
        return 0;
    }

    @Override
    public void flush() {
        endGsoBatch();
        if (burst.count > 0) {
            send();
            packer.restartAt(0);
        }
        if (waiting != null) {
            waiting.flush();
        }
    }

    @Override
    protected Replies forWaiting(Frame request) {
        return waiting != null && (request.flags & Frame.OVERTAKING) != 0 ? waiting : this;
    }

    @Override
    protected void configurePacker(int flags) {
        boolean segmented = (flags & Frame.NO_OFFLOAD) == 0
                && Objects.requireNonNull(socket).hasGso();
        packer.configure(maxDatagramBytes, Frame.MAX_ENTRIES, segmented);
    }

    private void send() {
        counters.add(Counter.DATAGRAMS_UNSENT, Objects.requireNonNull(socket).send(burst));
        burst.count = 0;
    }
}
