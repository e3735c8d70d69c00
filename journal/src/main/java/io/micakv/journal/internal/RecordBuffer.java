package io.micakv.journal.internal;

import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.Table;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** Records side by side in memory that grows to hold them. Not for the request path. */
public final class RecordBuffer {
    private MemorySegment memory = Arena.ofAuto().allocate(128 << 10);
    private long length;

    public MemorySegment memory() {
        return memory;
    }

    public long length() {
        return length;
    }

    public void clear() {
        length = 0;
    }

    public void addItem(int kind, Key key, Item item, long epochMillis) {
        length +=
                RecordLayout.writeItem(withRoom(RecordLayout.bytesOf(key, item)), length, kind, key, item, epochMillis);
    }

    public void addRemoval(Key key) {
        length += RecordLayout.writeRemoval(withRoom(RecordLayout.SHORT_HEADER_BYTES + key.length), length, key);
    }

    public void add(MemorySegment from, long at, long bytes) {
        MemorySegment.copy(from, at, withRoom(bytes), length, bytes);
        length += bytes;
    }

    /** Scans until this holds about 64 KiB, which bounds the time that requests wait. Returns the next cursor. */
    public long fill(Table table, long cursor, long nowMillis, ItemVisitor visitor) {
        long next = cursor;
        for (int steps = 0; steps < 8 && length < 64 << 10 && next != Table.SCAN_END; steps++) {
            next = table.scan(next, nowMillis, visitor);
        }
        return next;
    }

    private MemorySegment withRoom(long bytes) {
        if (length + bytes > memory.byteSize()) {
            memory = Arena.ofAuto().allocate(2 * (length + bytes)).copyFrom(memory.asSlice(0, length));
        }
        return memory;
    }
}
