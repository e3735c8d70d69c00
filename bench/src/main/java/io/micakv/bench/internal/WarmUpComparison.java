package io.micakv.bench.internal;

import io.micakv.loadgen.internal.LoadRun;
import io.micakv.loadgen.internal.Plan;
import io.micakv.loadgen.internal.Tally;
import io.micakv.loadgen.internal.driver.Driver;
import io.micakv.loadgen.internal.driver.TcpDriver.Protocol;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** How long a new server takes to say that it is ready, and how fast it is in the seconds after that. */
final class WarmUpComparison {
    private static final int ROUNDS = 3;
    private static final int FIRST_SECONDS = 5;
    private static final int SETTLED_FROM_SECOND = 9;
    private static final int SECONDS = 12;
    /** A new server is empty. These are few enough to be written within a small part of the first second. */
    private static final int RECORDS = 1 << 16;

    /** The operations that had ended by each moment, counted from when it was made. */
    private static final class Timeline implements LoadRun.Observer {
        private final long startNanos = System.nanoTime();
        private final NavigableMap<Double, Long> totals = new TreeMap<>(Map.of(0.0, 0L));

        @Override
        public void onProgress(String stage, Tally lastInterval) {
            totals.put(
                    (System.nanoTime() - startNanos) / 1e9, totals.lastEntry().getValue() + lastInterval.operations());
        }

        double rate(int fromSecond, int toSecond) {
            return (totalAt(toSecond) - totalAt(fromSecond)) / (toSecond - fromSecond);
        }

        private double totalAt(double second) {
            Map.Entry<Double, Long> before = Objects.requireNonNull(totals.floorEntry(second));
            Map.Entry<Double, Long> after = Objects.requireNonNull(totals.higherEntry(second));
            double share = (second - before.getKey()) / (after.getKey() - before.getKey());
            return before.getValue() + share * (after.getValue() - before.getValue());
        }
    }

    private WarmUpComparison() {}

    static void run() throws Exception {
        List<String> headings = new ArrayList<>(List.of("Path", "Seconds to `ready`"));
        IntStream.rangeClosed(1, FIRST_SECONDS).forEach(second -> headings.add("Second " + second));
        headings.add("Settled, M operations/s");
        Page page = new Page("warmup", headings.toArray(String[]::new));
        measure(page, "Native", Server::nativeDriver);
        measure(page, "Memcached port", server -> server.textDriver(Protocol.META, 32));
        page.write();
    }

    private static void measure(Page page, String path, Function<Server, Driver.Factory> driver) throws IOException {
        if (!Tuning.wants(path)) {
            return;
        }
        // A server that does not count warms this process, so that only the server's own start shows.
        try (Server mica = start()) {
            for (int i = 0; i < 2; i++) {
                drive(driver.apply(mica), Comparison.COMPILING);
            }
        }
        Series ready = new Series();
        Series settled = new Series();
        List<Series> shares = Stream.generate(Series::new).limit(FIRST_SECONDS).toList();
        for (int round = 1; round <= Tuning.rounds(ROUNDS); round++) {
            long startNanos = System.nanoTime();
            try (Server mica = start()) {
                ready.add((System.nanoTime() - startNanos) / 1e9);
                Timeline timeline = drive(driver.apply(mica), Duration.ofSeconds(SECONDS));
                double rate = timeline.rate(SETTLED_FROM_SECOND, SECONDS);
                settled.add(rate / 1e6);
                for (int second = 0; second < FIRST_SECONDS; second++) {
                    shares.get(second).add(100 * timeline.rate(second, second + 1) / rate);
                }
                System.err.printf(
                        "round %d: %s, thousands in each second: %s%n",
                        round,
                        path,
                        IntStream.range(0, SECONDS)
                                .mapToObj(second -> Math.round(timeline.rate(second, second + 1) / 1e3))
                                .toList());
            }
        }
        List<String> cells = new ArrayList<>(List.of(path, ready.format("%.2f")));
        shares.forEach(share -> cells.add(share.format("%.0f%%")));
        cells.add(settled.format("%.2f"));
        page.row(cells.toArray());
    }

    private static Server start() throws IOException {
        return Server.mica("0", Comparison.REFERENCE_MEMORY, "");
    }

    private static Timeline drive(Driver.Factory driver, Duration duration) throws IOException {
        Timeline timeline = new Timeline();
        Plan plan = Rounds.reference();
        plan.records = RECORDS;
        plan.loadsRecords = true;
        plan.warmUp = Duration.ZERO;
        plan.duration = duration;
        Rounds.checked(LoadRun.run(plan, driver, false, timeline).total(), plan);
        return timeline;
    }
}
