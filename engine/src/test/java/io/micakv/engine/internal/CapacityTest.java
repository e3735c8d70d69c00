package io.micakv.engine.internal;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.engine.internal.table.TableCounters;
import io.micakv.engine.internal.table.TableReader;
import io.micakv.engine.internal.table.TableSpec;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.ShrinkingMode;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** A cache keeps what fits: while its live items take under 80% of the memory, it evicts fewer than one in 10,000. */
class CapacityTest {
    private static final int MEMORY = 32 << 20;
    private static final int VALUE_BYTES = 290;

    static List<TableKind> caches() {
        return List.of(TableKind.S3FIFO, TableKind.CLOCK, TableKind.HOPSCOTCH_CACHE, TableKind.HOTRING_CACHE);
    }

    @Provide
    Arbitrary<TableKind> anyCache() {
        return Arbitraries.of(caches());
    }

    @Property(tries = 60, seed = "20261221", shrinking = ShrinkingMode.OFF)
    void generatedTrafficLosesNothing(@ForAll("anyCache") TableKind kind, @ForAll long seed) {
        run(kind, seed, 1 << 20);
    }

    @ParameterizedTest
    @MethodSource("caches")
    void generatedTrafficWithTheLargestValuesLosesNothing(TableKind kind) {
        run(kind, 1, 8 << 20);
    }

    @Tag("stress")
    @ParameterizedTest
    @MethodSource("caches")
    void generatedTrafficLosesNothingForLong(TableKind kind) {
        for (int seed = 0; seed < 300; seed++) {
            run(kind, seed, seed % 50 == 0 ? MEMORY : 256 << 10 << seed % 5);
        }
    }

    @ParameterizedTest
    @MethodSource("caches")
    void tokensOutlastAKeyThatIsReadOften(TableKind kind) {
        try (Rig rig = new Rig(kind, MEMORY, 80)) {
            rig.put("hot", VALUE_BYTES);
            int lost = 0;
            for (int i = 0; i < 300_000; i++) {
                rig.put("token" + i, VALUE_BYTES);
                lost += rig.get("hot") == null ? 1 : 0;
                if (i >= 15_000) {
                    lost += rig.get("token" + (i - 15_000)) == null ? 1 : 0;
                    rig.apply(Op.DELETE, "token" + (i - 15_000), "");
                }
            }
            assertThat(lost).isZero();
        }
    }

    @ParameterizedTest
    @MethodSource("caches")
    void newItemsTakeThePlaceOfExpiredOnes(TableKind kind) {
        try (Rig rig = new Rig(kind, MEMORY, 80)) {
            for (int i = 0; i < 110_000; i++) {
                rig.apply(Op.PUT, "old" + i, new byte[VALUE_BYTES], rig.now + 3000);
                rig.get("old" + i);
            }
            rig.now += 3000;
            rig.flood("new", 32_000, VALUE_BYTES);
            assertThat(rig.countPresent("new", 0, 32_000)).isEqualTo(32_000);
        }
    }

    @ParameterizedTest
    @MethodSource("caches")
    void unreadItemsOutlastOthersThatComeAndGo(TableKind kind) {
        try (Rig rig = new Rig(kind, MEMORY, 80)) {
            rig.flood("waiting", 1000, VALUE_BYTES);
            for (int i = 0; i < 40_000; i++) {
                rig.put("passing" + i, 1000);
                rig.apply(Op.DELETE, "passing" + i, "");
            }
            assertThat(rig.countPresent("waiting", 0, 1000)).isEqualTo(1000);
        }
    }

    @ParameterizedTest
    @MethodSource("caches")
    void lastingItemsOutlastBriefOnes(TableKind kind) {
        try (Rig rig = new Rig(kind, MEMORY, 80)) {
            for (int i = 0; i < 60_000; i++) {
                rig.now += i % 2;
                rig.put("lasting" + i, VALUE_BYTES);
                rig.apply(Op.PUT, "brief" + i, new byte[VALUE_BYTES], rig.now + 2000);
            }
            assertThat(rig.countPresent("lasting", 0, 60_000)).isEqualTo(60_000);
        }
    }

    @ParameterizedTest
    @MethodSource("caches")
    void tinyItemsFitWhateverSizeWasExpected(TableKind kind) {
        for (int expectedBytes : new int[] {80, 60_000}) {
            try (Rig rig = new Rig(kind, MEMORY, expectedBytes)) {
                IntStream.range(0, 300_000).forEach(i -> rig.put("key" + (1_000_000 + i), 20));
                assertThat(rig.countPresent("key", 1_000_000, 1_300_000)).isEqualTo(300_000);
            }
        }
    }

    @ParameterizedTest
    @MethodSource("caches")
    void aFullCacheGivesUpDeadAndExpiredItemsFirst(TableKind kind) {
        try (Rig rig = new Rig(kind, 4 << 20, VALUE_BYTES)) {
            TableCounters counters = rig.table.counters();
            int count = 0;
            for (; counters.logEvictions == 0; count++) {
                rig.apply(
                        Op.PUT, "key" + (100_000 + count), new byte[VALUE_BYTES], count / 1000 == 9 ? 500 : 1_000_000);
            }
            IntStream.range(5000, 6000).forEach(i -> rig.apply(Op.DELETE, "key" + (100_000 + i), ""));
            rig.now = 1000;
            long evictions = counters.logEvictions;
            rig.flood("new", 1500, VALUE_BYTES);
            assertThat(counters.logEvictions + counters.indexEvictions).isEqualTo(evictions);
        }
    }

    @ParameterizedTest
    @MethodSource("caches")
    void aKeyThatIsReadAllTheTimeStaysInAFullCache(TableKind kind) {
        try (Rig rig = new Rig(kind, 1 << 20, 80)) {
            SplittableRandom random = new SplittableRandom(5);
            rig.put("hot", 100);
            for (int i = 0; i < 60_000; i++) {
                rig.put("key" + i, random.nextInt(500) == 0 ? 100_000 : random.nextInt(400));
                rig.get("key" + (i - random.nextInt(50)));
                rig.get("key" + i);
                assertThat(rig.get("hot") != null).isTrue();
            }
        }
    }

    /** There is never room for a second copy of the large item, and the small ones keep having to move. */
    @ParameterizedTest
    @MethodSource("caches")
    void aReaderFindsEveryItemWholeWhileItemsMove(TableKind kind) throws Exception {
        int keys = 60;
        try (Rig rig = new Rig(kind, TableSpec.MIN_BYTES, 1000)) {
            int largest = rig.table.maxValueBytes();
            int smallBytes = (int) (TableSpec.MIN_BYTES * 79 / 100 - largest) / keys - 64;
            IntStream.range(0, keys).forEach(key -> rig.put("k" + key, key == 0 ? largest : smallBytes));
            AtomicBoolean done = new AtomicBoolean();
            AtomicInteger reads = new AtomicInteger();
            CompletableFuture<Void> reading = CompletableFuture.runAsync(
                    () -> {
                        Caller caller = new Caller(Caller::mixedHash);
                        TableReader reader = rig.table.newConcurrentReader(caller.scratch);
                        while (!done.get()) {
                            int read = reads.incrementAndGet();
                            byte[] value = caller.get(reader, "k" + (read % 2 == 0 ? 0 : read / 2 % keys), 0, 1);
                            assertThat(value != null && Arrays.equals(value, filled(value.length, value[0])))
                                    .isTrue();
                        }
                    },
                    task -> Thread.ofPlatform().daemon().start(task));
            SplittableRandom random = new SplittableRandom(3);
            try {
                for (int i = 0; (i < 2000 || reads.get() < 2000) && !reading.isDone(); i++) {
                    int key = i % 8 == 0 ? 0 : random.nextInt(keys);
                    int most = key == 0 ? largest : smallBytes;
                    byte[] value = filled(most - random.nextInt(most / 8), (byte) i);
                    assertThat(rig.apply(Op.PUT, "k" + key, value, Item.NEVER)).isEqualTo(Outcome.OK);
                }
            } finally {
                done.set(true);
            }
            reading.get();
            assertThat(rig.countPresent("k", 0, keys)).isEqualTo(keys);
        }
    }

    @ParameterizedTest
    @EnumSource
    void expiredItemsLeaveTheCountersUnread(TableKind kind) {
        try (Rig rig = new Rig(kind, 4 << 20, 80)) {
            for (int i = 0; i < 10_000; i++) {
                rig.apply(Op.PUT, "key" + (10_000 + i), new byte[64], i % 2 == 0 ? Item.NEVER : 1000 + i % 2000);
            }
            long before = rig.table.counters().itemBytes;
            for (rig.now = 100; rig.now <= 5000; rig.now += 100) {
                for (boolean more = true; more; ) {
                    more = rig.table.maintain(rig.now);
                }
            }
            assertThat(rig.table.counters().items).isEqualTo(5000);
            assertThat(rig.table.counters().itemBytes).isBetween(before * 45 / 100, before / 2);
        }
    }

    private static byte[] filled(int length, byte with) {
        byte[] value = new byte[length];
        Arrays.fill(value, with);
        return value;
    }

    private static void run(TableKind kind, long seed, int memoryBytes) {
        SplittableRandom random = new SplittableRandom(seed);
        try (Rig rig = new Rig(kind, memoryBytes, new int[] {8, 80, 80, 20_000}[random.nextInt(4)])) {
            Traffic traffic = new Traffic(rig, kind, memoryBytes * 8L / 10 - 1, seed);
            for (int phase = 0; phase < 6; phase++) {
                traffic.runPhase(memoryBytes * 3L / 2);
            }
            long evictions = rig.table.counters().logEvictions + rig.table.counters().indexEvictions;
            assertThat(evictions * 10_000)
                    .as(
                            "%d evictions in %d writes to %s of %d bytes, seed %d",
                            evictions, traffic.writes, kind, memoryBytes, seed)
                    .isLessThan(traffic.writes);
            assertThat(traffic.countLost()).isLessThanOrEqualTo(evictions);
        }
    }
}
