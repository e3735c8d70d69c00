package io.micakv.loadgen.internal;

import io.micakv.loadgen.internal.driver.Driver;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;

/** Loads the records, warms up, measures, and if asked, steps through fixed rates. */
public final class LoadRun {
    private static final long SECOND_NANOS = 1_000_000_000;
    private static final long SETTLE_NANOS = 200_000_000;
    private static final double[] CURVE_SHARES = {0.1, 0.25, 0.5, 0.75, 0.9};
    /** The paper's bound for a rate that a server sustains. */
    private static final double MAX_LOSS = 0.01;

    private static final int BISECTIONS = 5;

    /** Hears of a run's progress, on the calling thread. */
    public interface Observer {
        Observer NONE = new Observer() {};

        default void onProgress(String stage, Tally lastInterval) {}

        /** One of the intervals that make up the measurement. */
        default void onInterval(double startSeconds, Tally interval) {}
    }

    /** One second of the measurement, or less. */
    public record Sample(double seconds, double operationsPerSecond) {}

    /** An open loop at one rate. Its loss is the share of the operations due that failed or did not end in time. */
    public record Step(double rate, double loss, double p50Micros, double p99Micros, double p999Micros) {
        public boolean isSustained() {
            return loss < MAX_LOSS;
        }
    }

    /** {@code total} has the failures of the whole run, and all else of the measurement. Steps are in order of rate. */
    public record Result(
            Plan plan, Tally total, List<Sample> timeline, List<Step> steps, boolean generatorLimitedSweep) {
        public double highestSustainedRate() {
            return steps.stream()
                    .filter(Step::isSustained)
                    .mapToDouble(Step::rate)
                    .max()
                    .orElse(0);
        }
    }

    private final Plan plan;
    private final Crew crew;
    private final Observer observer;
    private final Result result;

    private LoadRun(Plan plan, Crew crew, Observer observer) {
        this.plan = plan;
        this.crew = crew;
        this.observer = observer;
        result = new Result(plan, new Tally(), new ArrayList<>(), new ArrayList<>(), false);
    }

    /** With {@code sweep} it goes on to find the highest rate with under 1% loss. */
    public static Result run(Plan plan, Driver.Factory drivers, boolean sweep, Observer observer) throws IOException {
        plan.check();
        try (Crew crew = new Crew(plan, drivers)) {
            LoadRun run = new LoadRun(plan, crew, observer);
            if (plan.loadsRecords) {
                run.load();
            }
            run.warmUp();
            run.measure();
            run.drain().forEach(run.result.total::addFailures);
            return sweep ? run.sweep() : run.result;
        }
    }

    private void load() throws IOException {
        crew.begin(Phase.Kind.LOAD, 0, plan.records);
        for (long loaded = 0; loaded < plan.records; ) {
            Tally interval = crew.runFor(SECOND_NANOS);
            loaded += interval.operations();
            observer.onProgress("loading " + 100 * loaded / plan.records + "%", interval);
        }
    }

    private void warmUp() throws IOException {
        crew.begin(Phase.Kind.RUN, plan.rate, plan.warmUp.isZero() ? 0 : Long.MAX_VALUE);
        for (long left = plan.warmUp.toNanos(); left > 0; left -= SECOND_NANOS) {
            Tally interval = crew.runFor(Math.min(left, SECOND_NANOS));
            result.total.addFailures(interval);
            observer.onProgress("warming up", interval);
        }
        if (plan.operations != Long.MAX_VALUE) {
            drain().forEach(result.total::addFailures);
        }
    }

    private void measure() throws IOException {
        Tally total = result.total;
        total.addFailures(crew.begin(Phase.Kind.RUN, plan.rate, plan.operations));
        long durationNanos = plan.duration.toNanos();
        long intervalNanos = Math.clamp(durationNanos / 20, SECOND_NANOS / 4, SECOND_NANOS);
        boolean done = false;
        while (!done) {
            // Asked first: a phase that ends just after the cut has a rest that must still be collected.
            long leftNanos = durationNanos - total.elapsedNanos;
            done = crew.isPhaseDone() || leftNanos <= intervalNanos;
            Tally interval = crew.runFor(Math.min(intervalNanos, leftNanos), done ? Phase.IDLE : null);
            if (interval.elapsedNanos > 0) {
                observer.onInterval(total.elapsedNanos / 1e9, interval);
                observer.onProgress("measuring", interval);
                total.addAfter(interval);
                result.timeline.add(new Sample(total.elapsedNanos / 1e9, interval.operationsPerSecond()));
            }
        }
    }

    /** It overloads the server on purpose, so of its failures only wrong values count against the run. */
    private Result sweep() throws IOException {
        crew.begin(Phase.Kind.RUN, 0, Long.MAX_VALUE);
        Tally closed = crew.runFor(SECOND_NANOS);
        result.total.wrongValues += closed.wrongValues;
        double peak = Math.max(1, closed.operationsPerSecond());
        for (double share : CURVE_SHARES) {
            step(share * peak);
        }
        double low = result.highestSustainedRate();
        double high = 1.3 * peak;
        for (int i = 0; i < BISECTIONS; i++) {
            double middle = (low + high) / 2;
            if (step(middle).isSustained()) {
                low = middle;
            } else {
                high = middle;
            }
        }
        result.steps.sort(Comparator.comparingDouble(Step::rate));
        return new Result(plan, result.total, result.timeline, result.steps, closed.generatorIsBottleneck());
    }

    private Step step(double rate) throws IOException {
        drain().forEach(rest -> result.total.wrongValues += rest.wrongValues);
        crew.begin(Phase.Kind.RUN, rate, Long.MAX_VALUE);
        // Left out, because its first round trip would look like loss.
        result.total.wrongValues += crew.runFor(SETTLE_NANOS).wrongValues;
        Tally tally = crew.runFor(SECOND_NANOS, Phase.IDLE);
        result.total.wrongValues += tally.wrongValues;
        observer.onProgress(String.format(Locale.ROOT, "trying %,.0f a second", rate), tally);
        double loss = Math.max(0, 1 - tally.operationsPerSecond() / rate);
        result.steps.add(
                new Step(rate, loss, tally.latencyMicros(50), tally.latencyMicros(99), tally.latencyMicros(99.9)));
        return result.steps.getLast();
    }

    /** Waits for the operations that are under way, since their timeouts show only then. */
    private List<Tally> drain() throws IOException {
        return List.of(crew.begin(Phase.Kind.RUN, 0, 0), crew.runFor(Long.MAX_VALUE / 2));
    }
}
