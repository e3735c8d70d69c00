package io.micakv.server.internal.stats;

import java.util.concurrent.atomic.AtomicLongArray;

/** How many datagrams one worker's receiving calls brought. Class {@code i} has up to 2^i, and the last all above. */
public final class BurstSizes {
    public static final int CLASSES = 10;

    /** Keeps two workers' values out of one cache line. */
    private static final int PADDING = 8;

    private final AtomicLongArray counts = new AtomicLongArray(CLASSES + 2 * PADDING);

    public void record(int datagrams) {
        int at = PADDING + Math.min(CLASSES - 1, Integer.SIZE - Integer.numberOfLeadingZeros(datagrams - 1));
        counts.setOpaque(at, counts.getPlain(at) + 1);
    }

    public long count(int sizeClass) {
        return counts.getOpaque(PADDING + sizeClass);
    }
}
