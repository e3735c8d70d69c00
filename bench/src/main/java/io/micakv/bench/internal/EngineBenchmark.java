package io.micakv.bench.internal;

import com.github.benmanes.caffeine.cache.Caffeine;
import io.micakv.engine.internal.hopscotch.HopscotchTable;
import io.micakv.engine.internal.hotring.HotRing;
import io.micakv.engine.internal.log.CacheTable;
import io.micakv.engine.internal.log.EvictionPolicy;
import io.micakv.engine.internal.table.TableReader;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.infra.BenchmarkParams;
import org.openjdk.jmh.infra.ThreadParams;

/**
 * Each engine beside two Java maps, on the reference workload without a network. With {@code -t 2} each thread has half
 * of the keys, as a worker has. The maps get huge pages, the collector with the best throughput, and keys of two longs.
 */
@State(Scope.Benchmark)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@OperationsPerInvocation(TableReader.MAX_STAGED)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
@Fork(
        value = 1,
        jvmArgs = {
            "--enable-native-access=ALL-UNNAMED",
            "--sun-misc-unsafe-memory-access=allow",
            "-XX:+UseParallelGC",
            "-XX:+UseTransparentHugePages",
            "-Xms3g",
            "-Xmx3g"
        })
@SuppressWarnings("NullAway.Init")
public class EngineBenchmark {
    private static final int RECORDS = 4 << 20;
    private static final int KEY_BYTES = 16;
    private static final int VALUE_BYTES = 64;
    private static final int WRITE_ONE_IN = 20;

    /** The budgets in which the engines keep the records, to within a few bytes the least. */
    private static final int OTHER_BYTES_PER_RECORD = 130;

    private static final int MICA_BYTES_PER_RECORD = 120;

    private record MapKey(long low, long high) {}

    /** One thread's draws. */
    @State(Scope.Thread)
    public static class Draws {
        final SplittableRandom random = new SplittableRandom();
        int thread;
        int untilWrite;

        @Setup
        public void number(ThreadParams params) {
            thread = params.getThreadIndex();
        }

        boolean isWrite() {
            untilWrite = (untilWrite + 1) % WRITE_ONE_IN;
            return untilWrite == 0;
        }
    }

    @Param({"mica", "hotring", "hopscotch", "ConcurrentHashMap", "Caffeine"})
    public String engine;

    private final List<TableRig> rigs = new ArrayList<>();
    private @Nullable Map<MapKey, byte[]> map;
    private int each;

    @Setup
    public void fill(BenchmarkParams params) {
        int threads = params.getThreads();
        each = RECORDS / threads;
        long bytes = engine.startsWith("C") ? fillMap() : fillTables(threads);
        long items = map != null
                ? map.size()
                : rigs.stream().mapToLong(rig -> rig.table.counters().items).sum();
        if (items < RECORDS * 0.997) {
            throw new IllegalStateException("only " + items + " records were kept");
        }
        System.out.printf("%s: %d bytes an item%n", engine, bytes / items);
    }

    @Benchmark
    public long workloadB(Draws draws) {
        return map != null ? onMap(map, draws) : onTable(rigs.get(draws.thread), draws);
    }

    private long onTable(TableRig rig, Draws draws) {
        for (int i = 0; i < TableReader.MAX_STAGED; i++) {
            rig.setKey(i, draws.thread * each + draws.random.nextInt(each));
        }
        rig.stage();
        long sum = 0;
        for (int i = 0; i < TableReader.MAX_STAGED; i++) {
            if (draws.isWrite()) {
                rig.put(i);
            } else if (rig.get(i)) {
                sum += rig.lastValueWord();
            }
        }
        rig.table.release();
        return sum;
    }

    private long onMap(Map<MapKey, byte[]> items, Draws draws) {
        long sum = 0;
        for (int i = 0; i < TableReader.MAX_STAGED; i++) {
            MapKey key = keyOf(draws.thread * each + draws.random.nextInt(each));
            if (draws.isWrite()) {
                items.put(key, new byte[VALUE_BYTES]);
            } else {
                sum += Objects.requireNonNull(items.get(key))[VALUE_BYTES - 1];
            }
        }
        return sum;
    }

    private long fillMap() {
        long before = usedHeapBytes();
        map = engine.equals("Caffeine")
                ? Caffeine.newBuilder()
                        .maximumSize(RECORDS)
                        .<MapKey, byte[]>build()
                        .asMap()
                : new ConcurrentHashMap<>();
        for (int record = 0; record < RECORDS; record++) {
            map.put(keyOf(record), new byte[VALUE_BYTES]);
        }
        return usedHeapBytes() - before;
    }

    private long fillTables(int threads) {
        long bytes = (long) RECORDS * (engine.equals("mica") ? MICA_BYTES_PER_RECORD : OTHER_BYTES_PER_RECORD);
        if (engine.equals("hotring")) {
            int bits = Integer.numberOfTrailingZeros(RECORDS / 2);
            HotRing rings = new HotRing(
                    TableRig.newMemory(bytes).segment(), threads, true, HotRing.Strategy.SAMPLING, bits, bits);
            IntStream.range(0, threads).forEach(i -> rigs.add(TableRig.of(rings.open(i), KEY_BYTES, VALUE_BYTES)));
        }
        while (rigs.size() < threads) {
            rigs.add(new TableRig(
                    spec -> engine.equals("mica")
                            ? new CacheTable(spec, EvictionPolicy.S3FIFO)
                            : new HopscotchTable(spec, true),
                    bytes / threads,
                    KEY_BYTES,
                    VALUE_BYTES));
        }
        for (int record = 0; record < RECORDS; record++) {
            TableRig rig = rigs.get(record / each);
            rig.setKey(0, record);
            rig.put(0);
            rig.table.release();
        }
        return bytes;
    }

    /** Scattered as real keys are. Consecutive numbers would give a map no collisions and its nodes in order. */
    private static MapKey keyOf(long record) {
        long mixed = record * 0x9E3779B97F4A7C15L;
        return new MapKey(record, (mixed ^ mixed >>> 29) * 0xBF58476D1CE4E5B9L);
    }

    private static long usedHeapBytes() {
        ManagementFactory.getMemoryMXBean().gc();
        return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
    }
}
