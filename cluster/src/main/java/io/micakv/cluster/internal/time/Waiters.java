package io.micakv.cluster.internal.time;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** Threads that each wait for a condition of their own, and are woken when any of them may have come true. */
public final class Waiters {
    /** So that a change of which no one tells is still seen. */
    private static final long MAX_PARK_NANOS = 10_000_000;

    private final Clock clock;
    private final Set<Thread> threads = ConcurrentHashMap.newKeySet();

    public Waiters(Clock clock) {
        this.clock = clock;
    }

    /** Call after the change. It does not block. */
    public void wakeAll() {
        if (!threads.isEmpty()) {
            threads.forEach(LockSupport::unpark);
        }
    }

    /** Returns whether the condition came true in time. */
    public boolean await(BooleanSupplier condition, long timeoutNanos) {
        if (condition.getAsBoolean()) {
            return true;
        }
        long deadlineNanos = clock.nanoTime() + timeoutNanos;
        threads.add(Thread.currentThread());
        try {
            return clock.await(condition, () -> clock.nanoTime() - deadlineNanos < 0, MAX_PARK_NANOS);
        } finally {
            threads.remove(Thread.currentThread());
        }
    }
}
