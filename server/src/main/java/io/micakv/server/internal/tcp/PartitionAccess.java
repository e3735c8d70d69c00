package io.micakv.server.internal.tcp;

import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.operation.Write;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableCounters;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.Command;
import io.micakv.server.internal.codec.Failure;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.codec.Keyspace;
import io.micakv.server.internal.codec.Walk;
import io.micakv.server.internal.commit.ChangeFeed;
import io.micakv.server.internal.commit.CommitBarrier;
import io.micakv.server.internal.keys.KeyWalker;
import io.micakv.server.internal.net.GatherList;
import io.micakv.server.internal.partition.Partition;
import io.micakv.server.internal.partition.Partitions;
import io.micakv.server.internal.spi.Roles;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.Counters;
import io.micakv.server.internal.worker.Worker;
import java.lang.foreign.MemorySegment;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One worker's hold on the partition and key of the command that it is running. It has entered at most one partition
 * at a time, and leaves that before its turn ends.
 */
final class PartitionAccess implements Keyspace {
    /** Why the selected command's own reply does not count, or null. */
    @Nullable
    Failure failure;

    /** What this node may do in this turn. */
    @Nullable
    Roles roles;

    private final Item found = new Item();
    private final Write write = new Write();
    private final GatherList values = new GatherList();
    private final KeyWalker walker;
    private final Worker worker;
    private final Counters<Counter> counters;
    private final Partitions partitions;
    private @Nullable Partition entered;

    /** The output that may have gaps for large values, because this worker can send it. */
    private @Nullable IoBuffer gathering;

    private long nowMillis;
    private boolean wrote;
    private boolean clientGone;

    PartitionAccess(Worker worker, Partitions partitions, long bootId) {
        walker = new KeyWalker(partitions, bootId);
        this.worker = worker;
        this.partitions = partitions;
        counters = worker.stats.counters;
    }

    void beginTurn(Exchange<?> exchange) {
        // Never 0, which as an expiry would mean never.
        nowMillis = Math.max(1, worker.clock.millis());
        clientGone = exchange.clientGone;
        // The other workers must not wait for a system call.
        gathering = exchange.home == worker && !exchange.needsAllWorkers ? exchange.output : null;
    }

    Partition enter(int index) {
        Partition partition = partitions.get(index);
        if (!partition.equals(entered)) {
            leave();
            partition.enter(nowMillis);
            entered = partition;
        }
        return partition;
    }

    void leave() {
        if (entered != null) {
            fillGaps();
            entered.leave();
            entered = null;
        }
    }

    /** Sends the output ahead of its turn if that saves copying many bytes of values. It then has no gaps. */
    void sendOrFillGaps(Exchange<?> exchange) {
        if (values.isWorthSending() && exchange.barrier.state() == CommitBarrier.State.COMMITTED) {
            exchange.sent = values.send(
                    Objects.requireNonNull(exchange.channel),
                    exchange.output.memory,
                    exchange.sent,
                    exchange.output.length);
        } else {
            fillGaps();
        }
    }

    /** Must come before the table changes, or the output is cut back. */
    void fillGaps() {
        if (!values.isEmpty()) {
            values.fill(Objects.requireNonNull(gathering).memory);
        }
    }

    Key select(Command command, Batch<?> batch) {
        enter(command.partition);
        failure = null;
        wrote = false;
        Key key = write.key;
        key.memory = batch.keysOf(command).memory;
        key.offset = command.keyAt;
        key.length = command.keyLength;
        key.hash = command.hash;
        key.hint = command.hint;
        return key;
    }

    /** Makes replies wait for the last change to a command's key, or if it has none, to its partition. */
    void charge(Command command, CommitBarrier barrier) {
        ChangeFeed feed = partition().feed;
        if (feed != null && command.keyLength > 0) {
            feed.charge(command.hash, barrier);
        } else if (feed != null && !(command.local && command.readOnly)) {
            feed.chargeAll(barrier);
        }
    }

    @Override
    public long nowMillis() {
        return nowMillis;
    }

    @Override
    public Item found() {
        return found;
    }

    @Override
    public Write write() {
        return write;
    }

    @Override
    public boolean read(boolean use) {
        boolean hit = use ? partition().table.get(write.key, nowMillis, found) : peek();
        counters.increment(hit ? Counter.HITS : Counter.MISSES);
        return hit;
    }

    @Override
    public boolean peek() {
        return partition().table.peek(write.key, nowMillis, found);
    }

    @Override
    public Outcome apply(Op op, long operand) {
        Outcome outcome = applyUncounted(op, operand);
        counters.increment(Counter.ofWrite(outcome));
        return outcome;
    }

    @Override
    public Outcome applyUncounted(Op op, long operand) {
        ChangeFeed feed = partition().feed;
        boolean logged = op != Op.ANNOTATE;
        fillGaps();
        if (wrote && logged && feed != null) {
            feed.followUp();
        }
        write.op = op;
        write.operand = operand;
        Outcome outcome = partition().operations.apply(write, nowMillis, worker.scratch);
        failure = outcome == Outcome.STORAGE_FAILED ? Failure.STORAGE_FAILED : failure;
        wrote |= outcome == Outcome.OK && logged;
        return outcome;
    }

    @Override
    public long lastVersion() {
        return partition().operations.lastVersion();
    }

    @Override
    public long writtenAtMillis(long version) {
        return partition().operations.writtenAtMillis(version);
    }

    @Override
    @SuppressWarnings("ReferenceEquality")
    public void putValue(IoBuffer out) {
        int length = clientGone ? 0 : found.valueLength;
        if (length < GatherList.MIN_VALUE_BYTES
                || out != gathering
                || !partition().table.viewsOutlastReads()) {
            out.put(found.memory, found.valueOffset, length);
            return;
        }
        out.skip(length);
        if (!values.add(found.memory, found.valueOffset, length, out.length - length)) {
            MemorySegment.copy(found.memory, found.valueOffset, out.memory, out.length - length, length);
        }
    }

    @Override
    public long epochMillis() {
        return worker.clock.epochMillis;
    }

    @Override
    public MemorySegment scratch() {
        return worker.scratch;
    }

    @Override
    public long watch() {
        return partition().operations.watch(write.key, nowMillis);
    }

    @Override
    public TableCounters counters() {
        return partition().table.counters();
    }

    @Override
    public void clearDatabase(int database) {
        fillGaps();
        if (partition().operations.clearDatabase(database, partitions.tables.hasher, nowMillis, worker.scratch)
                != Outcome.OK) {
            failure = Failure.STORAGE_FAILED;
        }
    }

    @Override
    public void visitPartition(ItemVisitor visitor) {
        for (long cursor = 0; cursor != Table.SCAN_END; ) {
            cursor = partition().table.scan(cursor, nowMillis, visitor);
        }
    }

    @Override
    public void visitPage(Walk page, ItemVisitor visitor, IoBuffer out) {
        walker.hash = page.hash();
        walker.generation = page.generation();
        walker.position = page.position();
        if (walker.visitPage(roles, nowMillis, visitor) != ReplyEntry.OK) {
            failure = Failure.UNAVAILABLE;
        }
        Walk.putTrailer(out, walker.hash, walker.generation, walker.position);
    }

    @Override
    public void select(MemorySegment memory, int at, int length) {
        Key key = write.key;
        key.memory = memory;
        key.offset = at;
        key.length = length;
        key.hash = partitions.tables.hasher.hash(memory, at, length);
        key.hint = 0;
    }

    private Partition partition() {
        return Objects.requireNonNull(entered);
    }
}
