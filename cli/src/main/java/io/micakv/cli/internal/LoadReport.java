package io.micakv.cli.internal;

import io.micakv.loadgen.internal.Tally;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;

/** A run's result, for people or for scripts. */
final class LoadReport {
    private LoadReport() {}

    /** Returns the exit status, which is a failure if the server gave a wrong value or no answer at all. */
    static int print(Tally tally, boolean json) throws IOException {
        if (json) {
            Json.print(fields(tally));
        } else {
            System.out.printf(
                    Locale.ROOT,
                    """
                    throughput  %,.0f operations/s (%,d in %.1f s)
                    hit ratio   %.2f%%
                    latency     p50 %,.0f us, p99 %,.0f us, p99.9 %,.0f us
                    failures    %,d errors, %,d timeouts
                    """,
                    tally.operationsPerSecond(),
                    tally.operations(),
                    tally.elapsedNanos / 1e9,
                    100 * tally.hitRatio(),
                    tally.latencyMicros(50),
                    tally.latencyMicros(99),
                    tally.latencyMicros(99.9),
                    tally.errors(),
                    tally.timeouts);
        }
        if (tally.wrongValues > 0) {
            return Main.fail(Main.FAILED, tally.wrongValues + " values that were read were wrong");
        }
        return tally.operations() > 0 ? Main.OK : Main.fail(Main.FAILED, "no operation succeeded");
    }

    private static Map<String, Object> fields(Tally tally) {
        Map<String, Object> fields = new LinkedHashMap<>();
        fields.put("ops_per_second", Math.round(tally.operationsPerSecond()));
        fields.put("hit_ratio", tally.hitRatio());
        fields.put("errors", tally.errors());
        fields.put("timeouts", tally.timeouts);
        fields.put("p50_us", tally.latencyMicros(50));
        fields.put("p99_us", tally.latencyMicros(99));
        fields.put("p999_us", tally.latencyMicros(99.9));
        fields.put("operations", tally.operations());
        fields.put("seconds", tally.elapsedNanos / 1e9);
        fields.put("hits", tally.hits);
        fields.put("misses", tally.misses);
        fields.put("writes", tally.writes);
        fields.put("wrong_values", tally.wrongValues);
        return fields;
    }
}
