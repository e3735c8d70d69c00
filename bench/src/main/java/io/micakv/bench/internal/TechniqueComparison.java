package io.micakv.bench.internal;

import io.micakv.loadgen.internal.Distribution;
import io.micakv.loadgen.internal.Plan;
import io.micakv.loadgen.internal.Tally;
import java.time.Duration;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** What each technique contributes: the reference workload with one thing changed at a time. */
final class TechniqueComparison {
    private static final Duration TURN = Tuning.turn(1200);
    private static final int ROUNDS = 5;

    private TechniqueComparison() {}

    static void run() throws Exception {
        oneAtATime();
        direction();
    }

    private static void oneAtATime() throws Exception {
        Supplier<Plan> tenfold = () -> with(plan -> plan.records *= 10);
        try (Server mica = Server.mica("0", Comparison.REFERENCE_MEMORY, "");
                Server unstaged = Server.mica("0", Comparison.REFERENCE_MEMORY, "-Dmica.bench.noStaging=true");
                Server smallPages = Server.mica("0", Comparison.REFERENCE_MEMORY, "-Dmica.bench.noHugePages=true");
                Server store = Server.mica("0", Comparison.REFERENCE_MEMORY + "--mode store", "");
                Server fifo = Server.mica("0", Comparison.REFERENCE_MEMORY + "--eviction fifo", "");
                Server large = Server.mica("0", "--memory 4800m --item-size 80 --partitions 1", "")) {
            Comparison.load(Rounds::reference, mica, unstaged, smallPages, store, fifo);
            Comparison.load(tenfold, large);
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
            rounds.run(Tuning.rounds(ROUNDS), true);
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

    private static void direction() throws Exception {
        try (Server mica = Server.mica("0,1", Comparison.REFERENCE_MEMORY + "--workers 2", "")) {
            Comparison.load(Rounds::reference, mica);
            Rounds rounds = new Rounds(TURN);
            rounds.add("By port", Rounds.reference(), mica.nativeDriver());
            rounds.add("In software", () -> {
                System.setProperty("mica.bench.viaBasePort", "true");
                try {
                    return Rounds.run(Rounds.reference(), mica.nativeDriver(), TURN);
                } finally {
                    System.clearProperty("mica.bench.viaBasePort");
                }
            });
            rounds.run(Tuning.rounds(ROUNDS), true);
            Page page = new Page("direction", "Direction", "M operations/s", "Against direction by port");
            rounds.names().forEach(name -> page.row(name, rounds.millions(name), rounds.ratio(name, "By port")));
            page.write();
        }
    }

    private static Plan with(Consumer<Plan> change) {
        Plan plan = Rounds.reference();
        change.accept(plan);
        return plan;
    }
}
