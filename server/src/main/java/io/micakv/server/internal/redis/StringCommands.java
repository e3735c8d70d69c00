package io.micakv.server.internal.redis;

import static io.micakv.server.internal.redis.RedisCommand.IF_ABSENT;
import static io.micakv.server.internal.redis.RedisCommand.IF_EQUAL;
import static io.micakv.server.internal.redis.RedisCommand.IF_PRESENT;
import static io.micakv.server.internal.redis.RedisCommand.KEEPS_EXPIRY;
import static io.micakv.server.internal.redis.RedisCommand.RESP3;
import static io.micakv.server.internal.redis.RedisCommand.RETURNS_INTEGER;
import static io.micakv.server.internal.redis.RedisCommand.RETURNS_OLD;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.micakv.engine.internal.memory.Bytes;
import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.codec.Keyspace;
import java.lang.foreign.MemorySegment;

/** Runs the commands on the selected key's value, and writes their replies. */
final class StringCommands {
    private final Items items;
    private final Keyspace keyspace;
    private final Item found;

    StringCommands(Items items) {
        this.items = items;
        keyspace = items.keyspace;
        found = items.found;
    }

    /** Returns whether it has replied with a value. */
    boolean get(RedisCommand step, IoBuffer out) {
        if (keyspace.read(true)) {
            return items.putFound(out);
        }
        Resp.putNull(out, step.has(RESP3));
        return false;
    }

    void set(RedisCommand step, IoBuffer arguments, IoBuffer out) {
        int start = out.length;
        boolean returnsOld = step.has(RETURNS_OLD);
        boolean present = returnsOld
                ? keyspace.read(true)
                : step.has(IF_ABSENT | IF_PRESENT | IF_EQUAL | KEEPS_EXPIRY) && keyspace.peek();
        if (returnsOld && present && !items.putFound(out)) {
            return;
        }
        boolean applies = step.has(IF_EQUAL)
                ? present && items.foundEquals(arguments.memory, step.operandAt, step.operandLength)
                : !step.has(present ? IF_ABSENT : IF_PRESENT);
        if (applies && !Items.succeeded(store(step, arguments, present), out, start)) {
            return;
        }
        if (step.has(RETURNS_INTEGER)) {
            Resp.putInteger(out, applies ? 1 : 0);
        } else if (returnsOld ? !present : !applies) {
            Resp.putNull(out, step.has(RESP3));
        } else if (!returnsOld) {
            Resp.putOk(out);
        }
    }

    void getAndExpire(RedisCommand step, IoBuffer out) {
        int start = out.length;
        if (get(step, out) && !step.has(KEEPS_EXPIRY) && items.expiryOf(step) != found.expiresAtMillis) {
            Items.succeeded(items.setExpiry(items.expiryOf(step)), out, start);
        }
    }

    void getAndDelete(RedisCommand step, IoBuffer out) {
        if (get(step, out)) {
            keyspace.apply(Op.DELETE, 0);
        }
    }

    void append(RedisCommand step, IoBuffer arguments, IoBuffer out) {
        boolean present = keyspace.peek();
        int length = (present ? found.valueLength : 0) + step.valueLength;
        Outcome outcome = items.write(
                present ? Op.APPEND : Op.PUT, arguments.memory, step.valueAt, step.valueLength, 0, Item.NEVER);
        replyWith(length, outcome, out);
    }

    void getRange(RedisCommand step, IoBuffer out) {
        int length = keyspace.read(true) ? found.valueLength : 0;
        long from = step.number < 0 ? Math.max(0, step.number + length) : step.number;
        long to = Math.min(length - 1L, step.other < 0 ? Math.max(0, step.other + length) : step.other);
        if (from > to || (step.other < step.number && step.number < 0)) {
            Resp.putBulk(out, keyspace.scratch(), 0, 0);
        } else {
            Resp.putBulk(out, found.memory, found.valueOffset + from, (int) (to - from + 1));
        }
    }

    void setRange(RedisCommand step, IoBuffer arguments, IoBuffer out) {
        boolean present = keyspace.peek();
        int before = present ? found.valueLength : 0;
        if (step.valueLength == 0) {
            Resp.putInteger(out, before);
            return;
        }
        MemorySegment scratch = keyspace.scratch();
        if (step.number + step.valueLength > scratch.byteSize()) {
            out.put(Resp.STRING_TOO_LONG);
            return;
        }
        if (present) {
            Bytes.copy(found.memory, found.valueOffset, scratch, 0, before);
        }
        if (step.number > before) {
            scratch.asSlice(before, step.number - before).fill((byte) 0);
        }
        Bytes.copy(arguments.memory, step.valueAt, scratch, step.number, step.valueLength);
        int length = Math.max(before, (int) step.number + step.valueLength);
        replyWith(length, items.rewrite(present, 0, length), out);
    }

    void deleteIfEqual(RedisCommand step, IoBuffer arguments, IoBuffer out) {
        boolean equal = keyspace.peek() && items.foundEquals(arguments.memory, step.valueAt, step.valueLength);
        replyWith(equal ? 1 : 0, equal ? keyspace.apply(Op.DELETE, 0) : Outcome.OK, out);
    }

    void increment(RedisCommand step, IoBuffer out) {
        boolean present = keyspace.peek();
        if (present && !Integers.isValid(found.memory, found.valueOffset, found.valueLength)) {
            out.put(Resp.NOT_AN_INTEGER);
            return;
        }
        long before = present ? Integers.parse(found.memory, found.valueOffset, found.valueLength) : 0;
        long sum = before + step.number;
        if (((before ^ sum) & (step.number ^ sum)) < 0) {
            out.put(Resp.OVERFLOW);
            return;
        }
        int start = Integers.format(keyspace.scratch(), sum);
        replyWith(sum, items.rewrite(present, start, Integers.MAX_BYTES - start), out);
    }

    void incrementFloat(RedisCommand step, IoBuffer arguments, IoBuffer out) {
        boolean present = keyspace.peek();
        String before = present ? Floats.read(found.memory, found.valueOffset, found.valueLength) : "0";
        String increment = Floats.read(arguments.memory, step.valueAt, step.valueLength);
        boolean valid = Floats.isValid(before) && Floats.isValid(increment);
        String sum = valid ? Floats.sum(before, increment) : null;
        if (sum == null) {
            out.put(valid ? Resp.NOT_FINITE : Resp.NOT_A_FLOAT);
            return;
        }
        MemorySegment digits = MemorySegment.ofArray(sum.getBytes(ISO_8859_1));
        keyspace.scratch().copyFrom(digits);
        if (Items.succeeded(items.rewrite(present, 0, sum.length()), out, out.length)) {
            Resp.putBulk(out, keyspace.scratch(), 0, sum.length());
        }
    }

    private Outcome store(RedisCommand step, IoBuffer arguments, boolean present) {
        long expiry = step.has(KEEPS_EXPIRY) && present ? found.expiresAtMillis : items.expiryOf(step);
        return Items.isPast(expiry)
                ? keyspace.apply(Op.DELETE, 0)
                : items.write(Op.PUT, arguments.memory, step.valueAt, step.valueLength, 0, expiry);
    }

    private static void replyWith(long number, Outcome outcome, IoBuffer out) {
        if (Items.succeeded(outcome, out, out.length)) {
            Resp.putInteger(out, number);
        }
    }
}
