package io.micakv.cluster.internal.time;

import java.time.Duration;

/** Time that passes only when a test says so, or when the code under test waits. It starts just before a wrap. */
public final class FakeClock implements Clock {
    private static final long ORIGIN_NANOS = Long.MAX_VALUE - 1_000_000_000;

    private long elapsedNanos;
    private long steppedMillis;

    /** Moves the wall clock alone, as a suspension does of which the kernel knows nothing, or an administrator. */
    public void stepWallClock(Duration time) {
        steppedMillis += time.toMillis();
    }

    public void advance(Duration time) {
        elapsedNanos += time.toNanos();
    }

    @Override
    public long nanoTime() {
        return ORIGIN_NANOS + elapsedNanos;
    }

    @Override
    public long epochMillis() {
        return 1_700_000_000_000L + elapsedNanos / 1_000_000 + steppedMillis;
    }

    @Override
    public void parkNanos(long nanos) {
        elapsedNanos += Math.max(0, nanos);
    }
}
