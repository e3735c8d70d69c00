package io.micakv.bench.internal;

import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.infra.IterationParams;
import org.openjdk.jmh.runner.IterationType;

/**
 * HotRing at skew 1.22 while things change. The warm-up is undisturbed, and the change comes with the first measured
 * iteration, so the iterations are the rate over time.
 */
@State(Scope.Thread)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Warmup(iterations = 40, time = 100, timeUnit = TimeUnit.MILLISECONDS)
@Measurement(iterations = 20, time = 100, timeUnit = TimeUnit.MILLISECONDS)
@Fork(1)
@SuppressWarnings("NullAway.Init")
public class HotRingChangeBenchmark {
    private static final int BURST = 1024;

    @Param({"SAMPLING", "RANDOM"})
    public String table;

    @Param({"SHIFT", "REHASH"})
    public String change;

    private SkewedLoad load;
    private @Nullable CompletableFuture<Boolean> changed;

    @Setup
    public void fill() {
        load = new SkewedLoad(table, 1.22);
    }

    @Setup(Level.Iteration)
    public void change(IterationParams iteration) {
        if (iteration.getType() == IterationType.MEASUREMENT && changed == null) {
            changed = change.equals("SHIFT") ? shift() : CompletableFuture.supplyAsync(this::rehash);
        }
    }

    @TearDown
    public void free() {
        if (Objects.requireNonNull(changed).isDone() && change.equals("REHASH")) {
            throw new IllegalStateException("the rehash ended before the measurement did");
        }
        changed.join();
        load.close();
    }

    @Benchmark
    @OperationsPerInvocation(BURST)
    public long hits() {
        return load.run(BURST);
    }

    private CompletableFuture<Boolean> shift() {
        load.shift();
        return CompletableFuture.completedFuture(true);
    }

    private boolean rehash() {
        try {
            Objects.requireNonNull(load.rings).rehash();
            return true;
        } catch (InterruptedException e) {
            throw new IllegalStateException(e);
        }
    }
}
