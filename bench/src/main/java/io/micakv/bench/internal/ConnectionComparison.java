package io.micakv.bench.internal;

import io.micakv.loadgen.internal.Plan;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/** The memcached port as ordinary clients use it: many connections, each with a fixed number of reads of one key. */
final class ConnectionComparison {
    private static final Duration TURN = Tuning.turn(700);
    private static final int ROUNDS = 7;

    private record Row(int connections, int depth, int threads) {
        String name() {
            return connections + " × " + depth + (threads > 1 ? ", two workers" : "");
        }

        List<Mode> modes(Server server) {
            Plan plan = Rounds.reference();
            plan.setCoreWorkload("c");
            plan.inFlight = connections * depth;
            return Mode.singleKey(plan, server, connections);
        }
    }

    private ConnectionComparison() {}

    static void run() throws Exception {
        Page page = new Page(
                "connections",
                "Connections × in flight",
                "mica",
                "memcached",
                "Valkey",
                "Against the better peer",
                "Against memcached");
        List<Row> single = wanted(new Row(200, 1, 1), new Row(50, 16, 1), new Row(8, 32, 1));
        if (!single.isEmpty()) {
            try (Server mica = Server.mica("0", Comparison.REFERENCE_MEMORY, "");
                    Server memcached = Server.memcached("0", 1, Rounds.reference().records);
                    Server valkey = Server.valkey()) {
                measure(page, single, mica, List.of(memcached, valkey));
            }
        }
        List<Row> twofold = wanted(new Row(200, 1, 2));
        if (!twofold.isEmpty()) {
            try (Server mica = Server.mica("0,1", Comparison.REFERENCE_MEMORY + "--workers 2", "");
                    Server memcached = Server.memcached("0,1", 2, Rounds.reference().records)) {
                measure(page, twofold, mica, List.of(memcached));
            }
        }
        page.measuredWith(Peer.values()).write();
    }

    private static List<Row> wanted(Row... rows) {
        return Stream.of(rows).filter(row -> Tuning.wants(row.name())).toList();
    }

    private static void measure(Page page, List<Row> rows, Server mica, List<Server> peers) throws Exception {
        Comparison.loadOverTcp(Rounds.reference(), mica);
        for (Server peer : peers) {
            Comparison.loadOverTcp(Rounds.reference(), peer);
        }
        for (Row row : rows) {
            Rounds rounds = new Rounds(TURN);
            rounds.addBest(row.name(), Mode.warmed(row.modes(mica), Comparison.COMPILING));
            for (Server peer : peers) {
                rounds.addBest(peer.name, row.modes(peer));
            }
            rounds.run(Tuning.rounds(ROUNDS), false);
            String memcached = Peer.MEMCACHED.title;
            String valkey = Peer.VALKEY.title;
            page.row(
                    row.name(),
                    rounds.thousandsAndMode(row.name()),
                    rounds.thousandsAndMode(memcached),
                    rounds.names().contains(valkey) ? rounds.thousandsAndMode(valkey) : "",
                    rounds.ratio(row.name(), rounds.best(memcached, valkey)),
                    rounds.ratio(row.name(), memcached));
        }
    }
}
