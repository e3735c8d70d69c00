package io.micakv.server.internal.udp;

import io.micakv.server.internal.commit.CommitBarrier;
import io.micakv.server.internal.net.Burst;
import io.micakv.server.internal.net.Peer;
import io.micakv.server.internal.net.UdpSocket;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.Counters;
import java.lang.foreign.MemorySegment;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One worker's replies that wait at a commit barrier, in order. When it is full, new ones are dropped. */
final class HeldReplies {
    static final int BUFFER_BYTES = 8 << 20;

    private static final int CAPACITY = 4096;

    private static final class Message {
        final Peer peer = new Peer();
        final CommitBarrier barrier = new CommitBarrier();

        @Nullable
        UdpSocket socket;

        int offset;
        int length;
        int stride;
    }

    private final Burst burst;
    private final Counters<Counter> counters;
    private final Message[] messages =
            Stream.generate(Message::new).limit(CAPACITY).toArray(Message[]::new);
    private int first;
    private int count;
    private int end;

    HeldReplies(MemorySegment memory, Counters<Counter> counters) {
        this.counters = counters;
        burst = new Burst(memory);
    }

    boolean isEmpty() {
        return count == 0;
    }

    boolean hasDue() {
        return count > 0 && messages[first].barrier.state() != CommitBarrier.State.PENDING;
    }

    void add(
            MemorySegment from,
            int offset,
            int length,
            int stride,
            Peer peer,
            UdpSocket socket,
            CommitBarrier barrier) {
        int start = count == 0 ? 0 : messages[first].offset;
        int at = count == 0 || (end > start && end + length > BUFFER_BYTES) ? 0 : end;
        if (count == CAPACITY || (count > 0 && at <= start && at + length >= start)) {
            counters.add(Counter.DATAGRAMS_UNSENT, Math.ceilDiv(length, stride));
            return;
        }
        MemorySegment.copy(from, offset, burst.memory, at, length);
        end = at + length;
        Message message = messages[(first + count++) % CAPACITY];
        message.peer.set(peer);
        message.barrier.clear();
        message.barrier.add(barrier);
        message.socket = socket;
        message.offset = at;
        message.length = length;
        message.stride = stride;
    }

    /** Sends a burst of those that are due, and returns how many have left the queue. */
    int release() {
        int before = count;
        UdpSocket socket = count == 0 ? null : messages[first].socket;
        while (socket != null
                && burst.count < Burst.MAX_MESSAGES
                && hasDue()
                && socket.equals(messages[first].socket)) {
            Message message = messages[first];
            if (message.barrier.state() == CommitBarrier.State.COMMITTED) {
                burst.add(message.offset, message.length, message.stride, message.peer);
            }
            first = (first + 1) % CAPACITY;
            count--;
        }
        if (socket != null && burst.count > 0) {
            counters.add(Counter.DATAGRAMS_UNSENT, socket.send(burst));
            burst.count = 0;
        }
        return before - count;
    }
}
