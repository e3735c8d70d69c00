package io.micakv.bench.internal;

import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/** HotRing beside a chained table. The counter {@code visits} over the score is the items that a search looks at. */
@State(Scope.Thread)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
@Fork(1)
@SuppressWarnings("NullAway.Init")
public class HotRingBenchmark {
    private static final int BURST = 1024;

    @State(Scope.Thread)
    @AuxCounters
    public static class Counts {
        public long visits;
    }

    @Param({"CHAINED", "SAMPLING", "RANDOM"})
    public String table;

    @Param({"1.22", "0.99"})
    public double skew;

    private SkewedLoad load;

    @Setup
    public void fill() {
        load = new SkewedLoad(table, skew);
    }

    @TearDown
    public void free() {
        load.close();
    }

    @Benchmark
    @OperationsPerInvocation(BURST)
    public long hits(Counts counts) {
        counts.visits -= load.visits();
        long sum = load.run(BURST);
        counts.visits += load.visits();
        return sum;
    }

    @Benchmark
    @OperationsPerInvocation(BURST)
    public void misses(Counts counts) {
        counts.visits -= load.visits();
        load.miss(BURST);
        counts.visits += load.visits();
    }
}
