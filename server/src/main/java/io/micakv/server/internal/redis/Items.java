package io.micakv.server.internal.redis;

import io.micakv.engine.internal.memory.Bytes;
import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.codec.Keyspace;
import java.lang.foreign.MemorySegment;

/** The steps that all commands on the selected key share, for one thread. */
final class Items {
    final Keyspace keyspace;
    final Item found;

    private final Item written;

    Items(Keyspace keyspace) {
        this.keyspace = keyspace;
        found = keyspace.found();
        written = keyspace.write().item;
    }

    /** Writes the value that was found. Returns false if an error has taken its place. */
    boolean putFound(IoBuffer out) {
        boolean fits = Resp.beginBulk(out, found.valueLength);
        if (fits) {
            keyspace.putValue(out);
            out.endLine();
        }
        return fits;
    }

    boolean foundEquals(MemorySegment memory, int at, int length) {
        return found.valueLength == length && Bytes.equal(found.memory, found.valueOffset, memory, at, length);
    }

    Outcome write(Op op, MemorySegment memory, int at, int length, int flags, long expiresAtMillis) {
        written.memory = memory;
        written.valueOffset = at;
        written.valueLength = length;
        written.flags = flags;
        written.expiresAtMillis = expiresAtMillis;
        written.state = 0;
        return keyspace.apply(op, 0);
    }

    /** Gives the key a value from the scratch memory. It keeps the flags and the expiry of an item that was found. */
    Outcome rewrite(boolean present, int at, int length) {
        return write(
                Op.PUT,
                keyspace.scratch(),
                at,
                length,
                present ? found.flags : 0,
                present ? found.expiresAtMillis : Item.NEVER);
    }

    Outcome setExpiry(long expiresAtMillis) {
        written.expiresAtMillis = expiresAtMillis;
        return keyspace.apply(isPast(expiresAtMillis) ? Op.DELETE : Op.TOUCH, 0);
    }

    /** The step's time on the server's clock: {@link Item#NEVER} without one, and negative if it has passed. */
    long expiryOf(RedisCommand step) {
        if (!step.has(RedisCommand.RELATIVE | RedisCommand.ABSOLUTE)) {
            return Item.NEVER;
        }
        long nowMillis = keyspace.nowMillis();
        long millis = Math.clamp(step.number, 0, Long.MAX_VALUE / 2)
                + (step.has(RedisCommand.RELATIVE) ? nowMillis : -keyspace.epochMillis());
        return millis <= nowMillis ? -1 : Math.min(millis, Item.LATEST);
    }

    static boolean isPast(long expiresAtMillis) {
        return expiresAtMillis < 0;
    }

    /** Takes back a reply from {@code start} on if its write has failed, and gives the error instead. */
    static boolean succeeded(Outcome outcome, IoBuffer out, int start) {
        boolean ok = outcome == Outcome.OK || outcome == Outcome.NOT_FOUND;
        if (!ok) {
            out.length = start;
            out.put(Resp.errorOf(outcome));
        }
        return ok;
    }
}
