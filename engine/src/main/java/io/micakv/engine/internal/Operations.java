package io.micakv.engine.internal;

import java.lang.foreign.MemorySegment;

/** What each write means, for every table and every front door. One thread at a time may call it. */
public final class Operations {
    /** The scratch memory that {@link #apply} needs. */
    public static final int SCRATCH_BYTES = ItemLayout.MAX_VALUE_BYTES;

    private final Table table;
    private final Item current = new Item();
    private long nextVersion;

    /** Versions count up from {@code firstVersion}, which must be above any that a client may still hold. */
    public Operations(Table table, long firstVersion) {
        this.table = table;
        nextVersion = firstVersion;
    }

    /** Runs a write. {@code scratch} is the calling thread's, and holds a value while it is being rebuilt. */
    public Outcome apply(Write write, long nowMillis, MemorySegment scratch) {
        Key key = write.key;
        return switch (write.op) {
            case PUT -> store(key, write.item, nowMillis);
            case DELETE -> table.remove(key, nowMillis) ? Outcome.OK : Outcome.NOT_FOUND;
            case ADD -> table.peek(key, nowMillis, current) ? Outcome.EXISTS : store(key, write.item, nowMillis);
            case REPLACE, COMPARE_AND_SET, APPEND, PREPEND, INCREMENT, DECREMENT ->
                table.peek(key, nowMillis, current) ? modify(write, nowMillis, scratch) : Outcome.NOT_FOUND;
            case TOUCH -> table.setExpiry(key, write.item.expiresAtMillis, nowMillis) ? Outcome.OK : Outcome.NOT_FOUND;
            case PIN, UNPIN -> table.setPinned(key, write.op == Op.PIN, nowMillis);
            case FLUSH -> {
                table.clear();
                yield Outcome.OK;
            }
        };
    }

    private Outcome modify(Write write, long nowMillis, MemorySegment scratch) {
        return switch (write.op) {
            case APPEND -> concatenate(write.key, current, write.item, nowMillis, scratch);
            case PREPEND -> concatenate(write.key, write.item, current, nowMillis, scratch);
            case INCREMENT, DECREMENT -> count(write, nowMillis, scratch);
            case COMPARE_AND_SET ->
                current.version == write.operand ? store(write.key, write.item, nowMillis) : Outcome.EXISTS;
            default -> store(write.key, write.item, nowMillis);
        };
    }

    private Outcome concatenate(Key key, Item front, Item back, long nowMillis, MemorySegment scratch) {
        int length = front.valueLength + back.valueLength;
        if (length > table.maxValueBytes()) {
            return Outcome.TOO_LARGE;
        }
        Bytes.copy(front.memory, front.valueOffset, scratch, 0, front.valueLength);
        Bytes.copy(back.memory, back.valueOffset, scratch, front.valueLength, back.valueLength);
        return storeNewValue(key, scratch, 0, length, nowMillis);
    }

    /** As in memcached: an increment wraps at 2<sup>64</sup> and a decrement stops at 0. */
    private Outcome count(Write write, long nowMillis, MemorySegment scratch) {
        if (!Decimal.isUnsigned(current.memory, current.valueOffset, current.valueLength)) {
            return Outcome.NOT_A_NUMBER;
        }
        long number = Decimal.parse(current.memory, current.valueOffset, current.valueLength);
        if (write.op == Op.INCREMENT) {
            write.result = number + write.operand;
        } else {
            write.result = Long.compareUnsigned(number, write.operand) > 0 ? number - write.operand : 0;
        }
        int start = Decimal.formatEndingAt(scratch, Decimal.MAX_DIGITS, write.result);
        return storeNewValue(write.key, scratch, start, Decimal.MAX_DIGITS - start, nowMillis);
    }

    /** Keeps the current item's flags and expiry. */
    private Outcome storeNewValue(Key key, MemorySegment memory, long offset, int length, long nowMillis) {
        current.memory = memory;
        current.valueOffset = offset;
        current.valueLength = length;
        return store(key, current, nowMillis);
    }

    private Outcome store(Key key, Item item, long nowMillis) {
        item.version = nextVersion++;
        return table.put(key, item, nowMillis);
    }
}
