package io.micakv.cluster.internal.time;

import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/** Tells one waiting thread that there is work. Any thread may raise it, and it stays raised until it is awaited. */
public final class Signal {
    private final Semaphore raised = new Semaphore(0);

    public void raise() {
        raised.release();
    }

    /** Returns once it has been raised or the time is up, and lowers it. */
    public void await(long timeoutNanos) throws InterruptedException {
        var _ = raised.tryAcquire(timeoutNanos, TimeUnit.NANOSECONDS);
        raised.drainPermits();
    }
}
