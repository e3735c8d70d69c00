package io.micakv.bench.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.loadgen.internal.LoadRun;
import io.micakv.loadgen.internal.Plan;
import io.micakv.loadgen.internal.Tally;
import io.micakv.loadgen.internal.driver.Driver;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.ToDoubleFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Measurements that take turns, round after round, so that a noisy machine slows them alike. A figure is a median over
 * the rounds, and a ratio is the median of each round's own ratio.
 */
final class Rounds {

    private static final Pattern SOUND_RUN =
            Pattern.compile("\"ops_per_second\":(\\d+),\"hit_ratio\":(0.99\\d*|1.0),\"errors\":0,\"timeouts\":0");

    private final Duration duration;
    private final Map<String, Callable<Tally>> runs = new LinkedHashMap<>();
    private final Map<String, String> modes = new HashMap<>();
    private final Map<String, List<Tally>> results = new HashMap<>();

    Rounds(Duration duration) {
        this.duration = duration;
    }

    /** The reference workload, without the loading of its records. */
    static Plan reference() {
        return Preset.REFERENCE.plan();
    }

    /** Loads a plan's records, and runs it for long enough that a server's compiler has done its work. */
    static void load(Plan plan, Driver.Factory driver) throws IOException {
        plan.loadsRecords = true;
        run(plan, driver, Duration.ofSeconds(3));
        plan.loadsRecords = false;
    }

    void add(String name, Plan plan, Driver.Factory driver) {
        add(name, () -> run(plan, driver, duration));
    }

    /** Rehearses the modes now, and adds the fastest. */
    void addBest(String name, List<Mode> candidates) throws Exception {
        Mode best = Rehearsal.fastest(name, candidates);
        modes.put(name, best.name());
        add(name, () -> best.turn().run(duration));
    }

    void add(String name, Callable<Tally> run) {
        runs.put(name, run);
    }

    /**
     * Replaces a case by {@code mica load} as a process of its own, whose compiler has seen no other case. A mix other
     * than 95% reads has to be in the flags.
     */
    void runAsCommand(String name, Server server, Plan plan, String flags) {
        runAsCommand(name, Server.LAUNCHER, server, plan, flags);
    }

    void runAsCommand(String name, String launcher, Server server, Plan plan, String flags) {
        add(name, () -> {
            String command = String.join(
                    " ",
                    launcher,
                    "load --no-load --json --server 127.0.0.1:" + server.address.getPort(),
                    "--records " + plan.records,
                    "--key-size " + plan.keyBytes,
                    "--value-size " + plan.maxValueBytes,
                    "--distribution " + plan.distribution.name().toLowerCase(Locale.ROOT),
                    "--in-flight " + plan.inFlight,
                    "--duration " + duration.toMillis() + "ms",
                    flags);
            String json = new String(
                    new ProcessBuilder(command.split(" "))
                            .start()
                            .getInputStream()
                            .readAllBytes(),
                    UTF_8);
            Matcher sound = SOUND_RUN.matcher(json);
            if (!sound.find()) {
                throw new IOException("a run had failures, or under 99% hits: " + json);
            }
            return Tally.of(Long.parseLong(sound.group(1)), Duration.ofSeconds(1));
        });
    }

    /** With {@code rehearse}, a first round that does not count lets the compilers on both sides see every case. */
    void run(int rounds, boolean rehearse) throws Exception {
        for (int round = rehearse ? 0 : 1; round <= rounds; round++) {
            for (Map.Entry<String, Callable<Tally>> run : runs.entrySet()) {
                Tally tally = run.getValue().call();
                report("round " + round, run.getKey(), tally);
                if (round > 0) {
                    results.computeIfAbsent(run.getKey(), _ -> new ArrayList<>())
                            .add(tally);
                }
            }
        }
    }

    static void report(String stage, String name, Tally tally) {
        // A count that was taken by other means has no latencies.
        String detail = tally.latencies().getTotalCount() == 0
                ? ""
                : String.format(
                        Locale.ROOT,
                        "  p50 %6.0f us  p99 %6.0f us  load busy %.2f",
                        tally.latencyMicros(50),
                        tally.latencyMicros(99),
                        tally.generatorBusy());
        System.err.printf("%s: %-56s %,11.0f/s%s%n", stage, name, tally.operationsPerSecond(), detail);
    }

    Set<String> names() {
        return runs.keySet();
    }

    double median(String name, ToDoubleFunction<Tally> figure) {
        return series(name, figure).median();
    }

    double rate(String name) {
        return median(name, Tally::operationsPerSecond);
    }

    String ratio(String name, String base) {
        return series(name, Tally::operationsPerSecond).against(series(base, Tally::operationsPerSecond));
    }

    Series series(String name, ToDoubleFunction<Tally> figure) {
        return new Series(tallies(name).stream().map(figure::applyAsDouble).toList());
    }

    /** The name with the highest rate among those that start with any of these. */
    String best(String... prefixes) {
        return runs.keySet().stream()
                .filter(name -> Stream.of(prefixes).anyMatch(name::startsWith))
                .max(Comparator.comparingDouble(this::rate))
                .orElseThrow();
    }

    String millions(String name) {
        return String.format(Locale.ROOT, "%.2f", rate(name) / 1e6);
    }

    String thousandsAndMode(String name) {
        return String.format(Locale.ROOT, "%,.0f (%s)", rate(name) / 1e3, mode(name));
    }

    /** The mode in which a case was added. */
    String mode(String name) {
        return Objects.requireNonNull(modes.get(name), name);
    }

    static Tally run(Plan plan, Driver.Factory driver, Duration duration) throws IOException {
        return run(plan, driver, duration, LoadRun.Observer.NONE);
    }

    static Tally run(Plan plan, Driver.Factory driver, Duration duration, LoadRun.Observer observer)
            throws IOException {
        plan.warmUp = warmUpFor(duration);
        plan.duration = duration;
        return checked(LoadRun.run(plan, driver, false, observer).total(), plan);
    }

    /** The part of a turn that is not measured, in which connections open and windows grow. */
    static Duration warmUpFor(Duration turn) {
        return Duration.ofMillis(Math.clamp(turn.toMillis() / 3, 100, 400));
    }

    /** A miss is cheaper than a hit, so a run with many would flatter its server. */
    static Tally checked(Tally tally, Plan plan) throws IOException {
        if (tally.errors() + tally.timeouts > 0 || 99 * tally.misses > tally.hits) {
            throw new IOException("%d errors, %d timeouts and a hit ratio of %.4f for %s"
                    .formatted(tally.errors(), tally.timeouts, tally.hitRatio(), plan));
        }
        return tally;
    }

    private List<Tally> tallies(String name) {
        return Objects.requireNonNull(results.get(name), name);
    }
}
