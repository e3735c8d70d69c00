package io.micakv.server.internal.host;

import java.util.function.LongSupplier;

/** The time since a server started, for any thread. It never goes back, even if the system's time is set. */
public final class ServerClock {
    /** The Unix time at which this clock was 0. */
    public final long epochMillis;

    private final LongSupplier nanoClock;
    private final long startNanos;

    public ServerClock(Platform platform) {
        nanoClock = platform.nanoClock();
        startNanos = nanoClock.getAsLong();
        epochMillis = platform.unixMillis().getAsLong();
    }

    public long micros() {
        return (nanoClock.getAsLong() - startNanos) / 1000;
    }

    public long millis() {
        return micros() / 1000;
    }
}
