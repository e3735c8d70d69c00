package io.micakv.bench.internal;

import io.micakv.server.internal.stats.HotKeys;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** What finding and marking hot keys adds to a request, for full batches and for requests that come alone. */
@State(Scope.Thread)
@BenchmarkMode(org.openjdk.jmh.annotations.Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@OperationsPerInvocation(HotKeysBenchmark.REQUESTS)
@Warmup(iterations = 2, time = 1)
@Measurement(iterations = 3, time = 1)
@Fork(1)
public class HotKeysBenchmark {
    static final int REQUESTS = 4096;

    @Param({"512", "1"})
    public int batch;

    private final HotKeys hotKeys = new HotKeys();
    private final long[] hashes = new SplittableRandom(1).longs(REQUESTS).toArray();
    private final MemorySegment keys = Arena.ofAuto().allocate(16);

    @Benchmark
    public int sampleAndMark() {
        int marked = 0;
        for (int first = 0; first < REQUESTS; first += batch) {
            for (int left = HotKeys.samplesFor(batch); left > 0; left--) {
                hotKeys.sample(hashes[first + hotKeys.pick(batch)], keys, 0, 16, batch);
            }
            for (int i = first; i < first + batch; i++) {
                marked += hotKeys.isHot(hashes[i]) ? 1 : 0;
            }
        }
        return marked;
    }
}
