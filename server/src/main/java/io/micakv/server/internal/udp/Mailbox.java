package io.micakv.server.internal.udp;

import io.micakv.protocol.internal.Frame;
import io.micakv.server.internal.net.Peer;
import io.micakv.server.internal.worker.Worker;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jctools.queues.MpmcArrayQueue;
import org.jctools.queues.MpscArrayQueue;
import org.jspecify.annotations.Nullable;

/**
 * Frames that other workers received on the base port for this worker's partitions: MICA's software request direction.
 * A fixed set of entries circulates between two queues, so a full mailbox drops and never grows.
 */
public final class Mailbox {
    static final int CAPACITY = 512;

    /** A frame's place in the mailbox's memory, its header and its sender. */
    record Entry(int offset, Frame frame, Peer peer) {}

    final MemorySegment memory;
    final ByteBuffer buffer;

    private final Worker owner;
    private final MpmcArrayQueue<Entry> free = new MpmcArrayQueue<>(CAPACITY);
    private final MpscArrayQueue<Entry> full = new MpscArrayQueue<>(CAPACITY);

    public Mailbox(Worker owner, int maxDatagramBytes) {
        this.owner = owner;
        memory = owner.allocate((long) CAPACITY * maxDatagramBytes);
        buffer = memory.asByteBuffer().order(ByteOrder.LITTLE_ENDIAN);
        for (int i = 0; i < CAPACITY; i++) {
            free.add(new Entry(i * maxDatagramBytes, new Frame(), new Peer()));
        }
    }

    /** Any thread may call this. Returns false if the mailbox is full. */
    boolean post(Frame frame, MemorySegment from, int at, Peer peer) {
        Entry entry = free.relaxedPoll();
        if (entry == null) {
            return false;
        }
        MemorySegment.copy(from, at, memory, entry.offset, frame.length);
        entry.frame.set(frame);
        entry.peer.set(peer);
        boolean posted = full.offer(entry);
        owner.loop.wakeup();
        return posted;
    }

    public boolean isEmpty() {
        return full.isEmpty();
    }

    @Nullable
    Entry take() {
        return full.relaxedPoll();
    }

    void recycle(Entry entry) {
        free.add(entry);
    }
}
