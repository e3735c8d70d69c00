package io.micakv.server.internal.memcached;

import io.micakv.engine.internal.operation.Decimal;
import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.memcached.Binary.Status;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** Runs the binary commands on the selected key, and writes their replies. */
final class BinaryCommands {
    /** As the expiry of a counter: it is not created. */
    private static final long NO_CREATION = 0xFFFF_FFFFL;

    private final ItemAccess access;
    private final Item item;
    private final MemorySegment digits = Arena.ofAuto().allocate(Decimal.MAX_DIGITS);

    BinaryCommands(ItemAccess access) {
        this.access = access;
        item = access.found;
    }

    void run(MemcachedCommand command, IoBuffer input, IoBuffer out) {
        int loud = Binary.loudOf(command.opcode);
        switch (loud) {
            case Binary.SET -> store(command, Op.PUT, input, out);
            case Binary.ADD -> store(command, Op.ADD, input, out);
            case Binary.REPLACE -> store(command, Op.REPLACE, input, out);
            case Binary.APPEND -> store(command, Op.APPEND, input, out);
            case Binary.PREPEND -> store(command, Op.PREPEND, input, out);
            case Binary.DELETE ->
                reply(command, hasOtherVersion(command) ? Outcome.EXISTS : access.apply(Op.DELETE, 0), 0, out);
            case Binary.INCREMENT -> count(command, Op.INCREMENT, out);
            case Binary.DECREMENT -> count(command, Op.DECREMENT, out);
            default -> get(command, loud, input, out);
        }
    }

    private void get(MemcachedCommand command, int loud, IoBuffer input, IoBuffer out) {
        boolean touches = loud != Binary.GET && loud != Binary.GET_WITH_KEY;
        int keyBytes = loud == Binary.GET_WITH_KEY || loud == Binary.GET_AND_TOUCH_WITH_KEY ? command.keyLength : 0;
        boolean hit = access.read(false);
        access.counters.increment(MemcachedCounter.ofRead(touches, hit));
        if (hit) {
            Binary.putHeader(
                    out,
                    command,
                    0,
                    Integer.BYTES,
                    keyBytes,
                    loud == Binary.TOUCH ? 0 : item.valueLength,
                    item.version);
            Binary.putInt(out, item.flags);
            out.put(input.memory, command.keyAt, keyBytes);
            if (loud != Binary.TOUCH) {
                access.putBareValue(out);
            }
            access.annotate(Item.FETCHED);
            if (touches) {
                access.setExpiry(access.expiryOf(command.exptime));
            }
        } else if (!command.quiet && keyBytes > 0) {
            Binary.putHeader(out, command, Status.NOT_FOUND.code, 0, keyBytes, 0, 0);
            out.put(input.memory, command.keyAt, keyBytes);
        } else if (!command.quiet) {
            Binary.putError(out, command, Status.NOT_FOUND);
        }
    }

    private void store(MemcachedCommand command, Op op, IoBuffer input, IoBuffer out) {
        boolean extend = op == Op.APPEND || op == Op.PREPEND;
        access.setValue(
                input.memory, command.valueAt, command.valueLength, command.flags, access.expiryOf(command.exptime));
        Outcome outcome = extend && hasOtherVersion(command)
                ? Outcome.EXISTS
                : access.apply(command.version == 0 || extend ? op : Op.COMPARE_AND_SET, command.version);
        if (extend && (outcome == Outcome.NOT_FOUND || outcome == Outcome.TOO_LARGE)) {
            Binary.putError(out, command, Status.NOT_STORED);
        } else {
            reply(command, outcome, access.lastVersion(), out);
        }
    }

    private void count(MemcachedCommand command, Op op, IoBuffer out) {
        Outcome outcome = hasOtherVersion(command) ? Outcome.EXISTS : access.apply(op, command.delta);
        long number = access.write.result;
        if (outcome == Outcome.NOT_FOUND && command.exptime != NO_CREATION) {
            number = command.initial;
            int start = Decimal.formatEndingAt(digits, Decimal.MAX_DIGITS, number);
            access.setValue(digits, start, Decimal.MAX_DIGITS - start, 0, access.expiryOf(command.exptime));
            outcome = access.apply(Op.ADD, 0);
        }
        if (outcome != Outcome.OK || command.quiet) {
            reply(command, outcome, 0, out);
        } else {
            Binary.putHeader(out, command, 0, 0, 0, Long.BYTES, access.lastVersion());
            out.putWord(Long.reverseBytes(number), Long.BYTES);
        }
    }

    private boolean hasOtherVersion(MemcachedCommand command) {
        return command.version != 0 && access.peek() && item.version != command.version;
    }

    private static void reply(MemcachedCommand command, Outcome outcome, long version, IoBuffer out) {
        Status error = switch (outcome) {
            case OK -> null;
            case NOT_FOUND -> Status.NOT_FOUND;
            case EXISTS -> Status.EXISTS;
            case NOT_A_NUMBER -> Status.NOT_A_NUMBER;
            case TOO_LARGE -> Status.TOO_LARGE;
            case OUT_OF_SPACE, PIN_LIMIT -> Status.OUT_OF_MEMORY;
            case STORAGE_FAILED -> Status.STORAGE_FAILED;
        };
        if (error != null) {
            Binary.putError(out, command, error);
        } else if (!command.quiet) {
            Binary.putHeader(out, command, 0, 0, 0, 0, version);
        }
    }
}
