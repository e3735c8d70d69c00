package io.micakv.server.internal.redis;

import io.micakv.server.internal.codec.Walk;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * Gives SCAN's cursors short numbers, since a walk's own has 24 bytes. It remembers the latest 65,536. An unknown
 * number starts the scan over, so it may repeat keys but misses none. For any thread.
 */
final class ScanCursors {
    private static final int CAPACITY = 1 << 16;

    private record Numbered(long number, Walk walk) {}

    private final AtomicReferenceArray<@Nullable Numbered> latest = new AtomicReferenceArray<>(CAPACITY);

    /** From a random start, so that one from another run or node is unknown. They stay exact in a double. */
    private final AtomicLong last = new AtomicLong(ThreadLocalRandom.current().nextLong(1L << 32, 1L << 48));

    long numberOf(Walk walk) {
        long number = last.incrementAndGet();
        latest.set((int) number & (CAPACITY - 1), new Numbered(number, walk));
        return number;
    }

    Walk walkOf(long number) {
        Numbered known = latest.get((int) number & (CAPACITY - 1));
        return known != null && known.number == number ? known.walk : Walk.START;
    }
}
