package io.micakv.cluster.internal.migration;

import io.micakv.cluster.internal.time.Clock;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;

/**
 * Delays the next attempt to fill a node that has failed this one's writes, since it would only hold them up again. For
 * the migration thread. The delay doubles with each failure up to a limit, and a long time without one resets it.
 */
public final class LearnerBackoff {
    private static final long FIRST_DELAY_NANOS = 5_000_000_000L;
    private static final long MAX_DELAY_NANOS = 64 * FIRST_DELAY_NANOS;

    private record Delay(long untilNanos, long nanos) {}

    private final Clock clock;

    /** By boot id. */
    private final Map<Long, Delay> delays = new HashMap<>();

    public LearnerBackoff(Clock clock) {
        this.clock = clock;
    }

    void recordFailures(Collection<Long> bootIds) {
        long nowNanos = clock.nanoTime();
        delays.values().removeIf(delay -> nowNanos - delay.untilNanos > MAX_DELAY_NANOS);
        for (long bootId : bootIds) {
            Delay last = delays.get(bootId);
            long nanos = last == null ? FIRST_DELAY_NANOS : Math.min(MAX_DELAY_NANOS, 2 * last.nanos);
            delays.put(bootId, new Delay(nowNanos + nanos, nanos));
        }
    }

    boolean isWaiting(long bootId) {
        Delay delay = delays.get(bootId);
        return delay != null && clock.nanoTime() - delay.untilNanos < 0;
    }
}
