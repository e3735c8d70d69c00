package io.micakv.engine.internal.operation;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.Table;
import java.lang.foreign.MemorySegment;
import java.util.function.Predicate;

/** Removes some of a table's keys in one go, which takes time in proportion to all of them. For the table's writer. */
public final class KeySweep implements ItemVisitor {
    private final Predicate<Key> doomed;
    private final MemorySegment scratch;
    private int length;
    private boolean overflowed;

    private KeySweep(Predicate<Key> doomed, MemorySegment scratch) {
        this.doomed = doomed;
        this.scratch = scratch;
    }

    /** The keys that {@code doomed} is shown have no hash. */
    public static void remove(
            Table table, Predicate<Key> doomed, KeyHasher hasher, long nowMillis, MemorySegment scratch) {
        KeySweep sweep = new KeySweep(doomed, scratch);
        Key key = new Key();
        key.memory = scratch;
        for (long cursor = 0; cursor != Table.SCAN_END; ) {
            sweep.length = 0;
            sweep.overflowed = false;
            long next = table.scan(cursor, nowMillis, sweep);
            for (int at = 0; at < sweep.length; at += 1 + key.length) {
                key.offset = at + 1L;
                key.length = Byte.toUnsignedInt(scratch.get(JAVA_BYTE, at));
                key.hash = hasher.hash(scratch, key.offset, key.length);
                table.remove(key, nowMillis);
            }
            cursor = sweep.overflowed ? cursor : next;
        }
    }

    @Override
    public void visit(Key key, Item item) {
        if (!doomed.test(key)) {
            return;
        }
        overflowed |= length + 1 + key.length > scratch.byteSize();
        if (!overflowed) {
            scratch.set(JAVA_BYTE, length, (byte) key.length);
            MemorySegment.copy(key.memory, key.offset, scratch, length + 1L, key.length);
            length += 1 + key.length;
        }
    }
}
