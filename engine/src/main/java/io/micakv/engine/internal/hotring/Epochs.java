package io.micakv.engine.internal.hotring;

import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLongArray;

/**
 * Epoch-based reclamation: tells when no thread can still hold an address that was unlinked. A thread announces the
 * epoch in which it reads, and pays for a fence only when that changes, so a burst of lookups stores nothing that other
 * threads load.
 *
 * <p>All threads share it, and each has its own {@link Guard}. A thread that stops reading must leave its guard, or no
 * memory is reclaimed.
 */
final class Epochs {
    private static final long IDLE = Long.MAX_VALUE;

    /** A word in the middle of an array has its cache line to itself. */
    private static final int PADDING = 8;

    /** One thread's announcement. */
    final class Guard {
        private final AtomicLongArray announced = padded(IDLE);
        private long epoch = IDLE;

        /** Call before each operation. Addresses from earlier ones are then no longer safe. */
        void enter() {
            long now = current.getAcquire(PADDING);
            if (epoch != now) {
                epoch = now;
                announced.set(PADDING, now);
                VarHandle.fullFence();
            }
        }

        void leave() {
            epoch = IDLE;
            announced.setRelease(PADDING, IDLE);
        }
    }

    private final AtomicLongArray current = padded(0);
    private volatile Guard[] guards = {};

    synchronized Guard newGuard() {
        Guard[] more = Arrays.copyOf(guards, guards.length + 1);
        more[guards.length] = new Guard();
        guards = more;
        return more[more.length - 1];
    }

    /** Starts an epoch. What was unlinked before is out of reach once all threads have {@link #reached} it. */
    long advance() {
        return current.incrementAndGet(PADDING);
    }

    boolean reached(long epoch) {
        for (Guard guard : guards) {
            if (guard.announced.get(PADDING) < epoch) {
                return false;
            }
        }
        return true;
    }

    /** Waits between tries. It spins at first, and then yields in case the other thread has lost its CPU. */
    @SuppressWarnings("ThreadPriorityCheck")
    static void backOff(int tries) {
        if (tries < 64) {
            Thread.onSpinWait();
        } else {
            Thread.yield();
        }
    }

    private static AtomicLongArray padded(long value) {
        AtomicLongArray words = new AtomicLongArray(2 * PADDING);
        words.set(PADDING, value);
        return words;
    }
}
