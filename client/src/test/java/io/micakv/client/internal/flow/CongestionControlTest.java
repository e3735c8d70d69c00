package io.micakv.client.internal.flow;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class CongestionControlTest {
    private static final long MILLI = 1_000_000;

    private final CongestionControl congestion = new CongestionControl(0);

    @Test
    void theWindowIsBoundedAndHalvesOnceForLossesOfOneRoundTrip() {
        congestion.onReplies(1_000_000);
        assertThat(congestion.window()).isEqualTo(CongestionControl.MAX_WINDOW);
        congestion.onLoss(10, 1000, 20);
        congestion.onLoss(11, 1000, 21);
        assertThat(congestion.window()).isEqualTo(500);
        congestion.onReplies(500);
        assertThat(congestion.window()).isEqualTo(500 + CongestionControl.MIN_WINDOW);
        LongStream.range(30, 60).forEach(now -> congestion.onLoss(now, 1000, now));
        assertThat(congestion.window()).isEqualTo(CongestionControl.MIN_WINDOW);
    }

    @Test
    void theTimeoutFollowsThePathAndBacksOff() {
        IntStream.range(0, 100).forEach(i -> congestion.onRoundTrip(20_000));
        assertThat(IntStream.of(1, 2, 3, 50).mapToLong(congestion::timeoutNanos))
                .containsExactly(5 * MILLI, 10 * MILLI, 20 * MILLI, 100 * MILLI);
        IntStream.range(0, 100).forEach(i -> congestion.onRoundTrip(200 * MILLI));
        assertThat(congestion.timeoutNanos(1)).isBetween(199 * MILLI, 210 * MILLI);
    }

    @Test
    void aPathSlowerThanTheTimeoutRaisesItWithoutACleanSample() {
        IntStream.range(0, 24).forEach(i -> congestion.onAnswerToRetransmission());
        assertThat(congestion.timeoutNanos(1)).isGreaterThan(300 * MILLI);
    }
}
