package io.micakv.server.internal.memcached;

import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.memcached.MemcachedCommand.Kind;

/** Runs the classic commands on the selected key, and writes their replies. */
final class TextCommands {
    private static final long VALUE = IoBuffer.wordOf("VALUE ");

    private final ItemAccess access;

    TextCommands(ItemAccess access) {
        this.access = access;
    }

    void get(MemcachedCommand command, IoBuffer input, IoBuffer out) {
        boolean touches = command.kind == Kind.GAT || command.kind == Kind.GATS;
        boolean hit = access.read(false);
        access.counters.increment(MemcachedCounter.ofRead(touches, hit));
        if (!hit) {
            return;
        }
        Item item = access.found;
        out.putWord(VALUE, 6).put(input.memory, command.spelledAt, command.spelledLength);
        out.put(' ').putUnsigned(Integer.toUnsignedLong(item.flags)).put(' ').putUnsigned(item.valueLength);
        if (command.kind == Kind.GETS || command.kind == Kind.GATS) {
            out.put(' ').putUnsigned(item.version);
        }
        access.putValue(out.endLine());
        access.annotate(Item.FETCHED);
        if (touches) {
            access.setExpiry(access.expiryOf(command.exptime));
        }
    }

    void write(MemcachedCommand command, IoBuffer input, IoBuffer out) {
        Op op = command.op;
        access.setValue(
                input.memory, command.valueAt, command.valueLength, command.flags, access.expiryOf(command.exptime));
        Outcome outcome = access.apply(op, op == Op.COMPARE_AND_SET ? command.version : command.delta);
        if (command.quiet) {
            return;
        }
        if (outcome == Outcome.OK && (op == Op.INCREMENT || op == Op.DECREMENT)) {
            out.putUnsigned(access.write.result).endLine();
        } else {
            out.put(replyOf(op, outcome));
        }
    }

    private static byte[] replyOf(Op op, Outcome outcome) {
        byte[] error = Lines.errorOf(outcome);
        boolean ok = outcome == Outcome.OK;
        if (error != null) {
            return outcome == Outcome.TOO_LARGE && (op == Op.APPEND || op == Op.PREPEND) ? Lines.NOT_STORED : error;
        }
        return switch (op) {
            case DELETE -> ok ? Lines.DELETED : Lines.NOT_FOUND;
            case TOUCH -> ok ? Lines.TOUCHED : Lines.NOT_FOUND;
            case INCREMENT, DECREMENT -> Lines.NOT_FOUND;
            case COMPARE_AND_SET -> ok ? Lines.STORED : outcome == Outcome.EXISTS ? Lines.EXISTS : Lines.NOT_FOUND;
            default -> ok ? Lines.STORED : Lines.NOT_STORED;
        };
    }
}
