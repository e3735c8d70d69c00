package io.micakv.server.internal.redis;

import static io.micakv.server.internal.redis.RedisCommand.ABSOLUTE;
import static io.micakv.server.internal.redis.RedisCommand.IF_ABSENT;
import static io.micakv.server.internal.redis.RedisCommand.IF_EARLIER;
import static io.micakv.server.internal.redis.RedisCommand.IF_EQUAL;
import static io.micakv.server.internal.redis.RedisCommand.IF_LATER;
import static io.micakv.server.internal.redis.RedisCommand.IF_PRESENT;
import static io.micakv.server.internal.redis.RedisCommand.IN_SECONDS;
import static io.micakv.server.internal.redis.RedisCommand.RETURNS_INTEGER;
import static io.micakv.server.internal.redis.RedisCommand.STOPPED;

import io.micakv.engine.internal.memory.Bytes;
import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.codec.Keyspace;

/** Runs the commands on the selected key's expiry and name, and writes their replies. */
final class KeyCommands {
    private final Items items;
    private final Keyspace keyspace;
    private final Item found;

    KeyCommands(Items items) {
        this.items = items;
        keyspace = items.keyspace;
        found = items.found;
    }

    void expire(RedisCommand step, IoBuffer out) {
        long expiry = items.expiryOf(step);
        boolean applies = keyspace.peek()
                && (found.expiresAtMillis == Item.NEVER
                        ? !step.has(IF_PRESENT | IF_LATER)
                        : !step.has(IF_ABSENT
                                | (expiry > found.expiresAtMillis ? 0 : IF_LATER)
                                | (expiry < found.expiresAtMillis ? 0 : IF_EARLIER)));
        if (!applies || Items.succeeded(items.setExpiry(expiry), out, out.length)) {
            Resp.putInteger(out, applies ? 1 : 0);
        }
    }

    void timeToLive(RedisCommand step, IoBuffer out) {
        boolean present = keyspace.peek();
        if (!present || found.expiresAtMillis == Item.NEVER) {
            Resp.putInteger(out, present ? -1 : -2);
            return;
        }
        long millis = found.expiresAtMillis + (step.has(ABSOLUTE) ? keyspace.epochMillis() : -keyspace.nowMillis());
        Resp.putInteger(out, step.has(IN_SECONDS) ? (millis + 500) / 1000 : millis);
    }

    void size(RedisCommand step, IoBuffer out) {
        if (keyspace.peek()) {
            Resp.putInteger(out, (long) step.keyLength + found.valueLength);
        } else {
            Resp.putNull(out, step.has(RedisCommand.RESP3));
        }
    }

    /** Puts the value aside, since its partition is left before the target's is entered. */
    void readSource(RedisCommand step, IoBuffer out) {
        if (!keyspace.peek()) {
            step.options |= STOPPED;
            out.put(Resp.NO_SUCH_KEY);
            return;
        }
        step.number = found.expiresAtMillis;
        step.other = found.flags;
        step.operandLength = found.valueLength;
        Bytes.copy(found.memory, found.valueOffset, keyspace.scratch(), 0, found.valueLength);
    }

    void writeTarget(RedisCommand source, IoBuffer out) {
        boolean taken = source.has(IF_ABSENT) && keyspace.peek();
        Outcome outcome = taken || source.has(IF_EQUAL)
                ? Outcome.OK
                : items.write(Op.PUT, keyspace.scratch(), 0, source.operandLength, (int) source.other, source.number);
        source.options |= taken || outcome != Outcome.OK ? STOPPED : 0;
        if (!Items.succeeded(outcome, out, out.length)) {
            return;
        }
        if (source.has(RETURNS_INTEGER)) {
            Resp.putInteger(out, taken ? 0 : 1);
        } else {
            Resp.putOk(out);
        }
    }
}
