package io.micakv.loadgen.internal;

import io.micakv.common.internal.ItemLimits;
import java.time.Duration;
import java.util.Locale;

/** What a run does. A workload and then the flags fill it in; after {@link #check()} it is only read. */
public final class Plan {
    public static final int MAX_IN_FLIGHT = 16_384;

    private static final int MAX_BYTES_IN_FLIGHT = 32 << 20;
    private static final double MAX_THETA = 10;

    public long records = 1_000_000;
    public int keyBytes = 16;
    public int minValueBytes = 64;
    public int maxValueBytes = 64;
    /** Both 0 for no expiry. */
    public Duration minTtl = Duration.ZERO;

    public Duration maxTtl = Duration.ZERO;

    /** The weights of the operations, on any scale. */
    public double reads = 0.95;

    public double updates = 0.05;
    public double inserts;
    public double readModifyWrites;

    public Distribution distribution = Distribution.ZIPFIAN;
    public double theta = 0.99;
    public double hotRecordShare = 0.2;
    public double hotOperationShare = 0.8;
    /** 0 for a hot set that stays. */
    public Duration shiftEvery = Duration.ZERO;

    public boolean loadsRecords = true;
    public Duration warmUp = Duration.ofSeconds(5);
    public Duration duration = Duration.ofSeconds(10);
    /** The measurement ends after this many operations, or after the duration. */
    public long operations = Long.MAX_VALUE;
    /** Operations a second over all threads; 0 for a closed loop. */
    public double rate;

    public int threads = 1;
    /** For each thread. */
    public int inFlight = 2048;

    public long seed = 1;

    /** Applies one of YCSB's core workloads, and returns false if the name is none of them. */
    public boolean setCoreWorkload(String name) {
        switch (name.toLowerCase(Locale.ROOT)) {
            case "a" -> setMix(0.5, 0.5, 0, 0);
            case "b" -> setMix(0.95, 0.05, 0, 0);
            case "c" -> setMix(1, 0, 0, 0);
            case "d" -> {
                setMix(0.95, 0, 0.05, 0);
                distribution = Distribution.LATEST;
            }
            case "e" ->
                throw new IllegalArgumentException("workload e scans ranges of keys, which a hash table cannot do");
            case "f" -> setMix(0.5, 0, 0, 0.5);
            default -> {
                return false;
            }
        }
        return true;
    }

    /** Throws {@link IllegalArgumentException} with one line that names the setting and its limits. */
    public void check() {
        require(
                keyBytes >= 1 && keyBytes <= ItemLimits.MAX_KEY_BYTES,
                "the key size must be from 1 to " + ItemLimits.MAX_KEY_BYTES);
        require(
                minValueBytes >= 0 && minValueBytes <= maxValueBytes && maxValueBytes <= ItemLimits.MAX_VALUE_BYTES,
                "the value size must be from 0 to " + ItemLimits.MAX_VALUE_BYTES + ", the smaller first");
        require(
                minValueBytes == maxValueBytes || minValueBytes >= Long.BYTES,
                "values that vary in size need 8 bytes or more, so that they can be checked");
        require(
                records >= 1 && records <= distinctKeys(),
                "with keys of %d bytes, records must be from 1 to %d".formatted(keyBytes, distinctKeys()));
        require(
                minTtl.compareTo(maxTtl) <= 0
                        && (maxTtl.isZero() || minTtl.toMillis() > 0)
                        && maxTtl.compareTo(Duration.ofDays(3650)) <= 0,
                "the time to live must be from 1 ms to 10 years, the shorter first");
        require(reads + updates + inserts + readModifyWrites > 0, "the workload has no operations");
        require(theta >= 0 && theta <= MAX_THETA, "theta must be from 0 to 10");
        require(
                hotRecordShare >= 0 && hotRecordShare <= 1 && hotOperationShare >= 0 && hotOperationShare <= 1,
                "the hot shares must be from 0 to 1");
        require(
                shiftEvery.isZero() || distribution == Distribution.ZIPFIAN || distribution == Distribution.HOTSPOT,
                "only a zipfian or hotspot distribution has a hot set to shift");
        require(duration.isPositive() && operations > 0, "the duration and the number of operations must be positive");
        require(rate >= 0 && rate <= 1e9, "the rate must be from 0 to 1000000000");
        require(threads >= 1 && threads <= 128, "threads must be from 1 to 128");
        require(inFlight >= 1 && inFlight <= MAX_IN_FLIGHT, "in-flight must be from 1 to " + MAX_IN_FLIGHT);
        require(
                (long) inFlight * maxValueBytes <= MAX_BYTES_IN_FLIGHT,
                "in-flight times the value size must be within 32 MiB");
    }

    @Override
    public String toString() {
        double total = reads + updates + inserts + readModifyWrites;
        String skew = distribution == Distribution.ZIPFIAN || distribution == Distribution.LATEST ? " " + theta : "";
        return String.format(
                Locale.ROOT,
                "%,d records of %d + %s bytes, %.0f%% reads, %s%s, %s",
                records,
                keyBytes,
                minValueBytes == maxValueBytes ? maxValueBytes + "" : minValueBytes + " to " + maxValueBytes,
                100 * reads / total,
                distribution.name().toLowerCase(Locale.ROOT),
                skew,
                rate > 0
                        ? String.format(Locale.ROOT, "open loop at %,.0f a second", rate)
                        : "closed loop with " + threads * inFlight + " in flight");
    }

    long distinctKeys() {
        return 1L << (4 * Math.min(keyBytes, Long.BYTES));
    }

    private void setMix(double reads, double updates, double inserts, double readModifyWrites) {
        this.reads = reads;
        this.updates = updates;
        this.inserts = inserts;
        this.readModifyWrites = readModifyWrites;
    }

    private static void require(boolean condition, String problem) {
        if (!condition) {
            throw new IllegalArgumentException(problem);
        }
    }
}
