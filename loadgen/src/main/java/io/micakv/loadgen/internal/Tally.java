package io.micakv.loadgen.internal;

import java.time.Duration;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.Map;
import java.util.Objects;
import org.HdrHistogram.Histogram;

/** What happened in one stretch of a run, on one thread or on all. */
public final class Tally {
    /** Above this share of its time at work, a thread could not have offered much more. */
    private static final double SATURATED = 0.95;

    public long elapsedNanos;
    public long hits;
    public long misses;
    /** The misses of plain reads. */
    public long readMisses;
    /** Values that were damaged, another record's, or older than an acknowledged write. */
    public long wrongValues;

    public long refusals;
    public long timeouts;

    /** Operations that ended without a failure, by {@link Operation}. */
    private final long[] counts = new long[Operation.values().length];

    private final Map<Operation, Histogram> latencies = new EnumMap<>(Operation.class);
    /** Of the thread that had least. */
    long idleNanos;

    public Tally() {
        for (Operation operation : Operation.values()) {
            latencies.put(operation, new Histogram(3));
        }
    }

    /** For a count that was taken by other means. */
    public static Tally of(long operations, Duration elapsed) {
        Tally tally = new Tally();
        tally.counts[0] = operations;
        tally.elapsedNanos = elapsed.toNanos();
        return tally;
    }

    @SuppressWarnings("EnumOrdinal")
    public long count(Operation operation) {
        return counts[operation.ordinal()];
    }

    public long operations() {
        return Arrays.stream(counts).sum();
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

    /** In nanoseconds. */
    public Histogram latencies(Operation operation) {
        return Objects.requireNonNull(latencies.get(operation));
    }

    public Histogram latencies() {
        Histogram all = new Histogram(3);
        latencies.values().forEach(all::add);
        return all;
    }

    public double latencyMicros(double percentile) {
        return latencies().getValueAtPercentile(percentile) / 1e3;
    }

    /** The share of its time that the generator's busiest thread spent at work, not waiting. */
    public double generatorBusy() {
        return 1 - (double) idleNanos / Math.max(1, elapsedNanos);
    }

    public boolean generatorIsBottleneck() {
        return generatorBusy() > SATURATED;
    }

    @SuppressWarnings("EnumOrdinal")
    void add(Operation operation) {
        counts[operation.ordinal()]++;
    }

    /** Adds another thread's tally of the same stretch. */
    Tally addBeside(Tally other) {
        elapsedNanos = Math.max(elapsedNanos, other.elapsedNanos);
        idleNanos = Math.min(idleNanos, other.idleNanos);
        return addCounts(other);
    }

    /** Adds the next stretch. */
    void addAfter(Tally other) {
        elapsedNanos += other.elapsedNanos;
        idleNanos += other.idleNanos;
        addCounts(other);
    }

    void addFailures(Tally other) {
        wrongValues += other.wrongValues;
        refusals += other.refusals;
        timeouts += other.timeouts;
    }

    private Tally addCounts(Tally other) {
        addFailures(other);
        hits += other.hits;
        misses += other.misses;
        readMisses += other.readMisses;
        Arrays.setAll(counts, i -> counts[i] + other.counts[i]);
        latencies.forEach((operation, histogram) -> histogram.add(other.latencies(operation)));
        return this;
    }
}
