package io.micakv.bench.internal;

import io.micakv.loadgen.internal.LoadRun;
import io.micakv.loadgen.internal.Plan;
import io.micakv.loadgen.internal.Tally;
import io.micakv.loadgen.internal.driver.Driver;
import io.micakv.loadgen.internal.driver.TcpDriver.Protocol;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;

/** The CPU time that a server takes at the modest, steady rates that most caches see. */
final class CpuComparison {
    private static final Duration TURN = Tuning.turn(1200);
    private static final int ROUNDS = 5;
    private static final List<Integer> RATES = List.of(1000, 5000, 20_000);
    private static final int CONNECTIONS = 4;
    private static final int IN_FLIGHT = 256;

    private record Case(String name, Server server, Driver.Factory driver, int rate, Series percent) {
        Case(String path, Server server, Driver.Factory driver, int rate) {
            this(String.format(Locale.ROOT, "%,d a second, %s", rate, path), server, driver, rate, new Series());
        }
    }

    /** Reads a server's CPU time when the warm-up of a turn ends, and again after each measured interval. */
    private static final class Meter implements LoadRun.Observer {
        private final Server server;
        private Map<String, Long> atStart = Map.of();
        private long startNanos;
        private boolean measuring;
        private double percent;

        Meter(Server server) {
            this.server = server;
        }

        @Override
        public void onInterval(double startSeconds, Tally interval) {
            measuring = true;
        }

        @Override
        public void onProgress(String stage, Tally lastInterval) {
            Map<String, Long> threads;
            try {
                threads = server.cpuNanosByThread();
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
            long nowNanos = System.nanoTime();
            if (measuring) {
                long usedNanos = threads.entrySet().stream()
                        .mapToLong(thread -> thread.getValue() - atStart.getOrDefault(thread.getKey(), 0L))
                        .sum();
                percent = 100.0 * usedNanos / (nowNanos - startNanos);
            } else {
                atStart = threads;
                startNanos = nowNanos;
            }
        }
    }

    private CpuComparison() {}

    static void run() throws Exception {
        try (Server mica = Server.mica("0", Comparison.REFERENCE_MEMORY, "");
                Server memcached = Server.memcached("0", 1, Rounds.reference().records)) {
            Comparison.load(Rounds::reference, mica, memcached);
            Driver.Factory port = mica.textDriver(Protocol.MEMCACHED, CONNECTIONS, 1);
            // At the measured rates the compiler would need minutes to see enough lone requests.
            for (Driver.Factory driver : List.of(mica.nativeDriver(), port)) {
                Plan lone = Rounds.reference();
                lone.inFlight = 1;
                Rounds.run(lone, driver, Comparison.COMPILING);
                Rounds.run(paced(RATES.getLast()), driver, Comparison.COMPILING);
            }
            Page page = new Page("cpu", "Requests, path", "mica, % of a core", "memcached", "Against memcached");
            for (int rate : RATES) {
                List<Case> paths = Stream.of(
                                new Case("native", mica, mica.nativeDriver(), rate),
                                new Case("memcached port", mica, port, rate))
                        .filter(path -> Tuning.wants(path.name))
                        .toList();
                if (!paths.isEmpty()) {
                    measure(
                            page,
                            paths,
                            new Case(
                                    memcached.name,
                                    memcached,
                                    memcached.textDriver(Protocol.MEMCACHED, CONNECTIONS, 1),
                                    rate));
                }
            }
            page.measuredWith(Peer.MEMCACHED).write();
        }
    }

    private static void measure(Page page, List<Case> paths, Case peer) throws IOException {
        // Round 0 does not count. It lets the compiler see how the server waits at this rate.
        for (int round = 0; round <= Tuning.rounds(ROUNDS); round++) {
            for (Case each : Stream.concat(paths.stream(), Stream.of(peer)).toList()) {
                Meter meter = new Meter(each.server);
                Tally tally = Rounds.run(paced(each.rate), each.driver, TURN, meter);
                Rounds.report(
                        "round " + round,
                        String.format(Locale.ROOT, "%s: %.1f%% CPU", each.name, meter.percent),
                        tally);
                if (round > 0) {
                    each.percent.add(meter.percent);
                }
            }
        }
        for (Case path : paths) {
            page.row(
                    path.name,
                    path.percent.format("%.1f"),
                    peer.percent.format("%.1f"),
                    path.percent.against(peer.percent));
        }
    }

    private static Plan paced(int rate) {
        Plan plan = Rounds.reference();
        plan.rate = rate;
        plan.inFlight = IN_FLIGHT;
        return plan;
    }
}
