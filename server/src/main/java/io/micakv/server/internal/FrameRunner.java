package io.micakv.server.internal;

import io.micakv.engine.internal.TableReader;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.Refusal;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.protocol.internal.RequestEntry;
import io.micakv.server.internal.net.Peer;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Gathers one worker's admitted frames into batches, stages their lookups, and runs the requests in order. */
final class FrameRunner {
    private final Shared shared;
    private final int workerIndex;
    private final Counters<Counter> counters;
    private final Gate gate;
    private final RequestBatch batch;
    private final ReadRunner reads;
    private final WriteRunner writes;
    private final HotKeys hotKeys;

    /** For the other workers' partitions, unless the access is EREW. */
    private final @Nullable TableReader[] readers;

    private ByteBuffer buffer = ByteBuffer.allocate(0);
    private MemorySegment memory = MemorySegment.NULL;
    private Replies replies;
    private @Nullable Roles roles;

    FrameRunner(Shared shared, Worker worker, Gate gate, Replies replies) {
        this.shared = shared;
        this.gate = gate;
        this.replies = replies;
        workerIndex = worker.index;
        counters = worker.counters;
        hotKeys = worker.hotKeys;
        batch = new RequestBatch(shared.keyHash, shared.partitions.length);
        reads = new ReadRunner(shared, worker);
        writes = new WriteRunner(shared, worker);
        readers = new TableReader[shared.partitions.length];
        for (int i = 0; i < readers.length; i++) {
            if (!owns(i) && shared.settings.sharesPartitions()) {
                readers[i] = shared.partitions[i].table.newConcurrentReader(worker.scratch);
            }
        }
    }

    boolean owns(int partition) {
        return shared.settings.ownerOf(partition) == workerIndex;
    }

    /** Names the buffer, in two views, that holds the coming frames. It must not change until {@link #finish()}. */
    void begin(ByteBuffer buffer, MemorySegment memory, Replies replies) {
        this.buffer = buffer;
        this.replies = replies;
        this.memory = memory;
        reads.readFrom(memory);
        writes.readFrom(memory);
    }

    /** Takes an admitted frame, and returns false if it was refused. */
    boolean add(Frame frame, int at, Peer peer) {
        if (batch.frameCount > 0 && batch.partition() != frame.partition) {
            runBatch();
        }
        if (!batch.check(frame, buffer, memory.address(), at)) {
            return gate.refuse(Refusal.MALFORMED, frame, peer, replies);
        }
        int needed = batch.checkedNeedsSession() ? Directory.CRCW : Directory.CREW;
        if (!owns(frame.partition) && shared.settings.access() < needed) {
            return gate.refuse(Refusal.WRONG_PORT, frame, peer, replies);
        }
        batch.add(frame, peer);
        if (batch.isFull()) {
            finish();
        }
        return true;
    }

    /** Runs what is waiting and sends the replies. */
    void finish() {
        if (batch.frameCount > 0) {
            runBatch();
        }
        replies.flush();
    }

    private void runBatch() {
        Partition partition = shared.partitions[batch.partition()];
        boolean exclusive = batch.anyNeedsSession || owns(batch.partition());
        TableReader reader = exclusive ? partition.table : Objects.requireNonNull(readers[batch.partition()]);
        if (exclusive) {
            partition.enter(shared.uptimeMicros() / 1000);
        }
        try {
            runFrames(partition, reader);
        } finally {
            if (exclusive) {
                partition.leave();
            } else {
                reader.release();
            }
        }
        batch.sample(hotKeys, memory);
        reads.report(counters);
        batch.clear();
    }

    private void runFrames(Partition partition, TableReader reader) {
        // Read again after the wait for the lock, so that the table never sees time go back.
        long nowMicros = shared.uptimeMicros();
        roles = shared.cluster == null ? null : shared.cluster.roles();
        int first = 0;
        int staged = 0;
        for (int f = 0; f < batch.frameCount; f++) {
            Frame frame = batch.frames[f];
            int end = first + frame.count;
            while (staged < end) {
                int next = Math.min(batch.requestCount, staged + TableReader.MAX_STAGED);
                reader.stage(batch.hashes, batch.hints, staged, next);
                staged = next;
            }
            int session = batch.needsSession[f] ? partition.sessions.open(frame.session, frame.floor, nowMicros) : 0;
            if (session == Sessions.FORGOTTEN) {
                gate.refuseSession(
                        frame, batch.peers[f], replies, partition.sessions.rememberedMicros(frame.session, nowMicros));
            } else {
                replies.beginReplies(frame, batch.peers[f]);
                writes.begin(frame, partition, session, nowMicros / 1000);
                runRequests(first, end, frame.floor, partition, session, reader, nowMicros / 1000);
            }
            first = end;
        }
    }

    private void runRequests(
            int from, int to, long floor, Partition partition, int session, TableReader reader, long nowMillis) {
        ChangeFeed feed = partition.feed;
        for (int i = from; i < to; i++) {
            long head = batch.heads[i];
            int after = RequestEntry.after(head);
            boolean sawKey = false;
            int refusal = roles == null || RequestEntry.keyLength(head) == 0
                    ? 0
                    : roles.refusalOf(batch.hashes[i], RequestEntry.opcode(head) == Opcode.GET_FROM_ANY);
            if (roles != null && after != 0 && partition.sessions.wasMoved(session, floor + after - 1)) {
                // The key may be here again by now, but this request must not overtake the one that was turned away.
                refusal = ReplyEntry.MOVED;
            }
            if (after != 0 && !partition.sessions.isSettled(session, floor + after - 1)) {
                replies.entry(RequestEntry.id(head), ReplyEntry.EARLY, 0);
            } else if (Opcode.isWrite(RequestEntry.opcode(head))) {
                sawKey = writes.run(buffer, batch, i, refusal, replies);
            } else if (refusal != 0) {
                replies.entry(RequestEntry.id(head), refusal, 0);
            } else if (feed != null && RequestEntry.keyLength(head) > 0 && feed.isStuckOn(batch.hashes[i])) {
                replies.entry(RequestEntry.id(head), ReplyEntry.STORAGE_FAILED, 0);
            } else {
                reads.run(head, batch.offsets[i], batch.hashes[i], batch.hints[i], reader, nowMillis, replies);
                sawKey = RequestEntry.keyLength(head) > 0;
            }
            if (feed != null && sawKey) {
                feed.charge(batch.hashes[i], replies.debt);
            }
        }
    }
}
