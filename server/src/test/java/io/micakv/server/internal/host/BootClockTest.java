package io.micakv.server.internal.host;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.server.TestServer;
import java.time.Duration;
import java.util.function.LongSupplier;
import org.junit.jupiter.api.Test;

class BootClockTest {
    private long runningNanos = Long.MAX_VALUE - 1000;
    private long suspendedNanos;
    private long readingNanos;
    private int readings;
    private final BootClock clock = new BootClock(this::readBootTime, () -> runningNanos);

    @Test
    void aSuspensionShowsAtTheNextCheckAndNoReadingBetweenAsksTheSystem() {
        long startNanos = clock.at(runningNanos);
        suspendedNanos = Duration.ofHours(1).toNanos();
        readings = 0;
        runningNanos += BootClock.CHECK_INTERVAL_NANOS - 1;
        assertThat(clock.at(runningNanos) - startNanos).isEqualTo(BootClock.CHECK_INTERVAL_NANOS - 1);
        assertThat(readings).isZero();
        runningNanos++;
        assertThat(clock.at(runningNanos) - startNanos).isEqualTo(BootClock.CHECK_INTERVAL_NANOS + suspendedNanos);
    }

    @Test
    void aSlowCheckDoesNotSetItBack() {
        long startNanos = clock.at(runningNanos);
        readingNanos = 5 * BootClock.CHECK_INTERVAL_NANOS;
        runningNanos += BootClock.CHECK_INTERVAL_NANOS;
        assertThat(clock.at(runningNanos) - startNanos).isEqualTo(BootClock.CHECK_INTERVAL_NANOS);
    }

    @Test
    void theRealOneKeepsPaceWithTheSystemsClock() {
        LongSupplier real = Platform.real().nanoClock();
        long outerStart = System.nanoTime();
        long start = real.getAsLong();
        long innerStart = System.nanoTime();
        TestServer.await(() -> System.nanoTime() - innerStart > 3 * BootClock.CHECK_INTERVAL_NANOS);
        long inner = System.nanoTime() - innerStart;
        long elapsed = real.getAsLong() - start;
        // The offset may still grow by the time that a check took.
        assertThat(elapsed).isBetween(inner, System.nanoTime() - outerStart + 1_000_000_000);
    }

    private long readBootTime() {
        long nanos = runningNanos + suspendedNanos;
        runningNanos += readingNanos;
        readings++;
        return nanos;
    }
}
