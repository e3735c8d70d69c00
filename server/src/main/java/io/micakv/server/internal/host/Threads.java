package io.micakv.server.internal.host;

import java.time.Duration;

/** Waiting for a thread that has been told to stop. */
public final class Threads {
    private static final Duration STOP_TIMEOUT = Duration.ofSeconds(10);

    private Threads() {}

    /** Returns whether the thread has ended in time. An earlier interrupt does not cut the wait short. */
    public static boolean join(Thread thread) {
        boolean interrupted = Thread.interrupted();
        try {
            return !thread.isAlive() || thread.join(STOP_TIMEOUT);
        } catch (InterruptedException e) {
            interrupted = true;
            return false;
        } finally {
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }
}
