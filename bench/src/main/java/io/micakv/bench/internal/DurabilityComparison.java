package io.micakv.bench.internal;

import io.micakv.loadgen.internal.Plan;
import io.micakv.loadgen.internal.Tally;
import io.micakv.loadgen.internal.driver.TcpDriver;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;

/** What a log costs mica, beside Valkey with the same promise, and how long each takes to recover. */
final class DurabilityComparison {
    private static final Duration TURN = Tuning.turn(5000);
    private static final String STORE = "--mode store --memory 520m --item-size 80 ";
    private static final String PLAIN = "mica without a log";
    private static final int DEEP_WINDOW = 4096;

    private final Path root = Files.createTempDirectory(Path.of("bench/target").toAbsolutePath(), "data");

    private DurabilityComparison() throws IOException {}

    static void run() throws Exception {
        DurabilityComparison comparison = new DurabilityComparison();
        try {
            comparison.throughput();
            comparison.recovery();
        } finally {
            try (Stream<Path> files = Files.walk(comparison.root)) {
                for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
                    Files.delete(file);
                }
            }
        }
    }

    private void throughput() throws Exception {
        try (Server plain = Server.mica("0", STORE, "");
                Server async = mica("async", "async");
                Server sync = mica("sync", "sync");
                Server everySecond = valkey("everysec", "everysec");
                Server always = valkey("always", "always")) {
            Comparison.load(DurabilityComparison::halfWrites, plain, async, sync, everySecond, always);
            Rounds rounds = new Rounds(TURN);
            rounds.add("Valkey everysec", () -> onValkey(everySecond));
            rounds.add("mica async", halfWrites(), async.nativeDriver());
            rounds.add(PLAIN, halfWrites(), plain.nativeDriver());
            rounds.add("mica sync", halfWrites(), sync.nativeDriver());
            rounds.add("Valkey always", () -> onValkey(always));
            rounds.run(Tuning.rounds(3), false);
            Page page = new Page("durability", "Server", "M operations/s", "Against no log", "Against Valkey");
            page.row(PLAIN, rounds.millions(PLAIN), "", "");
            for (List<String> pair :
                    List.of(List.of("mica async", "Valkey everysec"), List.of("mica sync", "Valkey always"))) {
                String mica = pair.getFirst();
                page.row(mica, rounds.millions(mica), rounds.ratio(mica, PLAIN), rounds.ratio(mica, pair.getLast()));
                page.row(pair.getLast(), rounds.millions(pair.getLast()), "", "");
            }
            page.measuredWith(Peer.VALKEY).write();
        }
    }

    private void recovery() throws Exception {
        try (Server mica = mica("mica", "async");
                Server valkey = valkey("valkey", "everysec")) {
            Plan plan = Rounds.reference();
            plan.setCoreWorkload("c");
            Comparison.load(() -> plan, mica, valkey);
            // Valkey loads its own snapshot faster than its log.
            valkey.tell("BGREWRITEAOF");
            awaitRewrite(valkey);
        }
        new Page("recovery", "Server", "Seconds")
                .row("mica", secondsToStart(() -> mica("mica", "async")))
                .row("Valkey", secondsToStart(() -> valkey("valkey", "everysec")))
                .measuredWith(Peer.VALKEY)
                .write();
    }

    private static Plan halfWrites() {
        Plan plan = Rounds.reference();
        plan.setCoreWorkload("a");
        plan.inFlight = DEEP_WINDOW;
        return plan;
    }

    /** A rewrite that outlasted its turn would take the core from the next server. */
    private static Tally onValkey(Server valkey) throws IOException {
        Tally tally = Rounds.run(halfWrites(), valkey.textDriver(TcpDriver.Protocol.REDIS, 1), TURN);
        awaitRewrite(valkey);
        return tally;
    }

    private static void awaitRewrite(Server valkey) throws IOException {
        do {
            LockSupport.parkNanos(200_000_000);
        } while (valkey.tell("INFO persistence").matches("(?s).*aof_rewrite_(in_progress|scheduled):1.*"));
    }

    private static String secondsToStart(Callable<Server> start) throws Exception {
        double[] seconds = new double[3];
        for (int i = 0; i < seconds.length; i++) {
            long startNanos = System.nanoTime();
            try (Server _ = start.call()) {
                seconds[i] = (System.nanoTime() - startNanos) / 1e9;
            }
        }
        Arrays.sort(seconds);
        return String.format(Locale.ROOT, "%.1f", seconds[1]);
    }

    private Server mica(String directory, String durability) throws IOException {
        return Server.mica("0", STORE + "--durability " + durability + " --data-dir " + root.resolve(directory), "");
    }

    private Server valkey(String directory, String appendfsync) throws IOException {
        Server valkey = Server.valkey(
                "appendonly yes\nappendfsync %s\ndir \"%s\"\n"
                        .formatted(appendfsync, Files.createDirectories(root.resolve(directory))),
                Map.of());
        while (valkey.tell("DBSIZE").startsWith("-LOADING")) {
            LockSupport.parkNanos(20_000_000);
        }
        return valkey;
    }
}
