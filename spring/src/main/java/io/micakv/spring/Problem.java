package io.micakv.spring;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One kind of trouble that a cache hides from its callers. It is counted each time, and logged once in ten minutes. */
final class Problem {
    private static final Logger LOG = LoggerFactory.getLogger(MicaCacheManager.class);
    private static final long QUIET_NANOS = TimeUnit.MINUTES.toNanos(10);
    private static final int MAX_CHARS = 300;

    private final LongAdder count = new LongAdder();
    private final AtomicLong loggedAt = new AtomicLong(System.nanoTime() - QUIET_NANOS);
    private final String cacheName;
    private final String effect;

    Problem(String cacheName, String effect) {
        this.cacheName = cacheName;
        this.effect = effect;
    }

    void report(Throwable cause) {
        report(cause.getMessage() != null ? cause.getMessage() : cause.toString());
    }

    void report(String cause) {
        count.increment();
        long now = System.nanoTime();
        long last = loggedAt.get();
        if (now - last >= QUIET_NANOS && loggedAt.compareAndSet(last, now)) {
            LOG.warn("Cache '{}' {}: {}", printable(cacheName), effect, printable(cause));
        }
    }

    /** For an occurrence that has been logged elsewhere. */
    void reportQuietly() {
        count.increment();
    }

    long count() {
        return count.sum();
    }

    /** A cause may quote what the server holds. */
    private static String printable(String text) {
        return text.substring(0, Math.min(text.length(), MAX_CHARS)).replaceAll("[\\p{C}\\p{Zl}\\p{Zp}]", "?");
    }
}
