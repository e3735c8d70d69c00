package io.micakv.engine.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.MemorySegment;

/**
 * Multi-stage prefetching (MICA, section 4.3.2). Java has no prefetch instruction, but in a tight loop of independent
 * loads the CPU has many cache misses under way at once. What is read here is never trusted, so it may race.
 */
final class Stager {
    private static final int LINE_BYTES = 64;

    private final MemorySegment memory;
    private final Buckets buckets;
    private final ItemSpace space;
    private final long lastWord;
    private final long[] addresses = new long[TableReader.MAX_STAGED];

    /** Keeps the compiler from dropping the loads. */
    @SuppressWarnings("UnusedVariable")
    private long sink;

    Stager(MemorySegment memory, Buckets buckets, ItemSpace space) {
        this.memory = memory;
        this.buckets = buckets;
        this.space = space;
        lastWord = memory.byteSize() - Long.BYTES;
    }

    void stage(long[] hashes, int from, int to) {
        int count = to - from;
        for (int i = 0; i < count; i++) {
            addresses[i] = buckets.bucketOf(hashes[from + i]);
        }
        long sum = touch(count);
        for (int i = 0; i < count; i++) {
            long bucket = addresses[i];
            long matches = buckets.match(bucket, Buckets.tagOf(hashes[from + i]));
            long item = space.address(buckets.ref(bucket, Buckets.firstSlot(matches)));
            long anyMatch = (matches | -matches) >> 63;
            addresses[i] = Math.min(item & anyMatch, lastWord);
        }
        sink = sum + touch(count) + touchItemEnds(count);
    }

    private long touch(int count) {
        long sum = 0;
        for (int i = 0; i < count; i++) {
            sum += memory.get(JAVA_BYTE, addresses[i]);
        }
        return sum;
    }

    /** An item's second and last lines. The hardware prefetcher follows the middle of a longer one. */
    private long touchItemEnds(int count) {
        long sum = 0;
        for (int i = 0; i < count; i++) {
            long item = addresses[i];
            long last = Math.min(item + ItemLayout.usedBytes(ItemLayout.shape(memory, item)) - 1, lastWord);
            sum += memory.get(JAVA_BYTE, Math.min(item + LINE_BYTES, last)) + memory.get(JAVA_BYTE, last);
        }
        return sum;
    }
}
