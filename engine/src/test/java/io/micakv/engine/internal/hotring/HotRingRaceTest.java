package io.micakv.engine.internal.hotring;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.engine.internal.Caller;
import io.micakv.engine.internal.memory.NativeMemory;
import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.operation.Write;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Outcome;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * More writers than cores in a few long rings, which are rehashed under them. Each has keys of its own, whose every
 * state it knows, and all write to some common keys, which are never absent.
 */
class HotRingRaceTest {
    private static final int WRITERS = 6;
    private static final int OWN_KEYS = 24;
    private static final int COMMON_KEYS = 6;
    private static final int MAX_BITS = 7;

    @ParameterizedTest
    @EnumSource
    void nothingIsLostTornOrLeaked(HotRing.Strategy strategy) throws Exception {
        for (int seed = 0; seed < 4; seed++) {
            race(strategy, seed, 30_000);
        }
    }

    @Tag("stress")
    @ParameterizedTest
    @EnumSource
    void nothingIsLostTornOrLeakedForLong(HotRing.Strategy strategy) throws Exception {
        for (int seed = 0; seed < 300; seed++) {
            race(strategy, seed, 50_000);
        }
    }

    private static void race(HotRing.Strategy strategy, int seed, int steps) throws Exception {
        Executor threads = task -> Thread.ofPlatform().daemon().start(task);
        try (NativeMemory memory = new NativeMemory(WRITERS * 256L << 10)) {
            HotRing rings = new HotRing(memory.segment(), WRITERS, false, strategy, 0, MAX_BITS);
            List<Writer> writers = IntStream.range(0, WRITERS)
                    .mapToObj(i -> new Writer(rings.open(i), i, seed))
                    .toList();
            IntStream.range(0, COMMON_KEYS).forEach(i -> writers.getFirst().put("common" + i));
            writers.getFirst().table.release();
            CompletableFuture<?> all = CompletableFuture.allOf(writers.stream()
                    .map(writer -> CompletableFuture.runAsync(() -> writer.run(steps), threads))
                    .toArray(CompletableFuture<?>[]::new));
            for (int bits = 1; bits <= MAX_BITS; bits++) {
                while (writers.getFirst().progress < steps / (MAX_BITS + 1) * bits && !all.isDone()) {
                    Thread.sleep(1);
                }
                rings.rehash();
            }
            all.get(1, TimeUnit.MINUTES);
            writers.forEach(Writer::removeAll);
            writers.forEach(writer -> writer.table.arena.awaitReclamation());
            for (Writer writer : writers) {
                writer.table.arena.drainRemoteFrees();
                assertThat(writer.table.arena.space.freeBytes() + writer.table.arena.bounceBlockBytes())
                        .isEqualTo(writer.table.arena.space.capacity());
            }
            assertThat(writers.stream()
                            .mapToLong(writer -> writer.table.counters().items)
                            .sum())
                    .isZero();
        }
    }

    private static final class Writer {
        final HotRingTable table;
        volatile int progress;

        private final Caller caller = new Caller(Caller::mixedHash);
        private final Map<String, byte[]> own = new HashMap<>();
        private final SplittableRandom random;
        private final int index;

        Writer(HotRingTable table, int index, int seed) {
            this.table = table;
            this.index = index;
            random = new SplittableRandom((long) seed * WRITERS + index);
        }

        void run(int steps) {
            try {
                for (; progress < steps; progress++) {
                    step();
                }
            } finally {
                table.release();
            }
        }

        /** A value is one byte over and over, and its version is that byte. */
        byte[] put(String key) {
            byte[] value = new byte[random.nextBoolean() ? Long.BYTES : 1 + random.nextInt(60)];
            Arrays.fill(value, (byte) random.nextInt(100));
            Write write = caller.write(Op.PUT, key, value, Item.NEVER);
            write.item.version = value[0];
            assertThat(table.put(write.key, write.item, 1)).isEqualTo(Outcome.OK);
            return value;
        }

        void removeAll() {
            own.keySet()
                    .forEach(key -> assertThat(table.remove(caller.key(key), 1)).isTrue());
            IntStream.range(0, COMMON_KEYS).forEach(i -> table.remove(caller.key("common" + i), 1));
            table.release();
        }

        private void step() {
            String key = index + "own" + random.nextInt(OWN_KEYS);
            String common = "common" + random.nextInt(COMMON_KEYS);
            switch (random.nextInt(6)) {
                case 0 -> own.put(key, put(key));
                case 1 -> assertThat(table.remove(caller.key(key), 1)).isEqualTo(own.remove(key) != null);
                case 2 -> put(common);
                case 3 -> {
                    assertThat(table.get(caller.key(common), 1, caller.found)).isTrue();
                    assertThat(caller.foundValue()).containsOnly((byte) caller.found.version);
                }
                default ->
                    assertThat(table.get(caller.key(key), 1, caller.found) ? caller.foundValue() : null)
                            .isEqualTo(own.get(key));
            }
        }
    }
}
