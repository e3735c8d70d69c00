package io.micakv.bench.internal;

import io.micakv.loadgen.internal.Distribution;
import io.micakv.loadgen.internal.Plan;
import io.micakv.loadgen.internal.Tally;
import io.micakv.loadgen.internal.driver.Driver;
import io.micakv.loadgen.internal.driver.TcpDriver.Protocol;
import java.io.IOException;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * mica beside memcached and Redis. The servers run on CPU 0, one at work at a time, and this process on CPU 1 drives
 * them with the code of {@code mica load}. Each argument names a section of docs/performance.md to measure and rewrite.
 */
public final class Comparison {
    private static final Duration TURN = Duration.ofMillis(1200);
    private static final int ROUNDS = Integer.getInteger("rounds", 5);
    /** Enough to span a shared machine's fast and slow minutes. */
    private static final int REFERENCE_ROUNDS = 3 * ROUNDS;

    private static final int UNPACKED_IN_FLIGHT = 128;
    static final String REFERENCE_MEMORY = "--memory 480m --item-size 80 ";
    private static final String MICA = "mica";
    private static final String NO_OFFLOAD = "mica, no offload";
    private static final String UNPACKED = "mica, one request a datagram";
    private static final String FLOOR = "UDP echo floor";

    private Comparison() {}

    public static void main(String[] sections) throws Exception {
        for (String section : sections.length > 0
                ? List.of(sections)
                : List.of("reference", "techniques", "workers", "matrix", "durability", "cluster")) {
            switch (section) {
                case "reference" -> reference();
                case "techniques" -> techniques();
                case "workers" -> workers();
                case "matrix" -> matrix();
                case "durability" -> DurabilityComparison.run();
                case "cluster" -> ClusterComparison.run();
                case "release" -> ReleaseComparison.run();
                default ->
                    throw new IllegalArgumentException(
                            "the sections are reference, techniques, workers, matrix, durability, cluster and release");
            }
        }
    }

    private static void reference() throws Exception {
        try (Server mica = Server.mica("0", REFERENCE_MEMORY, "");
                Server memcached = Server.memcached("0", 1);
                Server redis = Server.redis()) {
            load(Rounds::reference, mica, memcached, redis);
            Rounds rounds = new Rounds(TURN);
            rounds.add(FLOOR, () -> EchoFloor.measure(TURN));
            addAll(rounds, Rounds::reference, mica, memcached, redis);
            rounds.runAsCommand(MICA, mica, Rounds.reference(), "");
            rounds.runAsCommand(
                    UNPACKED, mica, with(plan -> plan.inFlight = UNPACKED_IN_FLIGHT), "--batch 1 --no-offload");
            warmMemcachedPort(mica);
            addMemcachedModes(rounds, "mica's memcached port", Rounds::reference, mica);
            rounds.run(REFERENCE_ROUNDS, true);

            String peer = rounds.best("memcached", "Redis");
            String memcachedPort = rounds.best("mica's");
            Page page =
                    new Page("reference", "Server and mode", "M operations/s", "Against " + peer, "Against the floor");
            for (String name : rounds.names()) {
                page.row(name, rounds.millions(name), rounds.ratio(name, peer), rounds.ratio(name, FLOOR));
            }
            page.write();
            Map<String, Double> bars = new LinkedHashMap<>();
            Stream.of(MICA, NO_OFFLOAD, memcachedPort, rounds.best("memcached"), rounds.best("Redis"))
                    .forEach(name -> bars.put(
                            name.startsWith("mica,") ? name : name.replaceFirst(",.*", ""), rounds.rate(name)));
            Page.writeChart("Million operations a second on one core: 16 + 64 bytes, 95% reads, loopback", bars);
            latency(rounds.rate(peer) / 2, mica, memcached, redis);
        }
    }

    private static void latency(double rate, Server mica, Server memcached, Server redis) throws Exception {
        Supplier<Plan> paced = () -> with(plan -> plan.rate = rate);
        Supplier<Plan> lone = () -> with(plan -> plan.inFlight = 1);
        Rounds rounds = new Rounds(TURN);
        Map<String, Driver.Factory> drivers = new LinkedHashMap<>();
        drivers.put(MICA, mica.nativeDriver());
        drivers.put("memcached, meta", memcached.textDriver(Protocol.META, 1));
        drivers.put("memcached, 32-key get", memcached.textDriver(Protocol.MEMCACHED, 32));
        drivers.put("Redis, pipelined", redis.textDriver(Protocol.REDIS, 1));
        drivers.put("Redis, 32-key MGET", redis.textDriver(Protocol.REDIS, 32));
        drivers.forEach((name, driver) -> {
            rounds.add(name + " paced", paced.get(), driver);
            rounds.add(name + " lone", lone.get(), driver);
        });
        rounds.run(3, true);
        String at = String.format(Locale.ROOT, " at %.2f M/s, µs", rate / 1e6);
        Page page = new Page("latency", "Server and mode", "p50" + at, "p99" + at, "p50 with one in flight, µs");
        drivers.keySet()
                .forEach(name -> page.row(
                        name,
                        micros(rounds, name + " paced", 50),
                        micros(rounds, name + " paced", 99),
                        micros(rounds, name + " lone", 50)));
        page.write();
    }

    private static void techniques() throws Exception {
        Supplier<Plan> tenfold = () -> with(plan -> plan.records *= 10);
        try (Server mica = Server.mica("0", REFERENCE_MEMORY, "");
                Server unstaged = Server.mica("0", REFERENCE_MEMORY, "-Dmica.bench.noStaging=true");
                Server smallPages = Server.mica("0", REFERENCE_MEMORY, "-Dmica.bench.noHugePages=true");
                Server store = Server.mica("0", REFERENCE_MEMORY + "--mode store", "");
                Server fifo = Server.mica("0", REFERENCE_MEMORY + "--eviction fifo", "");
                Server large = Server.mica("0", "--memory 4800m --item-size 80 --partitions 1", "")) {
            load(Rounds::reference, mica, unstaged, smallPages, store, fifo);
            load(tenfold, large);
            Rounds rounds = new Rounds(TURN);
            rounds.add("Zipf 0.99", with(plan -> plan.distribution = Distribution.ZIPFIAN), mica.nativeDriver());
            rounds.add("50% writes", with(plan -> plan.setCoreWorkload("a")), mica.nativeDriver());
            rounds.add("Ten times the records, in ten times the memory", tenfold.get(), large.nativeDriver());
            rounds.add("Store mode", Rounds.reference(), store.nativeDriver());
            rounds.add("The reference", Rounds.reference(), mica.nativeDriver());
            rounds.add("FIFO eviction", Rounds.reference(), fifo.nativeDriver());
            rounds.add("The `CompletableFuture` form", Rounds.reference(), mica.nativeDriver(config -> config, true));
            rounds.add("Without packing", Rounds.reference(), mica.nativeDriver(config -> config.batch(1), false));
            rounds.add(
                    "Without offload", Rounds.reference(), mica.nativeDriver(config -> config.offload(false), false));
            rounds.add("Without staging", Rounds.reference(), unstaged.nativeDriver());
            rounds.add("Without huge pages", Rounds.reference(), smallPages.nativeDriver());
            rounds.run(ROUNDS, true);
            Page page = new Page("techniques", "One change", "M operations/s", "Against the reference", "Hits");
            rounds.names()
                    .forEach(name -> page.row(
                            name,
                            rounds.millions(name),
                            rounds.ratio(name, "The reference"),
                            String.format(Locale.ROOT, "%.1f%%", 100 * rounds.median(name, Tally::hitRatio))));
            page.write();
            new Page("memory", "Records", "Resident bytes an item, with the JVM")
                    .row("4 Mi", mica.residentBytes() / Rounds.reference().records)
                    .row("40 Mi", large.residentBytes() / tenfold.get().records)
                    .write();
        }
    }

    private static void workers() throws Exception {
        try (Server mica = Server.mica("0,1", REFERENCE_MEMORY + "--workers 2", "");
                Server memcached = Server.memcached("0,1", 2)) {
            load(Rounds::reference, mica, memcached);
            Rounds rounds = new Rounds(TURN);
            rounds.add("mica, direction by port", Rounds.reference(), mica.nativeDriver());
            rounds.add("mica, software direction", () -> {
                System.setProperty("mica.bench.viaBasePort", "true");
                try {
                    return Rounds.run(Rounds.reference(), mica.nativeDriver(), TURN);
                } finally {
                    System.clearProperty("mica.bench.viaBasePort");
                }
            });
            warmMemcachedPort(mica);
            addMemcachedModes(rounds, "mica's memcached port", Rounds::reference, mica);
            addMemcachedModes(rounds, "memcached", Rounds::reference, memcached);
            rounds.run(3, true);
            Page page = new Page("workers", "Two workers", "M operations/s", "Against " + rounds.best("memcached"));
            Stream.of(
                            "mica, direction by port",
                            "mica, software direction",
                            rounds.best("mica's"),
                            rounds.best("memcached"))
                    .forEach(name ->
                            page.row(name, rounds.millions(name), rounds.ratio(name, rounds.best("memcached"))));
            page.write();
        }
    }

    private static void matrix() throws Exception {
        Page page = new Page(
                "matrix",
                "Items",
                "Keys",
                "Reads",
                "mica",
                "No offload",
                "One a datagram",
                "memcached",
                "Redis",
                "mica against the better");
        for (int[] size : new int[][] {{8, 8, 4 << 20}, {16, 64, 4 << 20}, {128, 1024, 512 << 10}}) {
            Supplier<Plan> sized = () -> with(plan -> {
                plan.keyBytes = size[0];
                plan.minValueBytes = size[1];
                plan.maxValueBytes = size[1];
                plan.records = size[2];
                plan.inFlight = Math.min(plan.inFlight, (512 << 10) / size[1]);
            });
            try (Server mica = Server.mica("0", "--memory 1g --item-size " + (size[0] + size[1]), "");
                    Server memcached = Server.memcached("0", 1);
                    Server redis = Server.redis()) {
                load(sized, mica, memcached, redis);
                for (Distribution keys : List.of(Distribution.UNIFORM, Distribution.ZIPFIAN)) {
                    for (String workload : List.of("b", "a")) {
                        Rounds rounds = new Rounds(TURN.dividedBy(2));
                        Supplier<Plan> mixed = () -> {
                            Plan plan = sized.get();
                            plan.setCoreWorkload(workload);
                            plan.distribution = keys;
                            return plan;
                        };
                        addAll(rounds, mixed, mica, memcached, redis);
                        rounds.runAsCommand(MICA, mica, mixed.get(), "--warmup 4s --workload " + workload);
                        rounds.run(3, false);
                        page.row(
                                size[0] + " + " + size[1],
                                keys == Distribution.UNIFORM ? "uniform" : "Zipf",
                                workload.equals("a") ? "50%" : "95%",
                                rounds.millions(MICA),
                                rounds.millions(NO_OFFLOAD),
                                rounds.millions(UNPACKED),
                                rounds.millions(rounds.best("memcached")),
                                rounds.millions(rounds.best("Redis")),
                                rounds.ratio(MICA, rounds.best("memcached", "Redis")));
                    }
                }
            }
        }
        page.write();
    }

    private static void addAll(Rounds rounds, Supplier<Plan> plan, Server mica, Server memcached, Server redis) {
        Plan shallow = plan.get();
        shallow.inFlight = UNPACKED_IN_FLIGHT;
        rounds.add(
                UNPACKED,
                shallow,
                mica.nativeDriver(config -> config.offload(false).batch(1), false));
        rounds.add(NO_OFFLOAD, plan.get(), mica.nativeDriver(config -> config.offload(false), false));
        rounds.add(MICA, plan.get(), mica.nativeDriver());
        rounds.add("Redis, 32-key MGET", plan.get(), redis.textDriver(Protocol.REDIS, 32));
        rounds.add("Redis, pipelined", plan.get(), redis.textDriver(Protocol.REDIS, 1));
        addMemcachedModes(rounds, "memcached", plan, memcached);
    }

    private static void addMemcachedModes(Rounds rounds, String name, Supplier<Plan> plan, Server server) {
        rounds.add(name + ", 32-key get", plan.get(), server.textDriver(Protocol.MEMCACHED, 32));
        rounds.add(name + ", pipelined meta", plan.get(), server.textDriver(Protocol.META, 32));
    }

    static void load(Supplier<Plan> plan, Server... servers) throws IOException {
        for (Server server : servers) {
            Protocol protocol = server.name.equals("Redis") ? Protocol.REDIS : Protocol.META;
            Rounds.load(plan.get(), server.name.equals(MICA) ? server.nativeDriver() : server.textDriver(protocol, 32));
        }
    }

    /** The server's compiler shares its core, and takes some seconds over each protocol. */
    static void warmMemcachedPort(Server mica) throws IOException {
        for (Protocol protocol : List.of(Protocol.META, Protocol.MEMCACHED)) {
            Rounds.run(Rounds.reference(), mica.textDriver(protocol, 32), Duration.ofSeconds(5));
        }
    }

    private static Plan with(Consumer<Plan> change) {
        Plan plan = Rounds.reference();
        change.accept(plan);
        return plan;
    }

    private static String micros(Rounds rounds, String name, double percentile) {
        return String.format(Locale.ROOT, "%,.0f", rounds.median(name, tally -> tally.latencyMicros(percentile)));
    }
}
