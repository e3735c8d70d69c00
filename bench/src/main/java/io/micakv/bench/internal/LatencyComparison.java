package io.micakv.bench.internal;

import io.micakv.loadgen.internal.Plan;
import java.time.Duration;
import java.util.List;

/** The round trip of one request at a time. */
final class LatencyComparison {
    private static final Duration TURN = Tuning.turn(500);
    private static final int ROUNDS = 9;

    private LatencyComparison() {}

    static void run() throws Exception {
        Plan lone = Rounds.reference();
        lone.inFlight = 1;
        try (Server mica = Server.mica("0", Comparison.REFERENCE_MEMORY, "");
                Server memcached = Server.memcached("0", 1, lone.records);
                Server valkey = Server.valkey()) {
            Comparison.load(Rounds::reference, mica, memcached, valkey);
            Rounds rounds = new Rounds(TURN);
            if (Tuning.wants("Native")) {
                Mode client = new Mode("Java client", duration -> Rounds.run(lone, mica.nativeDriver(), duration));
                rounds.addBest("Native", Mode.warmed(List.of(client), Comparison.COMPILING));
            }
            if (Tuning.wants("Memcached port")) {
                rounds.addBest("Memcached port", Mode.warmed(Mode.singleKey(lone, mica, 1), Comparison.COMPILING));
            }
            List<String> paths = List.copyOf(rounds.names());
            rounds.addBest(memcached.name, Mode.singleKey(lone, memcached, 1));
            rounds.addBest(valkey.name, Mode.singleKey(lone, valkey, 1));
            rounds.run(Tuning.rounds(ROUNDS), false);

            Series ofMemcached = micros(rounds, memcached.name, 50);
            Series ofValkey = micros(rounds, valkey.name, 50);
            Series better = ofMemcached.median() <= ofValkey.median() ? ofMemcached : ofValkey;
            Page page = new Page(
                    "latency", "Server or path", "Mode", "p50, µs", "p99, µs", "Against the better peer's p50");
            for (String name : rounds.names()) {
                Series p50 = micros(rounds, name, 50);
                page.row(
                        name,
                        rounds.mode(name),
                        p50.format("%.1f"),
                        micros(rounds, name, 99).format("%,.0f"),
                        paths.contains(name) ? p50.against(better) : "");
            }
            page.measuredWith(Peer.values()).write();
        }
    }

    private static Series micros(Rounds rounds, String name, double percentile) {
        return rounds.series(name, tally -> tally.latencyMicros(percentile));
    }
}
