package io.micakv.common.internal;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Plays arrivals to a loop on a simulated clock, and looks at how it spent the time between them. */
class SpinPolicyTest {
    private static final long MIN_NANOS = 20_000;
    private static final long TURN_NANOS = 1000;
    private static final int ARRIVALS = 10_000;

    private long nowNanos;
    private long polledNanos;
    private int sleeps;

    @ParameterizedTest
    @ValueSource(longs = {50_000, 200_000, 1_000_000})
    void requestsThatComeFarApartCostAlmostNoPolling(long gapNanos) {
        play(new SpinPolicy(MIN_NANOS, false), gapNanos, 1);
        assertThat(polledNanos / ARRIVALS).isLessThan(MIN_NANOS / 50);
    }

    @Test
    void requestsThatFollowCloselyAreAwaitedAwakeEvenAfterAQuietTime() {
        SpinPolicy policy = new SpinPolicy(MIN_NANOS, false);
        play(policy, 1_000_000, 1);
        play(policy, MIN_NANOS / 2, 1);
        assertThat(sleeps).isLessThanOrEqualTo(128);
    }

    @Test
    void aLargeBurstBuysALongerPollButNotAnEndlessOne() {
        SpinPolicy policy = new SpinPolicy(MIN_NANOS, false);
        play(policy, 150_000, 500);
        assertThat(sleeps).isZero();
        play(policy, 1_000_000, 500);
        assertThat(polledNanos / ARRIVALS).isLessThanOrEqualTo(200_000);
    }

    @Test
    void busyPollingNeverSleeps() {
        play(new SpinPolicy(MIN_NANOS, true), 100_000, 1);
        assertThat(sleeps).isZero();
    }

    private void play(SpinPolicy policy, long gapNanos, int requestsEach) {
        polledNanos = 0;
        sleeps = 0;
        for (int i = 0; i < ARRIVALS; i++) {
            policy.onWork(nowNanos, requestsEach);
            long nextNanos = nowNanos + gapNanos;
            while (nowNanos < nextNanos && !policy.shouldSleep(nowNanos)) {
                policy.onIdle();
                nowNanos += TURN_NANOS;
                polledNanos += TURN_NANOS;
            }
            sleeps += nowNanos < nextNanos ? 1 : 0;
            nowNanos = nextNanos;
        }
    }
}
