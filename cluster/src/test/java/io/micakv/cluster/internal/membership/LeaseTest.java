package io.micakv.cluster.internal.membership;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cluster.internal.time.FakeClock;
import io.micakv.cluster.internal.time.Moment;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class LeaseTest {
    private final FakeClock clock = new FakeClock();
    private final Lease lease = new Lease(clock);

    @Test
    void itLastsTwoThirdsOfASessionFromTheStartOfTheRequest() {
        assertThat(lease.isValid()).isFalse();
        Moment start = Moment.now(clock);
        clock.advance(Duration.ofSeconds(3));
        lease.renew(start, Duration.ofSeconds(6).toNanos());
        clock.advance(Duration.ofSeconds(1).minusNanos(1));
        assertThat(lease.isValid()).isTrue();
        clock.advance(Duration.ofNanos(1));
        assertThat(lease.isValid()).isFalse();
    }

    @Test
    void itEndsDuringASuspensionThatTheMonotonicClockMisses() {
        lease.renew(Moment.now(clock), Duration.ofSeconds(6).toNanos());
        clock.stepWallClock(Duration.ofMillis(3999));
        assertThat(lease.isValid()).isTrue();
        clock.stepWallClock(Duration.ofMillis(2));
        assertThat(lease.isValid()).isFalse();
    }

    @Test
    void aWallClockThatIsSetBackDoesNotLengthenIt() {
        lease.renew(Moment.now(clock), Duration.ofSeconds(6).toNanos());
        clock.stepWallClock(Duration.ofHours(-1));
        clock.advance(Duration.ofSeconds(4));
        assertThat(lease.isValid()).isFalse();
    }

    @Test
    void onceRevokedItCannotBeRenewed() {
        lease.renew(Moment.now(clock), Duration.ofSeconds(6).toNanos());
        assertThat(lease.isValid()).isTrue();
        lease.revoke();
        lease.renew(Moment.now(clock), Duration.ofSeconds(6).toNanos());
        assertThat(lease.isValid()).isFalse();
    }
}
