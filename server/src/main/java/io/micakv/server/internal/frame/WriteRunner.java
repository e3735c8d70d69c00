package io.micakv.server.internal.frame;

import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.operation.Write;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.Receipt;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.protocol.internal.RequestEntry;
import io.micakv.server.internal.commit.ChangeFeed;
import io.micakv.server.internal.partition.Partition;
import io.micakv.server.internal.partition.Sessions;
import io.micakv.server.internal.spi.Cluster;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.Counters;
import io.micakv.server.internal.worker.Worker;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Runs a checked write unless it has run before, and writes its reply. Each worker has its own. */
final class WriteRunner {
    private final Write write = new Write();
    private final MemorySegment scratch;
    private final Counters<Counter> counters;

    private final @Nullable Cluster cluster;
    private Frame frame = new Frame();
    private Partition partition;
    private int session;
    private long nowMillis;

    WriteRunner(Worker worker, @Nullable Cluster cluster, Partition first) {
        this.cluster = cluster;
        scratch = worker.scratch;
        counters = worker.stats.counters;
        partition = first;
    }

    /** Names the frame that the coming writes are in. */
    void begin(Frame frame, Partition partition, int session, long nowMillis) {
        this.frame = frame;
        this.partition = partition;
        this.session = session;
        this.nowMillis = nowMillis;
    }

    void readFrom(MemorySegment requests) {
        write.key.memory = requests;
        write.item.memory = requests;
    }

    /**
     * A write that has not run yet gets the {@code refusal}, unless that is 0. Returns whether there is a reply that
     * tells something of the key.
     */
    boolean run(ByteBuffer buffer, RequestBatch batch, int index, int refusal, Replies replies) {
        int at = batch.writeAt(index);
        long head = batch.heads[index];
        long sequence = frame.floor + RequestEntry.sequence(buffer, at);
        boolean counts = Opcode.returnsNumber(RequestEntry.opcode(head));
        Sessions sessions = partition.sessions;
        int status = sessions.status(session, sequence);
        if (status != Sessions.NONE || sessions.isBelowFloor(session, sequence)) {
            counters.increment(Counter.DUPLICATE_WRITES);
            if (sessions.isBelowFloor(session, sequence)
                    || (hasRun(status) && partition.feed != null && partition.feed.isStuckOn(batch.hashes[index]))) {
                return false;
            }
        } else {
            write.key.hash = batch.hashes[index];
            write.key.hint = batch.hints[index];
            status = refusal != 0
                    ? refusal
                    : partition.feed == null
                            ? apply(buffer, at, head)
                            : applyLogged(partition.feed, buffer, at, head, sequence);
            sessions.setStatus(session, sequence, status == ReplyEntry.EARLY ? Sessions.NONE : status);
            if (counts) {
                sessions.setNumber(session, sequence, write.result);
            }
        }
        if (counts && status == ReplyEntry.OK) {
            int payload = replies.entry(RequestEntry.id(head), status, Long.BYTES);
            replies.buffer.putLong(payload, sessions.number(session, sequence));
        } else {
            replies.entry(RequestEntry.id(head), status, 0);
        }
        return hasRun(status);
    }

    private static boolean hasRun(int status) {
        return status < ReplyEntry.UNSUPPORTED;
    }

    private int applyLogged(ChangeFeed feed, ByteBuffer buffer, int at, long head, long sequence) {
        long writeId = Receipt.writeId(frame.session, frame.partition, sequence);
        if (cluster != null && RequestEntry.opcode(head) == Opcode.FLUSH) {
            return cluster.flush(frame.partition, writeId, RequestEntry.flags(buffer, at));
        }
        int status = feed.isReady() ? apply(buffer, at, head) : ReplyEntry.EARLY;
        if (hasRun(status)) {
            feed.noteReceipt(write.key.hash, writeId, status, write.result);
        }
        return status;
    }

    private int apply(ByteBuffer buffer, int at, long head) {
        Op op = opOf(RequestEntry.opcode(head));
        if (op == null) {
            return ReplyEntry.UNSUPPORTED;
        }
        long ttlMillis = RequestEntry.ttlMillis(buffer, at);
        write.op = op;
        write.operand = RequestEntry.operand(buffer, at);
        write.result = 0;
        write.key.offset = (long) at + RequestEntry.WRITE_HEADER_BYTES;
        write.key.length = RequestEntry.keyLength(head);

        write.item.valueOffset = write.key.offset + write.key.length;
        write.item.valueLength = RequestEntry.valueLength(buffer, at);
        write.item.flags = RequestEntry.flags(buffer, at);
        write.item.expiresAtMillis = ttlMillis == 0 ? Item.NEVER : nowMillis + ttlMillis;
        Outcome outcome = partition.operations.apply(write, nowMillis, scratch);
        counters.increment(Counter.ofWrite(outcome));
        return statusOf(outcome);
    }

    private static @Nullable Op opOf(int opcode) {
        return switch (opcode) {
            case Opcode.PUT -> Op.PUT;
            case Opcode.DELETE -> Op.DELETE;
            case Opcode.ADD -> Op.ADD;
            case Opcode.REPLACE -> Op.REPLACE;
            case Opcode.COMPARE_AND_SET -> Op.COMPARE_AND_SET;
            case Opcode.APPEND -> Op.APPEND;
            case Opcode.PREPEND -> Op.PREPEND;
            case Opcode.INCREMENT -> Op.INCREMENT;
            case Opcode.DECREMENT -> Op.DECREMENT;
            case Opcode.TOUCH -> Op.TOUCH;
            case Opcode.PIN -> Op.PIN;
            case Opcode.UNPIN -> Op.UNPIN;
            case Opcode.FLUSH -> Op.FLUSH;
            default -> null;
        };
    }

    private static int statusOf(Outcome outcome) {
        return switch (outcome) {
            case OK -> ReplyEntry.OK;
            case NOT_FOUND -> ReplyEntry.NOT_FOUND;
            case EXISTS -> ReplyEntry.EXISTS;
            case NOT_A_NUMBER -> ReplyEntry.NOT_A_NUMBER;
            case TOO_LARGE -> ReplyEntry.TOO_LARGE;
            case OUT_OF_SPACE -> ReplyEntry.OUT_OF_SPACE;
            case PIN_LIMIT -> ReplyEntry.PIN_LIMIT;
            case STORAGE_FAILED -> ReplyEntry.STORAGE_FAILED;
        };
    }
}
