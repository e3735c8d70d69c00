package io.micakv.client.internal.flow;

/**
 * How many requests may be in flight to one partition, and how long to wait for a reply. The timeout is TCP's (RFC
 * 6298), with a floor that suits a data centre. The window halves on loss, at most once a round trip, and stays between
 * {@link #MIN_WINDOW} and {@link #MAX_WINDOW}. It belongs to the I/O thread.
 */
final class CongestionControl {
    static final int MAX_WINDOW = 4096;
    /** About one datagram. */
    static final int MIN_WINDOW = 16;

    private static final int FIRST_WINDOW = 128;
    private static final long FIRST_TIMEOUT_NANOS = 50_000_000;
    /** Longer than a scheduler's usual delays. Under load, later replies reveal a loss sooner than this. */
    private static final long MIN_TIMEOUT_NANOS = 5_000_000;

    private static final long MAX_BACKOFF_NANOS = 100_000_000;
    private static final long MAX_TIMEOUT_NANOS = 1_000_000_000;
    private static final long MIN_REORDER_NANOS = 1_000_000;
    private static final int MAX_DOUBLINGS = 8;
    private static final int ANSWERS_UNTIL_SLOWER = 8;

    private int window = FIRST_WINDOW;
    private int slowStartBelow = MAX_WINDOW;
    private int repliesSinceGrowth;
    private int answersSinceSample;
    private long smoothedNanos;
    private long deviationNanos;
    private long timeoutNanos = FIRST_TIMEOUT_NANOS;
    private long lastCutNanos;

    CongestionControl(long nowNanos) {
        lastCutNanos = nowNanos;
    }

    int window() {
        return window;
    }

    /** How long to wait after a request's n-th send. */
    long timeoutNanos(int sends) {
        long backedOff = timeoutNanos << Math.min(sends - 1, MAX_DOUBLINGS);
        return Math.max(timeoutNanos, Math.min(backedOff, MAX_BACKOFF_NANOS));
    }

    /** A request counts as lost once one that was sent this much later has been answered. */
    long reorderNanos() {
        return Math.max(MIN_REORDER_NANOS, smoothedNanos + 2 * deviationNanos);
    }

    /** Only for a request that was sent once, since otherwise it is unknown which copy was answered. */
    void onRoundTrip(long nanos) {
        answersSinceSample = 0;
        if (smoothedNanos == 0) {
            smoothedNanos = Math.max(1, nanos);
            deviationNanos = nanos / 2;
        } else {
            deviationNanos += (Math.abs(nanos - smoothedNanos) - deviationNanos) / 4;
            smoothedNanos += (nanos - smoothedNanos) / 8;
        }
        timeoutNanos = Math.max(MIN_TIMEOUT_NANOS, smoothedNanos + 4 * deviationNanos);
    }

    void onReplies(int count) {
        if (window < slowStartBelow) {
            window = Math.min(slowStartBelow, window + count);
            return;
        }
        repliesSinceGrowth += count;
        if (repliesSinceGrowth >= window) {
            repliesSinceGrowth = 0;
            window = Math.min(MAX_WINDOW, window + MIN_WINDOW);
        }
    }

    /** A request sent at this time was lost while {@code inFlight} were under way. */
    void onLoss(long sentNanos, int inFlight, long nowNanos) {
        if (sentNanos - lastCutNanos >= 0) {
            window = Math.max(MIN_WINDOW, Math.min(window, inFlight) / 2);
            slowStartBelow = window;
            lastCutNanos = nowNanos;
        }
    }

    /** If only retransmitted requests get answers, the timeout is too short but no sample can say so. */
    void onAnswerToRetransmission() {
        if (++answersSinceSample >= ANSWERS_UNTIL_SLOWER) {
            answersSinceSample = 0;
            timeoutNanos = Math.max(timeoutNanos, Math.min(2 * timeoutNanos, MAX_TIMEOUT_NANOS));
        }
    }
}
