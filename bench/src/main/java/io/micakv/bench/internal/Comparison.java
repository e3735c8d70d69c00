package io.micakv.bench.internal;

import io.micakv.loadgen.internal.Plan;
import io.micakv.loadgen.internal.driver.TcpDriver.Protocol;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/**
 * mica beside Valkey and memcached. The servers run on CPU 0, one at work at a time, and the load on CPU 1, with the
 * code of {@code mica load}. Each argument names a section of docs/performance.md to measure and rewrite, or is one of
 * {@link Tuning}'s properties as {@code -Dname=value}.
 */
public final class Comparison {
    static final String REFERENCE_MEMORY = "--memory 480m --item-size 80 ";
    /** How long a server's compiler, which shares its core, is given for a path. */
    static final Duration COMPILING = Duration.ofSeconds(4);

    private static final List<String> AGAINST_PEERS = List.of(
            "reference", "shapes", "connections", "redis", "partitions", "cpu", "latency", "blocking", "warmup");

    private Comparison() {}

    public static void main(String[] arguments) throws Exception {
        List<String> sections = new ArrayList<>();
        for (String argument : arguments) {
            if (argument.startsWith("-D")) {
                setProperty(argument);
            } else {
                sections.add(argument);
            }
        }
        if (sections.size() == 1) {
            run(sections.getFirst());
            return;
        }
        // A JVM for each, so that a section's figures do not depend on what was compiled for those before it.
        List<String> failed = new ArrayList<>();
        for (String section : sections.isEmpty() ? AGAINST_PEERS : sections) {
            if (Jvm.running(Comparison.class, "", section).inheritIO().start().waitFor() != 0) {
                failed.add(section);
            }
        }
        if (!failed.isEmpty()) {
            throw new IOException("these sections failed: " + String.join(", ", failed));
        }
    }

    private static void setProperty(String argument) {
        String[] parts = argument.substring(2).split("=", 2);
        if (parts.length < 2 || !Tuning.PROPERTIES.contains(parts[0])) {
            throw new IllegalArgumentException("-Dname=value takes one of " + String.join(", ", Tuning.PROPERTIES));
        }
        System.setProperty(parts[0], parts[1]);
    }

    private static void run(String section) throws Exception {
        long startNanos = System.nanoTime();
        switch (section) {
            case "reference" -> ReferenceComparison.run();
            case "shapes" -> ShapeComparison.run();
            case "connections" -> ConnectionComparison.run();
            case "redis" -> RedisComparison.run();
            case "partitions" -> PartitionComparison.run();
            case "cpu" -> CpuComparison.run();
            case "latency" -> LatencyComparison.run();
            case "blocking" -> BlockingComparison.run();
            case "warmup" -> WarmUpComparison.run();
            case "techniques" -> TechniqueComparison.run();
            case "durability" -> DurabilityComparison.run();
            case "cluster" -> ClusterComparison.run();
            case "copies" -> CopiesComparison.run();
            case "release" -> ReleaseComparison.run();
            case "shading" -> ShadingComparison.run();
            case "chart" -> {}
            default ->
                throw new IllegalArgumentException("the sections are " + String.join(", ", AGAINST_PEERS)
                        + ", techniques, durability, cluster, copies, release, shading and chart");
        }
        if (!Tuning.isQuickRun()) {
            RatioChart.redraw();
        }
        System.err.printf("%s took %.0f s%n", section, (System.nanoTime() - startNanos) / 1e9);
    }

    static void load(Supplier<Plan> plan, Server... servers) throws IOException {
        for (Server server : servers) {
            if (server.isMica()) {
                Rounds.load(plan.get(), server.nativeDriver());
            } else {
                loadOverTcp(plan.get(), server);
            }
        }
    }

    /** For a peer, which has nothing to compile, or for a run that must leave the native driver out of this process. */
    static void loadOverTcp(Plan plan, Server server) throws IOException {
        int inFlight = plan.inFlight;
        plan.inFlight = Math.clamp((2 << 20) / plan.maxValueBytes, 1, inFlight);
        plan.loadsRecords = true;
        Rounds.run(
                plan, server.textDriver(server.isValkey() ? Protocol.REDIS : Protocol.META, 32), Duration.ofSeconds(1));
        plan.loadsRecords = false;
        plan.inFlight = inFlight;
    }

    /** The server's compiler shares its core, and takes some seconds over each protocol. */
    static void warmMemcachedPort(Server mica) throws IOException {
        for (Protocol protocol : List.of(Protocol.META, Protocol.MEMCACHED)) {
            Rounds.run(Rounds.reference(), mica.textDriver(protocol, 32), Duration.ofSeconds(5));
        }
    }

    /** Loads each peer, and adds it under its name in its best pipelined mode. */
    static void addPeers(Rounds rounds, Preset preset, Server... peers) throws Exception {
        for (Server peer : peers) {
            loadOverTcp(preset.plan(), peer);
        }
        for (Server peer : peers) {
            rounds.addBest(peer.name, Mode.pipelined(preset, peer));
        }
    }
}
