package io.micakv.cluster.internal.migration;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cluster.internal.time.FakeClock;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class LearnerBackoffTest {
    private final FakeClock clock = new FakeClock();
    private final LearnerBackoff backoff = new LearnerBackoff(clock);

    @Test
    void theDelayDoublesUpToALimit() {
        for (int seconds : List.of(5, 10, 20, 40, 80, 160, 320, 320)) {
            failAndWait(seconds);
        }
    }

    @Test
    void aLongTimeWithoutFailureResetsIt() {
        failAndWait(5);
        clock.advance(Duration.ofSeconds(320));
        failAndWait(10);
        clock.advance(Duration.ofSeconds(321));
        failAndWait(5);
    }

    private void failAndWait(int seconds) {
        backoff.recordFailures(List.of(1L));
        assertThat(backoff.isWaiting(2)).as("another node").isFalse();
        clock.advance(Duration.ofSeconds(seconds).minusNanos(1));
        assertThat(backoff.isWaiting(1)).isTrue();
        clock.advance(Duration.ofNanos(1));
        assertThat(backoff.isWaiting(1)).isFalse();
    }
}
