package io.micakv.cluster.internal.membership;

import io.micakv.cluster.internal.time.Clock;

/**
 * The time for which this node may serve. The membership thread renews it, and workers check it without a lock.
 *
 * <p>It lasts two thirds of the session timeout from the start of a request that found the node's report in the store.
 * The coordinator can depose the node only when that report is gone, so the lease has ended by then, even if the
 * process was paused meanwhile.
 */
public final class Lease {

    private final Clock clock;
    private volatile long endNanos;
    private volatile boolean revoked;

    public Lease(Clock clock) {
        this.clock = clock;
        endNanos = clock.nanoTime();
    }

    public boolean isValid() {
        return !revoked && clock.nanoTime() - endNanos < 0;
    }

    /** Call only once the map that was read after the request is installed. */
    void renew(long requestStartNanos, long sessionTimeoutNanos) {
        endNanos = requestStartNanos + sessionTimeoutNanos * 2 / 3;
    }

    /** Ends it for good. */
    public void revoke() {
        revoked = true;
    }
}
