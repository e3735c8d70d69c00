package io.micakv.server.internal.stats;

import java.util.concurrent.atomic.AtomicLongArray;

/** A value for each constant of an enum. One thread at a time writes, without atomic instructions, and any may read. */
@SuppressWarnings("EnumOrdinal") // The index never leaves this class.
public final class Counters<E extends Enum<E>> {
    /** Keeps two workers' values out of one cache line. */
    private static final int PADDING = 8;

    private final AtomicLongArray values;

    public Counters(Class<E> type) {
        values = new AtomicLongArray(type.getEnumConstants().length + 2 * PADDING);
    }

    public void increment(E counter) {
        add(counter, 1);
    }

    public void add(E counter, long amount) {
        set(counter, values.getPlain(PADDING + counter.ordinal()) + amount);
    }

    public void set(E counter, long value) {
        values.setOpaque(PADDING + counter.ordinal(), value);
    }

    public long get(E counter) {
        return values.getOpaque(PADDING + counter.ordinal());
    }
}
