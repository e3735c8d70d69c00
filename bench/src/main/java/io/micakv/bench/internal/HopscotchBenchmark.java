package io.micakv.bench.internal;

import io.micakv.engine.internal.hopscotch.HopscotchTable;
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

/** Random lookups of 8 + 8 bytes in a hopscotch table of 8 Mi slots that may not grow, by how full it is. */
@State(Scope.Thread)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@OperationsPerInvocation(TableReader.MAX_STAGED)
@Warmup(iterations = 2, time = 1)
@Measurement(iterations = 5, time = 1)
@Fork(1)
@SuppressWarnings("NullAway.Init")
public class HopscotchBenchmark {
    private static final int SLOTS = 8 << 20;

    @Param({"50", "90"})
    public int loadPercent;

    @Param({"true", "false"})
    public boolean staged;

    private final SplittableRandom random = new SplittableRandom(1);
    private TableRig rig;
    private int records;

    @Setup
    public void fill() {
        rig = new TableRig(spec -> new HopscotchTable(spec, true, SLOTS), SLOTS * 64L, Long.BYTES, Long.BYTES);
        while (rig.table.counters().items < (long) SLOTS * loadPercent / 100) {
            rig.setKey(0, records++);
            rig.put(0);
        }
        System.out.printf(
                "%d of %d records found their neighbourhood full%n", records - rig.table.counters().items, records);
    }

    @TearDown
    public void free() {
        rig.close();
    }

    @Benchmark
    public long lookUp() {
        for (int i = 0; i < TableReader.MAX_STAGED; i++) {
            rig.setKey(i, random.nextInt(records));
        }
        if (staged) {
            rig.stage();
        }
        return rig.getAll();
    }
}
