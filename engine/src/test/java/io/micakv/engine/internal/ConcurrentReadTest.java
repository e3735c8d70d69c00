package io.micakv.engine.internal;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableReader;
import io.micakv.engine.internal.table.TableSpec;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Readers on other threads, more of them than cores, while the writer wraps a small table over and over. */
class ConcurrentReadTest {
    private static final int KEYS = 300;
    private static final int READERS = 3;

    @ParameterizedTest
    @EnumSource
    void noTornForeignOrOlderValue(TableKind kind) throws Exception {
        // A full HotRing store waits for its readers on most writes, and some of them have no CPU.
        race(kind, kind == TableKind.HOTRING_STORE ? 20_000 : 60_000);
    }

    @Tag("stress")
    @ParameterizedTest
    @EnumSource
    void noTornForeignOrOlderValueForLong(TableKind kind) throws Exception {
        race(kind, 10_000_000);
    }

    @ParameterizedTest
    @MethodSource("io.micakv.engine.internal.CapacityTest#caches")
    void noKeyIsMissedWhileItemsMoveAndTheIndexIsResized(TableKind kind) throws Exception {
        raceWithMoves(kind, 6);
    }

    @Tag("stress")
    @ParameterizedTest
    @MethodSource("io.micakv.engine.internal.CapacityTest#caches")
    void noKeyIsMissedWhileItemsMoveForLong(TableKind kind) throws Exception {
        raceWithMoves(kind, 1000);
    }

    /** The read keys are never deleted, and the others fill half of the memory with tiny and large items in turn. */
    private static void raceWithMoves(TableKind kind, int rounds) throws Exception {
        AtomicBoolean done = new AtomicBoolean();
        CountDownLatch reading = new CountDownLatch(READERS);
        try (Rig rig = new Rig(kind, 512 << 10, 1000)) {
            IntStream.range(0, KEYS)
                    .forEach(key -> rig.apply(Op.PUT, Integer.toString(key), valueOf(key, 0, 1), Item.NEVER));
            List<CompletableFuture<Long>> readers = startReaders(rig, KEYS, reading, done);
            SplittableRandom random = new SplittableRandom(9);
            try {
                reading.await();
                int write = 0;
                for (int round = 0; round < rounds; round++) {
                    int valueBytes = round % 2 == 0 ? 0 : 2000;
                    int count = (int) ((250 << 10) / kind.bytesOf(6, valueBytes, false));
                    for (int i = 0; i < 4 * count; i++) {
                        rig.apply(Op.DELETE, "x" + i % count, "");
                        rig.put("x" + i % count, valueBytes);
                        int key = random.nextInt(KEYS);
                        rig.apply(
                                Op.PUT,
                                Integer.toString(key),
                                valueOf(key, ++write, 1 + random.nextInt(30)),
                                Item.NEVER);
                    }
                    IntStream.range(0, count).forEach(i -> rig.apply(Op.DELETE, "x" + i, ""));
                }
            } finally {
                done.set(true);
            }
            for (Future<Long> reader : readers) {
                assertThat(reader.get()).as("hits").isPositive();
            }
        }
    }

    /** Never waited for on failure: if the writer fails inside a write, they spin until the memory is closed. */
    private static List<CompletableFuture<Long>> startReaders(
            Rig rig, int lastingKeys, CountDownLatch reading, AtomicBoolean done) {
        Executor threads = task -> Thread.ofPlatform().daemon().start(task);
        return IntStream.range(0, READERS)
                .mapToObj(seed -> CompletableFuture.supplyAsync(
                        () -> read(rig.table, new SplittableRandom(seed), lastingKeys, reading, done), threads))
                .toList();
    }

    private static void race(TableKind kind, int writes) throws Exception {
        AtomicBoolean done = new AtomicBoolean();
        CountDownLatch reading = new CountDownLatch(READERS);
        try (Rig rig = new Rig(kind::create, TableSpec.MIN_BYTES, 1000, Caller::mixedHash)) {
            rig.apply(Op.PUT, "0", valueOf(0, 0, 1), Item.NEVER);
            rig.apply(Op.PIN, "0", "");
            List<CompletableFuture<Long>> readers = startReaders(rig, 1, reading, done);
            SplittableRandom random = new SplittableRandom(9);
            try {
                reading.await();
                for (int i = 1; i <= writes; i++) {
                    int key = random.nextInt(KEYS);
                    Op op = key != 0 && i % 3 == 0 ? Op.DELETE : Op.PUT;
                    rig.apply(op, Integer.toString(key), valueOf(key, i, 1 + random.nextInt(60)), Item.NEVER);
                    rig.get(Integer.toString(random.nextInt(KEYS / 10)));
                }
            } finally {
                done.set(true);
            }
            for (Future<Long> reader : readers) {
                assertThat(reader.get()).as("hits").isPositive();
            }
        }
    }

    private static long read(
            Table table, SplittableRandom random, int lastingKeys, CountDownLatch reading, AtomicBoolean done) {
        Caller caller = new Caller(Caller::mixedHash);
        TableReader reader = table.newConcurrentReader(caller.scratch);
        int[] newest = new int[KEYS];
        long hits = 0;
        reading.countDown();
        do {
            int key = hits % 4 == 0 ? 0 : random.nextInt(KEYS);
            long hint = caller.stage(reader, Integer.toString(key));
            byte[] value = caller.get(reader, Integer.toString(key), hint, 1);
            if (value == null) {
                assertThat(key).as("a key that is pinned or fits was missed").isGreaterThanOrEqualTo(lastingKeys);
                continue;
            }
            int write = ByteBuffer.wrap(value).getInt(0);
            if (write < newest[key] || !Arrays.equals(value, valueOf(key, write, value.length / Long.BYTES))) {
                throw new AssertionError("torn, foreign or older value for key " + key);
            }
            newest[key] = write;
            hits++;
        } while (!done.get());
        return hits;
    }

    private static byte[] valueOf(int key, int write, int words) {
        ByteBuffer value = ByteBuffer.allocate(words * Long.BYTES);
        while (value.hasRemaining()) {
            value.putInt(write).putShort((short) key).putShort((short) words);
        }
        return value.array();
    }
}
