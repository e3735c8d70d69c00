package io.micakv.common.internal;

/**
 * Says how long an event loop should poll for more work before it sleeps. Polling pays if work comes sooner than a
 * sleep and a wake-up would take, and otherwise only burns CPU. So a loop polls after a large burst, whose cost dwarfs
 * that, and after a small one only while its recent polls have found work. For one thread.
 */
public final class SpinPolicy {
    /** Long enough for a peer to turn a large burst around. */
    private static final long MAX_NANOS = 200_000;

    private static final int LARGE_BURST = 32;
    private static final long NANOS_PER_REQUEST = 1000;

    /** Where polling never pays, it is tried once in 2 to this power. */
    private static final int MAX_BACKOFF = 7;

    private final long minNanos;
    private final boolean always;
    private long requests;
    private long untilNanos;
    private boolean polling;
    private boolean waited;
    private int backoff;
    private int sleepsLeft;

    /** A poll lasts at least {@code minNanos}. With {@code always} the loop never sleeps. */
    public SpinPolicy(long minNanos, boolean always) {
        this.minNanos = minNanos;
        this.always = always;
    }

    /** After a turn that found work, in which the loop ran this many requests. */
    public void onWork(long nowNanos, long newRequests) {
        if (polling && waited) {
            backoff = Math.max(0, backoff - 1);
            // Earlier bursts still count for something, since a busy peer sends large and small ones in turn.
            requests -= requests / 4;
        }
        waited = false;
        requests = Math.min(requests + newRequests, MAX_NANOS / NANOS_PER_REQUEST);
        polling = requests >= LARGE_BURST || sleepsLeft == 0;
        sleepsLeft -= polling ? 0 : 1;
        untilNanos = nowNanos + Math.max(minNanos, requests * NANOS_PER_REQUEST);
    }

    /** After a turn that found none. */
    public void onIdle() {
        waited = true;
    }

    public boolean shouldSleep(long nowNanos) {
        if (always || (polling && nowNanos - untilNanos < 0)) {
            return false;
        }
        if (polling) {
            polling = false;
            backoff = Math.min(MAX_BACKOFF, backoff + 1);
            sleepsLeft = (1 << backoff) - 1;
        }
        requests = 0;
        return true;
    }
}
