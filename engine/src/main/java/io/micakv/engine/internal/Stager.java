package io.micakv.engine.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.MemorySegment;

/**
 * Multi-stage prefetching (MICA, section 4.3.2). Java has no prefetch instruction, but in a tight loop of independent
 * loads the CPU has many cache misses under way at once. It may race with a writer, so it bounds each address.
 *
 * <p>A hint is the first reference whose tag matched, with the index's stamp at the time. While the stamp stands, the
 * owner's lookup can skip the bucket.
 */
final class Stager {
    private static final int LINE_BYTES = 64;

    /** Off only to measure what staging contributes. */
    private static final boolean ENABLED = !Boolean.getBoolean("mica.bench.noStaging");

    private final MemorySegment memory;
    private final Buckets buckets;
    private final ItemSpace space;
    private final TableCounters counters;
    private final long lastItem;
    private final long[] addresses = new long[TableReader.MAX_STAGED];

    /** Keeps the compiler from dropping the loads. */
    @SuppressWarnings("UnusedVariable")
    private long sink;

    Stager(MemorySegment memory, Buckets buckets, ItemSpace space, TableCounters counters) {
        this.memory = memory;
        this.buckets = buckets;
        this.space = space;
        this.counters = counters;
        lastItem = memory.byteSize() - 2 * LINE_BYTES - 1;
    }

    static boolean isCurrent(long hint, Buckets buckets) {
        return (int) (hint >>> Integer.SIZE) == buckets.stamp();
    }

    static int refOf(long hint) {
        return (int) hint;
    }

    void stage(long[] hashes, long[] hints, int from, int to) {
        if (!ENABLED) {
            return;
        }
        int count = to - from;
        for (int i = 0; i < count; i++) {
            addresses[i] = buckets.bucketOf(hashes[from + i]);
        }
        long sum = touchBuckets(count);
        matchTags(hashes, hints, from, count);
        sink = sum + touchItems(count);
    }

    private long touchBuckets(int count) {
        long sum = 0;
        for (int i = 0; i < count; i++) {
            sum += memory.get(JAVA_BYTE, addresses[i]);
        }
        return sum;
    }

    private void matchTags(long[] hashes, long[] hints, int from, int count) {
        long stamp = (long) buckets.stamp() << Integer.SIZE;
        for (int i = 0; i < count; i++) {
            long bucket = addresses[i];
            long matches = buckets.match(bucket, Buckets.tagOf(hashes[from + i]));
            int ref = buckets.ref(bucket, Buckets.firstSlot(matches));
            long anyMatch = (matches | -matches) >> 63;
            hints[from + i] = (stamp | Integer.toUnsignedLong(ref)) & anyMatch;
            addresses[i] = Math.min(space.address(ref) & anyMatch, lastItem);
        }
    }

    /**
     * Touches up to three lines of an item of the mean size. Reading each item's own size first would cost a second
     * wait, and the hardware prefetcher follows the rest of a long item.
     */
    private long touchItems(int count) {
        long last = Math.clamp(counters.itemBytes / Math.max(1, counters.items) - 1, 0, 2 * LINE_BYTES);
        long middle = Math.min(last, LINE_BYTES);
        long sum = 0;
        for (int i = 0; i < count; i++) {
            long item = addresses[i];
            sum += memory.get(JAVA_BYTE, item)
                    + memory.get(JAVA_BYTE, item + middle)
                    + memory.get(JAVA_BYTE, item + last);
        }
        return sum;
    }
}
