package io.micakv.client.internal.call;

import java.util.function.LongSupplier;

/**
 * The time of the event loop's current turn. Reading the system's clock for each request would cost too much, so all
 * requests of a turn share one reading. It belongs to the I/O thread, and never goes back.
 */
public final class TurnClock {
    private final LongSupplier source;
    private long nowNanos;

    public TurnClock(LongSupplier source) {
        this.source = source;
        update();
    }

    /** The time of the last {@link #update()}. */
    public long nowNanos() {
        return nowNanos;
    }

    public void update() {
        nowNanos = source.getAsLong();
    }

    /** A fresh reading, for a guarantee that must hold however long the turn has taken. */
    public long exactNanos() {
        return source.getAsLong();
    }
}
