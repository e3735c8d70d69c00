package io.micakv.server.internal;

import io.micakv.engine.internal.Item;
import io.micakv.engine.internal.Op;
import io.micakv.engine.internal.Operations;
import io.micakv.engine.internal.Outcome;
import io.micakv.engine.internal.Write;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.protocol.internal.RequestEntry;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Runs a checked write unless it has run before, and writes its reply. */
final class WriteRunner {
    private final Write write = new Write();
    private final MemorySegment scratch;
    private final Counters<Counter> counters;

    WriteRunner(MemorySegment scratch, Counters<Counter> counters) {
        this.scratch = scratch;
        this.counters = counters;
    }

    void readFrom(MemorySegment requests) {
        write.key.memory = requests;
        write.item.memory = requests;
    }

    /** Returns whether it has written a reply that tells something of the key. */
    boolean run(
            ByteBuffer buffer,
            RequestBatch batch,
            int index,
            long floor,
            Partition partition,
            int session,
            long nowMillis,
            Replies replies) {
        int at = batch.offsets[index];
        long head = batch.heads[index];
        long sequence = floor + RequestEntry.sequence(buffer, at);
        boolean counts = Opcode.returnsNumber(RequestEntry.opcode(head));
        Sessions sessions = partition.sessions;
        if (sessions.isBelowFloor(session, sequence)) {
            counters.increment(Counter.DUPLICATE_WRITES);
            return false;
        }
        ChangeFeed feed = partition.feed;
        int status = sessions.status(session, sequence);
        if (status != Sessions.NONE) {
            counters.increment(Counter.DUPLICATE_WRITES);
            if (feed != null && status != ReplyEntry.STORAGE_FAILED && feed.isStuckOn(batch.hashes[index])) {
                return false;
            }
        } else if (feed != null && !feed.isReady()) {
            replies.entry(RequestEntry.id(head), ReplyEntry.EARLY, 0);
            return false;
        } else {
            write.key.hash = batch.hashes[index];
            write.key.hint = batch.hints[index];
            status = apply(buffer, at, head, partition.operations, nowMillis);
            sessions.setStatus(session, sequence, status);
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
        return status != ReplyEntry.STORAGE_FAILED;
    }

    private int apply(ByteBuffer buffer, int at, long head, Operations operations, long nowMillis) {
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
        Outcome outcome = operations.apply(write, nowMillis, scratch);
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
