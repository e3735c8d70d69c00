package io.micakv.server.internal;

import io.micakv.engine.internal.Outcome;
import java.util.concurrent.atomic.AtomicLongArray;

/** A value for each {@link Counter}. One thread at a time writes, without atomic instructions, and any may read. */
@SuppressWarnings("EnumOrdinal") // The index never leaves this class.
final class Counters {
    /** Keeps two workers' values out of one cache line. */
    private static final int PADDING = 8;

    private final AtomicLongArray values = new AtomicLongArray(Counter.ALL.size() + 2 * PADDING);

    void increment(Counter counter) {
        add(counter, 1);
    }

    void countWrite(Outcome outcome) {
        increment(
                outcome == Outcome.OUT_OF_SPACE || outcome == Outcome.TOO_LARGE
                        ? Counter.REFUSED_WRITES
                        : Counter.WRITES);
    }

    void add(Counter counter, long amount) {
        set(counter, values.getPlain(PADDING + counter.ordinal()) + amount);
    }

    void set(Counter counter, long value) {
        values.setOpaque(PADDING + counter.ordinal(), value);
    }

    long get(Counter counter) {
        return values.getOpaque(PADDING + counter.ordinal());
    }
}
