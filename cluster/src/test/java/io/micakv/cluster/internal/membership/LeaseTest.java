package io.micakv.cluster.internal.membership;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cluster.internal.time.FakeClock;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class LeaseTest {
    private final FakeClock clock = new FakeClock();
    private final Lease lease = new Lease(clock);

    @Test
    void itLastsTwoThirdsOfASessionFromTheStartOfTheRequest() {
        assertThat(lease.isValid()).isFalse();
        long startNanos = clock.nanoTime();
        clock.advance(Duration.ofSeconds(3));
        lease.renew(startNanos, Duration.ofSeconds(6).toNanos());
        clock.advance(Duration.ofSeconds(1).minusNanos(1));
        assertThat(lease.isValid()).isTrue();
        clock.advance(Duration.ofNanos(1));
        assertThat(lease.isValid()).isFalse();
    }

    @Test
    void onceRevokedItCannotBeRenewed() {
        lease.renew(clock.nanoTime(), Duration.ofSeconds(6).toNanos());
        assertThat(lease.isValid()).isTrue();
        lease.revoke();
        lease.renew(clock.nanoTime(), Duration.ofSeconds(6).toNanos());
        assertThat(lease.isValid()).isFalse();
    }
}
