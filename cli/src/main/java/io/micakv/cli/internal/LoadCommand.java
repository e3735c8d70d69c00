package io.micakv.cli.internal;

import io.micakv.loadgen.internal.LoadRun;
import io.micakv.loadgen.internal.Plan;
import io.micakv.loadgen.internal.Tally;
import io.micakv.loadgen.internal.driver.Driver;
import io.micakv.loadgen.internal.report.HtmlReport;
import io.micakv.loadgen.internal.report.TextReport;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "load",
        description = "Load records into a server, warm up, then measure. Each value read is checked.",
        sortOptions = false,
        footer = {
            "%nExamples:",
            "  mica load --workload b --records 1000000 --duration 30s",
            "  mica load --rate 100000 --report latency.html",
            "  mica load --driver redis --server localhost:6379"
        })
final class LoadCommand implements Callable<Integer> {
    private static final int DEFAULT_IN_FLIGHT = 2048;
    private static final int DATAGRAMS_IN_FLIGHT = 128;
    private static final int BYTES_IN_FLIGHT = 512 << 10;

    @Mixin
    DriverOptions driver = new DriverOptions();

    @Mixin
    WorkloadOptions workload = new WorkloadOptions();

    @Option(
            names = "--in-flight",
            paramLabel = "N",
            description = "The most operations that each thread has under way (default: up to 2048).")
    @Nullable
    Integer inFlight;

    @Option(names = "--sweep", description = "Afterwards, find the highest rate with under 1%% loss.")
    boolean sweep;

    @Option(names = "--json", description = "Print one JSON object.")
    boolean json;

    @Option(names = "--ycsb", description = "Print YCSB's text format.")
    boolean ycsb;

    @Option(
            names = "--histogram-log",
            paramLabel = "FILE",
            description = "Write the latencies, in ns, as an HdrHistogram log.")
    @Nullable
    Path histogramLog;

    @Option(names = "--report", paramLabel = "FILE.html", description = "Write a page with charts. Implies --sweep.")
    @Nullable
    Path report;

    @Override
    public Integer call() throws IOException {
        if (json && ycsb) {
            throw new IllegalArgumentException("choose either --json or --ycsb");
        }
        if (ycsb && sweep && report == null) {
            throw new IllegalArgumentException("YCSB's format has no place for --sweep");
        }
        Stream.of(histogramLog, report).filter(Objects::nonNull).forEach(LoadCommand::checkWritable);
        Plan plan = workload.plan();
        plan.inFlight = inFlight != null ? inFlight : Math.min(plan.inFlight, defaultInFlight(plan));
        plan.check();
        Driver.Factory drivers = driver.factory();
        LoadRun.Result result;
        try (Progress progress = new Progress(histogramLog)) {
            result = LoadRun.run(plan, drivers, sweep || report != null, progress);
        }
        if (json) {
            Json.print(TextReport.fields(result));
        } else {
            System.out.print(ycsb ? TextReport.ycsb(result) : TextReport.summary(result));
        }
        if (report != null) {
            Files.writeString(report, HtmlReport.of(result, "Workload " + workload.workload + " on " + driver));
        }
        return statusOf(result.total());
    }

    /** A failure if the server gave a wrong value, or no answer at all. */
    static int statusOf(Tally total) {
        if (total.wrongValues > 0) {
            return Main.fail(Main.FAILED, total.wrongValues + " values that were read were wrong");
        }
        return total.operations() > 0 ? Main.OK : Main.fail(Main.FAILED, "no operation succeeded");
    }

    /** Before the run, so that its result is not lost. */
    private static void checkWritable(Path file) {
        Path existing = Files.exists(file) ? file : file.toAbsolutePath().getParent();
        if (existing == null || !Files.isWritable(existing) || Files.isDirectory(file)) {
            throw new IllegalArgumentException("cannot write " + file);
        }
    }

    /** Deep enough to keep both sides busy. Many small datagrams or large values only add to the queue. */
    private int defaultInFlight(Plan plan) {
        long byDatagrams = driver.name == DriverOptions.Name.MICA && driver.batch != null
                ? (long) driver.batch * DATAGRAMS_IN_FLIGHT
                : DEFAULT_IN_FLIGHT;
        return Math.clamp(
                Math.min(byDatagrams, BYTES_IN_FLIGHT / Math.max(1, plan.maxValueBytes)), 4, DEFAULT_IN_FLIGHT);
    }
}
