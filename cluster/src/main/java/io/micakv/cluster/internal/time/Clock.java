package io.micakv.cluster.internal.time;

import java.util.function.BooleanSupplier;

/** The cluster's only source of time, so that a test can supply its own. For any thread. */
public interface Clock {
    /**
     * Monotonic, with any origin. Compare two readings by their difference, since they may wrap. It counts a suspension
     * only if the host's kernel knew of it.
     */
    long nanoTime();

    /** Wall-clock time. */
    long epochMillis();

    /** Waits at most this long. It returns early if the thread is unparked. */
    void parkNanos(long nanos);

    /** Polls a condition for as long as {@code stillWanted} holds. Returns whether the condition came true. */
    default boolean await(BooleanSupplier condition, BooleanSupplier stillWanted, long pollNanos) {
        while (stillWanted.getAsBoolean()) {
            if (condition.getAsBoolean()) {
                return true;
            }
            parkNanos(pollNanos);
        }
        return false;
    }
}
