package io.micakv.engine.internal.operation;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import org.junit.jupiter.api.Test;

class VersionsTest {
    private static final long NOW = Instant.parse("2026-12-21T08:00:00Z").toEpochMilli();

    @Test
    void versionsFitADoubleUntil2043() {
        long version = Versions.next(0, Instant.parse("2043-01-01T00:00:00Z").toEpochMilli());
        assertThat(version).isLessThan(1L << 53);
        assertThat((long) (double) (version + 1)).isEqualTo(version + 1);
    }

    @Test
    void aRestartAMillisecondLaterIsAheadOfSixteenThousandWrites() {
        long last = 0;
        for (int i = 0; i < 16_000; i++) {
            last = Versions.next(last, NOW);
        }
        assertThat(Versions.unixMillisOf(last)).isEqualTo(NOW);
        assertThat(Versions.next(0, NOW + 1)).isGreaterThan(last);
    }

    @Test
    void aClockThatGoesBackOrLiesBeforeTheOriginRepeatsNothing() {
        long last = Versions.next(0, NOW);
        assertThat(Versions.next(last, NOW - 5000)).isEqualTo(last + 1);
        assertThat(Versions.next(0, 1))
                .isGreaterThan(Versions.next(0, 0) + 16_000)
                .isLessThan(1L << 53);
    }

    @Test
    void wideVersionsAreOrderedByTheirTimeAndNeverCountAsNew() {
        long wide = NOW << 20;
        assertThat(Versions.unixMillisOf(wide)).isEqualTo(NOW);
        assertThat(Versions.isOlder(wide, Versions.next(0, NOW + 1))).isTrue();
        assertThat(Versions.isOlder(Versions.next(0, NOW - 1), wide)).isTrue();
        assertThat(Versions.isOlder(-1, Versions.next(0, NOW))).isFalse();
        assertThat(Versions.isAfter(wide, 5)).isFalse();
        assertThat(Versions.isAfter(6, 5)).isTrue();
    }
}
