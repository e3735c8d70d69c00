package io.micakv.cluster.internal.flush;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cluster.internal.time.FakeClock;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class FlushSchedulerTest {
    private final FakeClock clock = new FakeClock();
    private final AtomicInteger flushes = new AtomicInteger();
    private final FlushScheduler scheduler =
            new FlushScheduler(() -> flushes.incrementAndGet() > 0, Runnable::run, clock);

    @Test
    void aDelayedFlushRunsOnceWhenItIsDue() {
        assertThat(scheduler.flush(1000)).isTrue();
        assertThat(flushesAfter(999)).isZero();
        assertThat(flushesAfter(1)).isOne();
        assertThat(flushesAfter(5000)).isOne();
    }

    @Test
    void aLaterRequestReplacesThePendingOne() {
        scheduler.flush(1000);
        scheduler.flush(Long.MAX_VALUE);
        assertThat(flushesAfter(2000)).isZero();
        scheduler.flush(1000);
        scheduler.flush(0);
        assertThat(flushes).hasValue(1);
        assertThat(flushesAfter(2000)).isOne();
    }

    @Test
    void anImmediateFlushReportsItsFailure() {
        assertThat(new FlushScheduler(() -> false, Runnable::run, clock).flush(0))
                .isFalse();
    }

    private int flushesAfter(long millis) {
        clock.advance(Duration.ofMillis(millis));
        scheduler.poll();
        return flushes.get();
    }
}
