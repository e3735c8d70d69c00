package io.micakv.engine.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.MemorySegment;

/**
 * The loads of multi-stage prefetching (MICA, section 4.3.2). Java has no prefetch instruction, but in a tight loop of
 * independent loads the CPU has many cache misses under way at once.
 */
final class Toucher {
    /** Off only to measure what staging contributes. */
    static final boolean ENABLED = !Boolean.getBoolean("mica.bench.noStaging");

    private static final int LINE_BYTES = 64;

    /** What the next pass touches. The caller fills it in. */
    final long[] addresses = new long[TableReader.MAX_STAGED];

    private final MemorySegment memory;
    private final TableCounters counters;
    private final long lastItem;

    /** Keeps the compiler from dropping the loads. */
    @SuppressWarnings("UnusedVariable")
    private long sink;

    Toucher(MemorySegment memory, TableCounters counters) {
        this.memory = memory;
        this.counters = counters;
        lastItem = memory.byteSize() - 2 * LINE_BYTES - Long.BYTES & -Long.BYTES;
    }

    /** Staging may race with a writer, so an item's address may be garbage. */
    long bounded(long item) {
        return Math.min(item, lastItem);
    }

    void touch(int count, int offset) {
        long sum = 0;
        for (int i = 0; i < count; i++) {
            sum += memory.get(JAVA_BYTE, addresses[i] + offset);
        }
        sink = sum;
    }

    /**
     * Touches up to three lines of an item of the mean size. Reading each item's own size first would cost a second
     * wait, and the hardware prefetcher follows the rest of a long item.
     */
    void touchItems(int count) {
        long last = Math.clamp(counters.itemBytes / Math.max(1, counters.items) - 1, 0, 2 * LINE_BYTES);
        long middle = Math.min(last, LINE_BYTES);
        long sum = 0;
        for (int i = 0; i < count; i++) {
            long item = addresses[i];
            sum += memory.get(JAVA_BYTE, item)
                    + memory.get(JAVA_BYTE, item + middle)
                    + memory.get(JAVA_BYTE, item + last);
        }
        sink = sum;
    }
}
