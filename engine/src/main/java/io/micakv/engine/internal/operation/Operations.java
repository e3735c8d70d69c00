package io.micakv.engine.internal.operation;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import io.micakv.common.internal.ItemLimits;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.memory.Bytes;
import io.micakv.engine.internal.table.Databases;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.engine.internal.table.Table;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/**
 * What each write means, for every table and every protocol.
 *
 * <p>Only the table's writer may call it. Each new version is after all before it, restored and chosen ones included,
 * unless they are {@linkplain Versions#isFarAhead far ahead}. A write that does not return {@link Outcome#OK} leaves
 * the key's value as it was.
 */
public final class Operations {
    /** The scratch memory that {@link #apply} needs. */
    public static final int SCRATCH_BYTES = ItemLimits.MAX_VALUE_BYTES;

    public final Table table;
    public final long epochMillis;

    private final @Nullable ChangeListener changes;
    private final boolean lossy;
    private final Item current = new Item();

    private long lastVersion;
    private long highestVersion;
    private long chosenVersion;

    /** Made by the first watch. */
    private @Nullable WatchedKeys watched;

    /** {@code epochMillis} is the Unix time at which the table's clock was 0. */
    public Operations(Table table, long epochMillis) {
        this(table, epochMillis, null, false);
    }

    /** Tells {@code changes} of each write. A {@code lossy} table is a cache's. */
    public Operations(Table table, long epochMillis, @Nullable ChangeListener changes, boolean lossy) {
        this.table = table;
        this.changes = changes;
        this.lossy = lossy;
        this.epochMillis = epochMillis;
    }

    /** The version that the last write made, unless it chose its own. */
    public long lastVersion() {
        return lastVersion;
    }

    /** No item that has been written so far {@linkplain Versions#isAfter is after} this version. */
    public long highestVersion() {
        return Math.max(lastVersion, highestVersion);
    }

    /** When, on the table's clock, a version was made. */
    public long writtenAtMillis(long version) {
        return Versions.unixMillisOf(version) - epochMillis;
    }

    /** Runs a write. {@code scratch} is the calling thread's, and holds a value while it is being rebuilt. */
    public Outcome apply(Write write, long nowMillis, MemorySegment scratch) {
        // Annotations come from reads, so they are not logged. Losing one only lets another client claim a stale item.
        if (changes == null || write.op == Op.ANNOTATE) {
            return run(write, nowMillis, scratch);
        }
        if (!changes.begin(write.op == Op.FLUSH ? null : write.key)) {
            return Outcome.STORAGE_FAILED;
        }
        Outcome outcome = run(write, nowMillis, scratch);
        report(changes, write, outcome, nowMillis);
        return outcome;
    }

    /** Removes every key of one database. It takes a scan of the table, unless that has no other keys. */
    public Outcome clearDatabase(int database, KeyHasher hasher, long nowMillis, MemorySegment scratch) {
        if (changes != null && !changes.begin(null)) {
            return Outcome.STORAGE_FAILED;
        }
        long keys = table.counters().keysIn(database);
        if (keys > 0 && keys == table.counters().items) {
            table.clear();
        } else if (keys > 0) {
            KeySweep.remove(table, key -> Databases.databaseOf(key) == database, hasher, nowMillis, scratch);
        }
        if (changes != null) {
            changes.clearedDatabase(database);
        }
        return Outcome.OK;
    }

    /**
     * A number that stays the same only while the key is not written, removed, evicted or expired. It may also change
     * when thousands of other keys are watched meanwhile.
     */
    public long watch(Key key, long nowMillis) {
        if (watched == null) {
            watched = new WatchedKeys();
        }
        return watched.watch(key.hash) * 0x9E3779B97F4A7C15L
                + (table.peek(key, nowMillis, current) ? current.version : 0);
    }

    /** Stores an item from the journal or from another node with its own version. The listener is not told. */
    public Outcome restore(Key key, Item item, long nowMillis) {
        adoptVersion(item.version, nowMillis);
        boolean expired = ItemLayout.isExpired(item.expiresAtMillis, nowMillis);
        Outcome outcome = expired ? Outcome.OK : table.put(key, item, nowMillis);
        if (expired) {
            table.remove(key, nowMillis);
        } else if (outcome == Outcome.OK && (item.pinned || table.counters().pinnedBytes > 0)) {
            table.setPinned(key, item.pinned, nowMillis);
        }
        return outcome;
    }

    private void report(ChangeListener to, Write write, Outcome outcome, long nowMillis) {
        if (outcome != Outcome.OK) {
            // The key may have been evicted. The client now knows that it is gone, so a replay must not bring it back.
            if (lossy && outcome == Outcome.NOT_FOUND) {
                to.removed(write.key);
            } else {
                to.unchanged();
            }
        } else if (write.op == Op.FLUSH) {
            to.cleared();
        } else if (write.op == Op.PUT && table.counters().pinnedBytes == 0) {
            to.stored(write.key, write.item);
        } else if (write.op != Op.DELETE && table.peek(write.key, nowMillis, current)) {
            to.stored(write.key, current);
        } else {
            to.removed(write.key);
        }
    }

    private Outcome run(Write write, long nowMillis, MemorySegment scratch) {
        Outcome outcome = change(write, nowMillis, scratch);
        if (watched != null && outcome == Outcome.OK && write.op != Op.ANNOTATE && write.op != Op.FLUSH) {
            watched.onWrite(write.key.hash);
        }
        return outcome;
    }

    private Outcome change(Write write, long nowMillis, MemorySegment scratch) {
        Key key = write.key;
        chosenVersion = write.version;
        return switch (write.op) {
            case PUT -> store(key, write.item, nowMillis);
            case DELETE -> table.remove(key, nowMillis) ? Outcome.OK : Outcome.NOT_FOUND;
            case ADD -> table.peek(key, nowMillis, current) ? Outcome.EXISTS : store(key, write.item, nowMillis);
            case REPLACE, COMPARE_AND_SET, APPEND, PREPEND, INCREMENT, DECREMENT, TOUCH, INVALIDATE, ANNOTATE ->
                table.peek(key, nowMillis, current) ? modify(write, nowMillis, scratch) : Outcome.NOT_FOUND;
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
            case INCREMENT, DECREMENT -> incrementOrDecrement(write, nowMillis, scratch);
            case COMPARE_AND_SET ->
                current.version == write.operand ? store(write.key, write.item, nowMillis) : Outcome.EXISTS;
            case TOUCH, INVALIDATE, ANNOTATE -> updateMetadata(write, nowMillis, scratch);
            default -> store(write.key, write.item, nowMillis);
        };
    }

    private Outcome updateMetadata(Write write, long nowMillis, MemorySegment scratch) {
        switch (write.op) {
            case TOUCH -> current.expiresAtMillis = write.item.expiresAtMillis;
            case INVALIDATE -> {
                current.state = (current.state | Item.STALE) & ~Item.CLAIMED;
                current.version = newVersion(nowMillis);
            }
            default -> current.state |= (int) write.operand & Item.STATE_BITS;
        }
        if (table.setMetadata(write.key, current, nowMillis)) {
            return Outcome.OK;
        }
        Bytes.copy(current.memory, current.valueOffset, scratch, 0, current.valueLength);
        current.memory = scratch;
        current.valueOffset = 0;
        return table.put(write.key, current, nowMillis);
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
    private Outcome incrementOrDecrement(Write write, long nowMillis, MemorySegment scratch) {
        int digits = current.valueLength;
        // memcached pads a number that has become shorter, and such values get copied here.
        while (digits > 0 && current.memory.get(JAVA_BYTE, current.valueOffset + digits - 1) == ' ') {
            digits--;
        }
        if (!Decimal.isUnsigned(current.memory, current.valueOffset, digits)) {
            return Outcome.NOT_A_NUMBER;
        }
        long number = Decimal.parse(current.memory, current.valueOffset, digits);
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
        current.state = 0;
        return store(key, current, nowMillis);
    }

    private Outcome store(Key key, Item item, long nowMillis) {
        item.version = newVersion(nowMillis);
        return table.put(key, item, nowMillis);
    }

    /** One client's choice of a huge version must not make those of all other keys too large for a double. */
    private void adoptVersion(long version, long nowMillis) {
        if (Versions.isAfter(version, lastVersion)) {
            highestVersion = Math.max(highestVersion, version);
            lastVersion = Versions.isFarAhead(version, epochMillis + nowMillis) ? lastVersion : version;
        }
    }

    private long newVersion(long nowMillis) {
        if (chosenVersion != 0) {
            adoptVersion(chosenVersion, nowMillis);
            return chosenVersion;
        }
        lastVersion = Versions.next(lastVersion, epochMillis + nowMillis);
        return lastVersion;
    }
}
