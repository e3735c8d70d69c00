package io.micakv.loadgen.internal;

import java.util.concurrent.TimeUnit;
import org.HdrHistogram.Histogram;

/** What happened in one stretch of a run. Written by the thread that gets the replies. */
public final class Tally {
    /** Latencies in nanoseconds. */
    public final Histogram latencies = new Histogram(TimeUnit.HOURS.toNanos(2), 3);

    public long elapsedNanos;
    public long hits;
    public long misses;
    public long writes;
    /** Values that were damaged, another record's, or older than an acknowledged write. */
    public long wrongValues;

    public long refusals;
    public long timeouts;

    /** Operations that the server answered without an error. */
    public long operations() {
        return hits + misses + writes;
    }

    public double operationsPerSecond() {
        return operations() * 1e9 / Math.max(1, elapsedNanos);
    }

    public double hitRatio() {
        return (double) hits / Math.max(1, hits + misses);
    }

    public long errors() {
        return wrongValues + refusals;
    }

    public double latencyMicros(double percentile) {
        return latencies.getValueAtPercentile(percentile) / 1e3;
    }
}
