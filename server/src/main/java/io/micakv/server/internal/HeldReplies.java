package io.micakv.server.internal;

import io.micakv.server.internal.net.Burst;
import io.micakv.server.internal.net.Peer;
import io.micakv.server.internal.net.UdpSocket;
import java.lang.foreign.MemorySegment;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One worker's trains of replies that wait for logs to commit, in order. When it is full a train is dropped. */
final class HeldReplies {
    static final int BUFFER_BYTES = 8 << 20;

    private static final int CAPACITY = 4096;

    private static final class Train {
        final Peer peer = new Peer();
        final Debt debt = new Debt();

        @Nullable
        UdpSocket socket;

        int offset;
        int length;
        int stride;
    }

    private final Burst burst;
    private final Counters<Counter> counters;
    private final Train[] trains = Stream.generate(Train::new).limit(CAPACITY).toArray(Train[]::new);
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
        return count > 0 && trains[first].debt.state() != Debt.State.OPEN;
    }

    void add(MemorySegment from, int offset, int length, int stride, Peer peer, UdpSocket socket, Debt debt) {
        int start = count == 0 ? 0 : trains[first].offset;
        int at = count == 0 || (end > start && end + length > BUFFER_BYTES) ? 0 : end;
        if (count == CAPACITY || (count > 0 && at <= start && at + length >= start)) {
            counters.add(Counter.DATAGRAMS_UNSENT, Math.ceilDiv(length, stride));
            return;
        }
        MemorySegment.copy(from, offset, burst.memory, at, length);
        end = at + length;
        Train train = trains[(first + count++) % CAPACITY];
        train.peer.set(peer);
        train.debt.clear();
        train.debt.add(debt);
        train.socket = socket;
        train.offset = at;
        train.length = length;
        train.stride = stride;
    }

    /** Sends a burst of those that are due, and returns how many have left the queue. */
    int release() {
        int before = count;
        UdpSocket socket = count == 0 ? null : trains[first].socket;
        while (socket != null && burst.count < Burst.MAX_MESSAGES && hasDue() && socket.equals(trains[first].socket)) {
            Train train = trains[first];
            if (train.debt.state() == Debt.State.PAID) {
                burst.add(train.offset, train.length, train.stride, train.peer);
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
