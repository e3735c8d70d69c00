package io.micakv.server.internal.memcached;

import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.operation.Write;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.codec.Keyspace;
import io.micakv.server.internal.stats.Counters;
import java.lang.foreign.MemorySegment;

/** The steps that the text and meta commands share, on the selected key. It keeps one thread's counters. */
final class ItemAccess {
    final Item found;
    final Write write;
    final Counters<MemcachedCounter> counters = new Counters<>(MemcachedCounter.class);

    private final Keyspace keyspace;

    ItemAccess(Keyspace keyspace) {
        this.keyspace = keyspace;
        found = keyspace.found();
        write = keyspace.write();
    }

    long nowMillis() {
        return keyspace.nowMillis();
    }

    /** A client's read: counted, and unless {@code unnoticed} a use of the item. */
    boolean read(boolean unnoticed) {
        return keyspace.read(!unnoticed);
    }

    boolean peek() {
        return keyspace.peek();
    }

    /** Writes the value that was found, and the end of its line. */
    void putValue(IoBuffer out) {
        keyspace.putValue(out);
        out.endLine();
    }

    void putBareValue(IoBuffer out) {
        keyspace.putValue(out);
    }

    void setValue(MemorySegment memory, int at, int length, int flags, long expiresAtMillis) {
        write.item.memory = memory;
        write.item.valueOffset = at;
        write.item.valueLength = length;
        write.item.flags = flags;
        write.item.expiresAtMillis = expiresAtMillis;
        write.item.state = 0;
    }

    /** A client's write. */
    Outcome apply(Op op, long operand) {
        Outcome outcome = keyspace.apply(op, operand);
        MemcachedCounter.countWrite(counters, op, outcome);
        return outcome;
    }

    void drop() {
        keyspace.applyUncounted(Op.DELETE, 0);
    }

    /** Adds to the state of the item that was found. */
    void annotate(int state) {
        if ((found.state & state) != state) {
            keyspace.applyUncounted(Op.ANNOTATE, state);
        }
    }

    void setExpiry(long expiresAtMillis) {
        write.item.expiresAtMillis = expiresAtMillis;
        keyspace.applyUncounted(Op.TOUCH, 0);
    }

    long expiryOf(long exptime) {
        return exptime == 0 ? Item.NEVER : nowMillis() + Exptime.millisFromNow(exptime);
    }

    long lastVersion() {
        return write.version != 0 ? write.version : keyspace.lastVersion();
    }

    long secondsSinceWrite() {
        return Math.max(0, nowMillis() - keyspace.writtenAtMillis(found.version)) / 1000;
    }

    /** The seconds left, rounded up, or -1. */
    void putTtl(IoBuffer out, long expiresAtMillis) {
        if (expiresAtMillis == Item.NEVER) {
            out.put('-').put('1');
        } else {
            out.putUnsigned(Math.ceilDiv(expiresAtMillis - nowMillis(), 1000));
        }
    }
}
