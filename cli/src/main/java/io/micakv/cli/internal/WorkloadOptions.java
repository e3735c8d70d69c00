package io.micakv.cli.internal;

import io.micakv.common.internal.ItemLimits;
import io.micakv.loadgen.internal.Distribution;
import io.micakv.loadgen.internal.Plan;
import io.micakv.loadgen.internal.YcsbFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that shape a load. Each overrides the workload's own setting. */
final class WorkloadOptions {
    private static final int MAX_FILE_CHARS = 1 << 20;

    @Option(
            names = "--workload",
            paramLabel = "NAME|FILE",
            description = "YCSB's a, b, c, d or f, or a YCSB property file (default: b).")
    String workload = "b";

    @Option(names = "--records", paramLabel = "N", description = "How many keys (default: 1000000).")
    @Nullable
    Long records;

    @Option(
            names = "--key-size",
            paramLabel = "BYTES",
            description = "Bytes in a key, 1 to " + ItemLimits.MAX_KEY_BYTES + " (default: 16).")
    @Nullable
    Integer keySize;

    @Option(names = "--value-size", paramLabel = "BYTES[-BYTES]", description = "One size, or a range (default: 64).")
    @Nullable
    String valueSize;

    @Option(
            names = "--ttl",
            paramLabel = "TIME[-TIME]",
            description = "One time to live, or a range (default: no expiry).")
    @Nullable
    String ttl;

    @Option(
            names = "--distribution",
            paramLabel = "NAME",
            description = "uniform, zipfian, latest or hotspot (default: zipfian, and latest for d).")
    @Nullable
    Distribution distribution;

    @Option(names = "--theta", paramLabel = "SKEW", description = "Zipf's exponent, 0 to 10 (default: 0.99).")
    @Nullable
    Double theta;

    @Option(
            names = "--hotspot",
            paramLabel = "RECORDS,OPS",
            split = ",",
            description = "The share of the records that gets a share of the operations (default: 0.2,0.8).")
    List<Double> hotspot = new ArrayList<>();

    @Option(names = "--shift-every", paramLabel = "TIME", description = "Move the hot set this often.")
    @Nullable
    Duration shiftEvery;

    @Option(names = "--duration", paramLabel = "TIME", description = "How long to measure (default: 10s).")
    @Nullable
    Duration duration;

    @Option(names = "--warmup", paramLabel = "TIME", description = "How long to run before measuring (default: 5s).")
    @Nullable
    Duration warmUp;

    @Option(
            names = "--no-load",
            description = "Skip loading, and use the records of an earlier run with the same sizes.")
    boolean noLoad;

    @Option(
            names = "--rate",
            paramLabel = "N",
            description = "Start this many operations a second, whatever the server does (default: a closed loop).")
    @Nullable
    Double rate;

    @Option(names = "--threads", paramLabel = "N", description = "Threads, each with a client of its own (default: 1).")
    @Nullable
    Integer threads;

    @Option(names = "--seed", paramLabel = "N", description = "Seeds the choice of keys and operations (default: 1).")
    long seed = 1;

    Plan plan() {
        Plan plan = new Plan();
        if (!plan.setCoreWorkload(workload)) {
            applyFile(Path.of(workload), plan);
        }
        plan.records = Objects.requireNonNullElse(records, plan.records);
        plan.keyBytes = Objects.requireNonNullElse(keySize, plan.keyBytes);
        plan.distribution = Objects.requireNonNullElse(distribution, plan.distribution);
        plan.theta = Objects.requireNonNullElse(theta, plan.theta);
        plan.shiftEvery = Objects.requireNonNullElse(shiftEvery, plan.shiftEvery);
        plan.warmUp = Objects.requireNonNullElse(warmUp, plan.warmUp);
        plan.rate = Objects.requireNonNullElse(rate, plan.rate);
        plan.threads = Objects.requireNonNullElse(threads, plan.threads);
        plan.loadsRecords = !noLoad;
        plan.seed = seed;
        if (duration != null) {
            plan.duration = duration;
            plan.operations = Long.MAX_VALUE;
        }
        if (valueSize != null) {
            List<Integer> sizes = Units.range(valueSize, new Units.SmallSize()::convert);
            plan.minValueBytes = sizes.getFirst();
            plan.maxValueBytes = sizes.getLast();
        }
        if (ttl != null) {
            List<Duration> times = Units.range(ttl, Units::duration);
            plan.minTtl = times.getFirst();
            plan.maxTtl = times.getLast();
        }
        applySkew(plan);
        return plan;
    }

    private void applySkew(Plan plan) {
        if (theta != null && plan.distribution != Distribution.ZIPFIAN && plan.distribution != Distribution.LATEST) {
            throw new IllegalArgumentException("--theta needs --distribution zipfian or latest");
        }
        if (!hotspot.isEmpty()) {
            if (hotspot.size() != 2 || plan.distribution != Distribution.HOTSPOT) {
                throw new IllegalArgumentException("--hotspot takes two shares, and needs --distribution hotspot");
            }
            plan.hotRecordShare = hotspot.getFirst();
            plan.hotOperationShare = hotspot.getLast();
        }
    }

    private static void applyFile(Path file, Plan plan) {
        if (!Files.exists(file)) {
            throw new IllegalArgumentException(
                    "the workload '" + file + "' is not a, b, c, d or f, and no such file exists");
        }
        // Not strict: YCSB reads these files as ISO 8859-1, and only their comments go beyond ASCII.
        String text = TextFile.read(file, MAX_FILE_CHARS, false);
        try {
            YcsbFile.apply(text, plan)
                    .forEach(note -> System.err.println("mica: " + Terminal.printable(file + ": " + note)));
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException(file + ": " + e.getMessage(), e);
        }
    }
}
