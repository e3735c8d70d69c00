package io.micakv.server.internal.frame;

import io.micakv.engine.internal.table.KeyBatch;
import io.micakv.engine.internal.table.TableReader;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.Refusal;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.protocol.internal.RequestEntry;
import io.micakv.server.internal.commit.ChangeFeed;
import io.micakv.server.internal.host.ServerClock;
import io.micakv.server.internal.net.Peer;
import io.micakv.server.internal.partition.Partition;
import io.micakv.server.internal.partition.Partitions;
import io.micakv.server.internal.partition.Sessions;
import io.micakv.server.internal.spi.Cluster;
import io.micakv.server.internal.spi.Roles;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.Counters;
import io.micakv.server.internal.stats.HotKeys;
import io.micakv.server.internal.stats.Reports;
import io.micakv.server.internal.worker.Worker;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Gathers one worker's admitted frames into batches, stages their lookups, and runs the requests in order. Only that
 * worker uses it. A batch is for one partition, and is run before the buffer that holds its frames is reused.
 */
public final class FrameRunner {
    /** Fewer gets do not repay the start of the loops that run them together. */
    private static final int MIN_GETS_TOGETHER = 3;

    private final Partitions partitions;
    private final @Nullable Cluster cluster;
    private final ServerClock clock;
    private final int access;
    private final int workerIndex;
    private final Counters<Counter> counters;
    private final FrameValidator validator;
    private final RequestBatch batch;
    private final ReadRunner reads;
    private final WriteRunner writes;
    private final ListRunner lists;
    private final HotKeys hotKeys;

    /** For the other workers' partitions, unless the access is EREW. */
    private final @Nullable TableReader[] readers;

    private ByteBuffer buffer = ByteBuffer.allocate(0);
    private MemorySegment memory = MemorySegment.NULL;
    private Replies replies;
    /** For the current frame's writes, and its reads of keys that are not committed. It may be {@link #replies}. */
    private Replies waiting;

    private @Nullable Roles roles;
    private int nextBreak;

    public FrameRunner(
            Worker worker,
            Partitions partitions,
            @Nullable Cluster cluster,
            Reports reports,
            int access,
            FrameValidator validator,
            Replies replies) {
        this.partitions = partitions;
        this.cluster = cluster;
        this.access = access;
        clock = worker.clock;
        this.validator = validator;
        this.replies = replies;
        waiting = replies;
        workerIndex = worker.index;
        counters = worker.stats.counters;
        hotKeys = worker.stats.hotKeys;
        batch = new RequestBatch(partitions.keyHash, partitions.count());
        reads = new ReadRunner(worker, cluster, reports);
        writes = new WriteRunner(worker, cluster, partitions.get(worker.index));
        lists = new ListRunner(partitions, replies.bootId, worker.scratch);
        readers = new TableReader[partitions.count()];
        for (int i = 0; i < readers.length; i++) {
            if (!owns(i) && access != Directory.EREW) {
                readers[i] = partitions.get(i).table.newConcurrentReader(worker.scratch);
            }
        }
    }

    public boolean owns(int partition) {
        return partitions.ownerOf(partition) == workerIndex;
    }

    /** Names the buffer, in two views, that holds the coming frames. It must not change until {@link #finish()}. */
    public void begin(ByteBuffer buffer, MemorySegment memory, Replies replies) {
        this.buffer = buffer;
        this.replies = replies;
        this.memory = memory;
        batch.keys.keyMemory = memory;
        reads.readFrom(memory);
        writes.readFrom(memory);
    }

    /** Takes an admitted frame, and returns false if it was refused. */
    public boolean add(Frame frame, int at, Peer peer) {
        if (batch.frameCount > 0 && batch.partition() != frame.partition) {
            runBatch();
        }
        if (!batch.check(frame, buffer, memory.address(), at)) {
            return validator.refuse(Refusal.MALFORMED, frame, peer, replies);
        }
        int needed = batch.checkedNeedsSession() ? Directory.CRCW : Directory.CREW;
        if (!owns(frame.partition) && access < needed) {
            return validator.refuse(Refusal.WRONG_PORT, frame, peer, replies);
        }
        batch.add(frame, peer);
        if (batch.isFull()) {
            finish();
        }
        return true;
    }

    public int waitingRequests() {
        return batch.requestCount;
    }

    /** Runs what is waiting. Some replies may stay unsent until {@link #finish()}. */
    public void runWaiting() {
        if (batch.frameCount > 0) {
            runBatch();
        }
    }

    /** Runs what is waiting and sends the replies. */
    public void finish() {
        runWaiting();
        replies.flush();
    }

    private void runBatch() {
        Partition partition = partitions.get(batch.partition());
        boolean exclusive = batch.anyNeedsSession || owns(batch.partition());
        TableReader reader = exclusive ? partition.table : Objects.requireNonNull(readers[batch.partition()]);
        if (exclusive) {
            partition.enter(clock.millis());
        }
        try {
            runFrames(partition, reader);
            replies.releaseValues();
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
        long nowMicros = clock.micros();
        roles = cluster == null ? null : cluster.roles();
        boolean holds = partition.feed != null && partition.feed.holdsReplies();
        nextBreak = 0;
        lists.beginBatch();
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
                validator.refuseSession(
                        frame, batch.peers[f], replies, partition.sessions.rememberedMicros(frame.session, nowMicros));
            } else {
                replies.beginReplies(frame, batch.peers[f]);
                waiting = holds ? replies.forWaiting(frame) : replies;
                if (isSplit()) {
                    waiting.beginReplies(frame, batch.peers[f]);
                }
                writes.begin(frame, partition, session, nowMicros / 1000);
                runRequests(first, end, frame.floor, partition, session, reader, nowMicros / 1000);
            }
            first = end;
        }
    }

    private void runRequests(
            int from, int to, long floor, Partition partition, int session, TableReader reader, long nowMillis) {
        while (batch.breaks[nextBreak] < from) {
            nextBreak++;
        }
        int next = from;
        while (next < to) {
            int getsEnd = Math.min(to, batch.breaks[nextBreak]);
            if (getsEnd - next >= MIN_GETS_TOGETHER) {
                runGets(next, getsEnd, partition, reader, nowMillis);
                next = getsEnd;
            } else {
                nextBreak += next == getsEnd ? 1 : 0;
                run(next++, floor, partition, session, reader, nowMillis);
            }
        }
    }

    private void runGets(int from, int to, Partition partition, TableReader reader, long nowMillis) {
        long[] values = batch.keys.values;
        reader.findValues(batch.keys, from, to, nowMillis);
        if (roles != null || partition.feed != null) {
            for (int i = from; i < to; i++) {
                values[i] = refusalOfRead(i, partition.feed) == 0 && !waitsApart(i, partition.feed)
                        ? values[i]
                        : KeyBatch.UNDECIDED;
            }
        }
        int next = from;
        while (next < to) {
            next = reads.answerFound(batch, next, to, partition.feed, replies);
            if (next < to) {
                runRead(next++, partition.feed, reader, nowMillis);
            }
        }
    }

    private void run(int index, long floor, Partition partition, int session, TableReader reader, long nowMillis) {
        long head = batch.heads[index];
        int after = RequestEntry.after(head);
        // The key may be here again by now, but this request must not overtake one that was turned away.
        boolean followsMoved = roles != null && after != 0 && partition.sessions.wasMoved(session, floor + after - 1);
        if (after != 0 && !partition.sessions.isSettled(session, floor + after - 1)) {
            replies.entry(RequestEntry.id(head), ReplyEntry.EARLY, 0);
        } else if (Opcode.isWrite(RequestEntry.opcode(head))) {
            replies.releaseValues();
            if (writes.run(buffer, batch, index, followsMoved ? ReplyEntry.MOVED : refusalByRole(index), waiting)
                    && partition.feed != null) {
                partition.feed.charge(batch.hashes[index], waiting.barrier);
            }
        } else if (followsMoved) {
            replies.entry(RequestEntry.id(head), ReplyEntry.MOVED, 0);
        } else {
            runRead(index, partition.feed, reader, nowMillis);
        }
    }

    private void runRead(int index, @Nullable ChangeFeed feed, TableReader reader, long nowMillis) {
        int refusal = refusalOfRead(index, feed);
        if (refusal != 0) {
            replies.entry(RequestEntry.id(batch.heads[index]), refusal, 0);
            return;
        }
        if (RequestEntry.opcode(batch.heads[index]) == Opcode.KEYS) {
            lists.run(batch, index, roles, feed, nowMillis, replies);
            return;
        }
        Replies target = hasKey(index) && waitsApart(index, feed) ? waiting : replies;
        reads.run(batch, index, reader, nowMillis, target);
        if (feed != null && hasKey(index)) {
            feed.charge(batch.hashes[index], target.barrier);
        }
    }

    private boolean waitsApart(int index, @Nullable ChangeFeed feed) {
        return isSplit() && feed != null && feed.isUncommitted(batch.hashes[index]);
    }

    @SuppressWarnings("ReferenceEquality")
    private boolean isSplit() {
        return waiting != replies;
    }

    /** The status that a read gets in place of an answer, or 0. */
    private int refusalOfRead(int index, @Nullable ChangeFeed feed) {
        int refusal = refusalByRole(index);
        return refusal == 0 && feed != null && hasKey(index) && feed.isStuckOn(batch.hashes[index])
                ? ReplyEntry.STORAGE_FAILED
                : refusal;
    }

    private int refusalByRole(int index) {
        return roles == null || !hasKey(index)
                ? 0
                : roles.refusalOf(batch.hashes[index], RequestEntry.opcode(batch.heads[index]) == Opcode.GET_FROM_ANY);
    }

    private boolean hasKey(int index) {
        return RequestEntry.keyLength(batch.heads[index]) > 0;
    }
}
