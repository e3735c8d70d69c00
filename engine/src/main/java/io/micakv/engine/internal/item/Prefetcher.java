package io.micakv.engine.internal.item;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import io.micakv.engine.internal.memory.Unchecked;
import io.micakv.engine.internal.table.TableCounters;
import io.micakv.engine.internal.table.TableReader;
import java.lang.foreign.MemorySegment;

/**
 * The loads of multi-stage prefetching (MICA, section 4.3.2). Java has no prefetch instruction, but in a tight loop of
 * independent loads the CPU has many cache misses under way at once. The fewer instructions lie between the loads, the
 * more of them overlap, so an earlier loop checks the bounds.
 *
 * <p>An instruction that waits for a load takes a place in the CPU's scheduler, which fills first. So the bytes are
 * used only on a branch that is never taken, and that the compiler cannot drop.
 *
 * <p>Each thread has its own. It only reads, and only within the table's memory, whatever addresses it is given.
 */
public final class Prefetcher {
    /** Off only to measure what staging contributes. */
    public static final boolean ENABLED = !Boolean.getBoolean("mica.bench.noStaging");

    private static final int LINE_BYTES = 64;

    /** What the next pass touches. The caller fills it in, and garbage does no harm. */
    public final long[] addresses = new long[TableReader.MAX_STAGED];

    private final long[] bounded = new long[addresses.length];
    private final MemorySegment memory;
    private final TableCounters counters;
    /** The highest address that is touched as given. */
    public final long lastItem;

    /** Keeps the compiler from dropping the loads. */
    @SuppressWarnings("UnusedVariable")
    private int sink;

    public Prefetcher(MemorySegment memory, TableCounters counters) {
        if (!memory.isNative() || memory.byteSize() <= 2 * LINE_BYTES) {
            throw new IllegalArgumentException("a table needs native memory");
        }
        this.memory = memory;
        this.counters = counters;
        lastItem = memory.byteSize() - 2 * LINE_BYTES - 1;
    }

    public void touch(int count, int offset) {
        bound(count, offset);
        long[] lines = bounded;
        for (int i = 0; i < count; i++) {
            long line = Unchecked.address(lines[i]);
            int only = Unchecked.getByteNow(line);
            if (line == 0) {
                sink = only;
            }
        }
    }

    /**
     * Touches up to three lines of an item of the mean size. Reading each item's own size first would cost a second
     * wait, and the hardware prefetcher follows the rest of a long item.
     */
    public void touchItems(int count) {
        bound(count, 0);
        // The mask changes nothing, but tells the compiler the range, so it drops a bounds check.
        int last = Math.clamp(counters.itemBytes / Math.max(1, counters.items) - 1, 0, 2 * LINE_BYTES) & 0xFF;
        int middle = Math.min(last, LINE_BYTES);
        long[] items = bounded;
        for (int i = 0; i < count; i++) {
            long item = Unchecked.address(items[i]);
            int first = Unchecked.getByte(item);
            int second = Unchecked.getByte(item + middle);
            int third = Unchecked.getByteNow(item + last);
            if (item == 0) {
                sink = first + second + third;
            }
        }
    }

    private void bound(int count, int offset) {
        // Throws if the memory has been freed.
        sink = memory.get(JAVA_BYTE, 0);
        for (int i = 0; i < count; i++) {
            bounded[i] = memory.address() + Math.min(addresses[i] + offset & Long.MAX_VALUE, lastItem);
        }
    }
}
