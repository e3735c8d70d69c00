package io.micakv.cluster.internal.time;

import io.micakv.server.internal.host.BootClock;
import java.util.concurrent.locks.LockSupport;

/** The real clock. No other class of the cluster reads the system's time. */
public final class SystemClock implements Clock {
    @Override
    public long nanoTime() {
        return BootClock.nanoTime();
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
