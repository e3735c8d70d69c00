package io.micakv.server.internal;

import io.micakv.engine.internal.memory.NativeMemory;
import io.micakv.protocol.internal.Frame;
import io.micakv.server.internal.net.Peer;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jctools.queues.MpmcArrayQueue;
import org.jctools.queues.MpscArrayQueue;
import org.jspecify.annotations.Nullable;

/**
 * Frames that other workers received on the base port for this worker's partitions: MICA's software request direction.
 * A fixed set of parcels circulates between two queues, so a full mailbox drops and never grows.
 */
final class Mailbox implements AutoCloseable {
    static final int CAPACITY = 512;

    /** A frame's place in the mailbox's memory, its header and its sender. */
    record Parcel(int offset, Frame frame, Peer peer) {}

    final MemorySegment memory;
    final ByteBuffer buffer;

    private final NativeMemory allocation;
    private final MpmcArrayQueue<Parcel> free = new MpmcArrayQueue<>(CAPACITY);
    private final MpscArrayQueue<Parcel> full = new MpscArrayQueue<>(CAPACITY);

    Mailbox(int maxDatagramBytes) {
        allocation = new NativeMemory((long) CAPACITY * maxDatagramBytes);
        memory = allocation.segment();
        buffer = memory.asByteBuffer().order(ByteOrder.LITTLE_ENDIAN);
        for (int i = 0; i < CAPACITY; i++) {
            free.add(new Parcel(i * maxDatagramBytes, new Frame(), new Peer()));
        }
    }

    /** Any thread may call this. Returns false if the mailbox is full. */
    boolean post(Frame frame, MemorySegment from, int at, Peer peer) {
        Parcel parcel = free.relaxedPoll();
        if (parcel == null) {
            return false;
        }
        MemorySegment.copy(from, at, memory, parcel.offset, frame.length);
        parcel.frame.set(frame);
        parcel.peer.set(peer);
        return full.offer(parcel);
    }

    boolean isEmpty() {
        return full.isEmpty();
    }

    @Nullable
    Parcel take() {
        return full.relaxedPoll();
    }

    void recycle(Parcel parcel) {
        free.add(parcel);
    }

    @Override
    public void close() {
        allocation.close();
    }
}
