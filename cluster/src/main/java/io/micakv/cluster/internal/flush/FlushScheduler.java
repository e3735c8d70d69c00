package io.micakv.cluster.internal.flush;

import io.micakv.cluster.internal.time.Clock;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs a flush of the whole cluster, now or after a delay. Any thread that may block asks, and the flush timer's thread
 * polls. At most one delayed flush is pending: a later request replaces it, as in memcached.
 */
public final class FlushScheduler {
    private record Pending(long askedMillis, long delayMillis) {}

    private final BooleanSupplier flushCluster;
    private final Executor executor;
    private final Clock clock;
    private final AtomicReference<@Nullable Pending> pending = new AtomicReference<>();

    public FlushScheduler(BooleanSupplier flushCluster, Executor executor, Clock clock) {
        this.flushCluster = flushCluster;
        this.executor = executor;
        this.clock = clock;
    }

    /** Returns false if an immediate flush failed. */
    public boolean flush(long delayMillis) {
        pending.set(delayMillis > 0 ? new Pending(clock.epochMillis(), delayMillis) : null);
        return delayMillis > 0 || flushCluster.getAsBoolean();
    }

    /** Hands the pending flush to the executor if it is due. */
    public void poll() {
        Pending flush = pending.get();
        if (flush != null
                && clock.epochMillis() - flush.askedMillis >= flush.delayMillis
                && pending.compareAndSet(flush, null)) {
            executor.execute(() -> {
                // No one waits for a delayed flush, and it logs its own failure.
                var _ = flushCluster.getAsBoolean();
            });
        }
    }
}
