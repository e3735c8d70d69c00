package io.micakv.loadgen.internal.report;

import io.micakv.loadgen.internal.LoadRun;
import io.micakv.loadgen.internal.Operation;
import io.micakv.loadgen.internal.Tally;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import org.HdrHistogram.Histogram;

/** A result as a short summary, as fields for JSON, or in YCSB's text format. */
public final class TextReport {
    private TextReport() {}

    public static String summary(LoadRun.Result result) {
        Tally total = result.total();
        StringBuilder text = new StringBuilder(format(
                """
                workload    %s
                throughput  %,.0f operations/s (%,d in %.1f s)
                hit ratio   %.2f%%
                latency     p50 %,.0f us, p99 %,.0f us, p99.9 %,.0f us
                failures    %,d errors, %,d timeouts
                """,
                result.plan(),
                total.operationsPerSecond(),
                total.operations(),
                total.elapsedNanos / 1e9,
                100 * total.hitRatio(),
                total.latencyMicros(50),
                total.latencyMicros(99),
                total.latencyMicros(99.9),
                total.errors(),
                total.timeouts));
        if (!result.steps().isEmpty()) {
            text.append(format("sustained   %,.0f operations/s with under 1%% loss\n", result.highestSustainedRate()));
        }
        if (total.operationsPerSecond() < 0.99 * result.plan().rate) {
            text.append("note        the rate was not reached, so the latencies include a growing queue\n");
        }
        boolean flatOut = result.plan().rate == 0 || total.operationsPerSecond() < 0.99 * result.plan().rate;
        if ((flatOut && total.generatorIsBottleneck()) || result.generatorLimitedSweep()) {
            text.append("note        the load generator hardly waited, so it may be the bottleneck; add --threads\n");
        }
        return text.toString();
    }

    public static Map<String, Object> fields(LoadRun.Result result) {
        Tally total = result.total();
        Map<String, Object> fields = new LinkedHashMap<>();
        fields.put("ops_per_second", Math.round(total.operationsPerSecond()));
        fields.put("hit_ratio", total.hitRatio());
        fields.put("errors", total.errors());
        fields.put("timeouts", total.timeouts);
        fields.put("p50_us", total.latencyMicros(50));
        fields.put("p99_us", total.latencyMicros(99));
        fields.put("p999_us", total.latencyMicros(99.9));
        fields.put("generator_busy", Math.round(total.generatorBusy() * 1000) / 1000.0);
        fields.put("operations", total.operations());
        fields.put("seconds", total.elapsedNanos / 1e9);
        fields.put("hits", total.hits);
        fields.put("misses", total.misses);
        fields.put("wrong_values", total.wrongValues);
        if (!result.steps().isEmpty()) {
            fields.put("sustained_ops_per_second", Math.round(result.highestSustainedRate()));
            fields.put(
                    "steps",
                    result.steps().stream()
                            .map(step -> new TreeMap<>(Map.of(
                                    "rate",
                                    step.rate(),
                                    "loss",
                                    step.loss(),
                                    "p50_us",
                                    step.p50Micros(),
                                    "p99_us",
                                    step.p99Micros(),
                                    "p999_us",
                                    step.p999Micros())))
                            .toList());
        }
        return fields;
    }

    public static String ycsb(LoadRun.Result result) {
        Tally total = result.total();
        StringBuilder text = new StringBuilder();
        line(text, "OVERALL", "RunTime(ms)", total.elapsedNanos / 1_000_000);
        line(text, "OVERALL", "Throughput(ops/sec)", format("%.1f", total.operationsPerSecond()));
        for (Operation operation : Operation.values()) {
            long count = total.count(operation);
            if (count == 0) {
                continue;
            }
            String name = operation.label();
            Histogram latencies = total.latencies(operation);
            long notFound = operation == Operation.READ ? total.readMisses : 0;
            line(text, name, "Operations", count);
            line(text, name, "AverageLatency(us)", format("%.3f", latencies.getMean() / 1e3));
            line(text, name, "MinLatency(us)", latencies.getMinValue() / 1000);
            line(text, name, "MaxLatency(us)", latencies.getMaxValue() / 1000);
            line(text, name, "95thPercentileLatency(us)", latencies.getValueAtPercentile(95) / 1000);
            line(text, name, "99thPercentileLatency(us)", latencies.getValueAtPercentile(99) / 1000);
            line(text, name, "Return=OK", count - notFound);
            if (notFound > 0) {
                line(text, name, "Return=NOT_FOUND", notFound);
            }
        }
        if (total.errors() + total.timeouts > 0) {
            line(text, "OVERALL", "Return=ERROR", total.errors() + total.timeouts);
        }
        return text.toString();
    }

    @SuppressWarnings("AnnotateFormatMethod") // The annotation would be this module's only use of Error Prone's jar.
    static String format(String pattern, Object... arguments) {
        return String.format(Locale.ROOT, pattern, arguments);
    }

    private static void line(StringBuilder text, String group, String name, Object value) {
        text.append('[')
                .append(group)
                .append("], ")
                .append(name)
                .append(", ")
                .append(value)
                .append('\n');
    }
}
