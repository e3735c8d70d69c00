package io.micakv.cluster.internal.time;

import java.util.concurrent.locks.LockSupport;
import java.util.function.LongSupplier;

/** The real clock. No other class of the cluster reads the system's time. */
public final class SystemClock implements Clock {
    private final LongSupplier nanoClock;

    /** {@code nanoClock} is the server's, which counts the time for which the host was suspended. */
    public SystemClock(LongSupplier nanoClock) {
        this.nanoClock = nanoClock;
    }

    @Override
    public long nanoTime() {
        return nanoClock.getAsLong();
    }

    @Override
    public long epochMillis() {
        return System.currentTimeMillis();
    }

    @Override
    public void parkNanos(long nanos) {
        LockSupport.parkNanos(nanos);
    }
}
