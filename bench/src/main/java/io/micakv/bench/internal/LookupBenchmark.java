package io.micakv.bench.internal;

import io.micakv.engine.internal.table.TableReader;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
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

/** What staging gains: random hits among 16 Mi items of 8 + 8 bytes. Both sides hash their keys beforehand. */
@State(Scope.Thread)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@OperationsPerInvocation(LookupBenchmark.BURST)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 2)
@Fork(1)
@SuppressWarnings("NullAway.Init")
public class LookupBenchmark {
    static final int BURST = TableReader.MAX_STAGED;
    private static final int ITEMS = 16 << 20;

    @Param({"S3FIFO", "STORE"})
    public String table;

    private final SplittableRandom random = new SplittableRandom(1);
    private TableRig rig;

    @Setup
    public void fill() {
        rig = new TableRig(table, ITEMS * 56L, Long.BYTES, Long.BYTES);
        for (int i = 0; i < ITEMS; i++) {
            rig.setKey(0, i);
            rig.put(0);
        }
    }

    @TearDown
    public void free() {
        rig.close();
    }

    @Benchmark
    public long oneAtATime() {
        drawKeys();
        return rig.getAll();
    }

    @Benchmark
    public long staged() {
        drawKeys();
        rig.stage();
        return rig.getAll();
    }

    private void drawKeys() {
        for (int i = 0; i < BURST; i++) {
            rig.setKey(i, random.nextInt(ITEMS));
        }
    }
}
