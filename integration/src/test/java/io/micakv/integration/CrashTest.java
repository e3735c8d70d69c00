package io.micakv.integration;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cli.internal.Mica;
import io.micakv.cli.internal.Mica.Server;
import io.micakv.client.ClientConfig;
import io.micakv.client.MicaClient;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Real servers that are killed with SIGKILL under load, during snapshots and during recovery. */
@Tag("process")
class CrashTest {
    private static final int KEYS = 2000;

    /** For each key, the number of its last acknowledged write and of its last write. Each fifth is a delete. */
    private final AtomicLongArray acknowledged = new AtomicLongArray(KEYS);

    private final long[] sent = new long[KEYS];
    private final Random random = new Random(1);

    @TempDir
    Path directory;

    @Test
    void nothingAcknowledgedIsLost() throws Exception {
        crash(4, "--mode", "store");
    }

    @Test
    void anAsyncCacheBringsNoOldValueBack() throws Exception {
        crash(2, "--durability", "async");
    }

    @Tag("stress")
    @Test
    @Timeout(value = 30, unit = TimeUnit.MINUTES)
    void nothingAcknowledgedIsLostInManyRounds() throws Exception {
        crash(200, "--mode", "store");
    }

    @Test
    void aBackupOfARunningServerRestoresAndDamageIsRepaired() throws Exception {
        Path copy = directory.resolve("copy");
        long[] least;
        try (Server server = Mica.serve(flags(0, "--mode", "store"));
                Load _ = new Load(server)) {
            Mica.run("serve", "--port", "0", "--data-dir", data().toString())
                    .assertFailed(3, "in use by another server");
            least = IntStream.range(0, KEYS).mapToLong(acknowledged::get).toArray();
            assertThat(Mica.run("journal", "backup", data().toString(), "--to", copy.toString())
                            .out())
                    .startsWith("copied ");
        }
        try (Server server = Mica.serve("--data-dir", copy.toString(), "--mode", "store")) {
            assertHolds(server, least);
            server.run("put", "k", "damage me");
            assertThat(server.stop().status()).isZero();
        }
        Path last;
        try (Stream<Path> files = Files.list(copy)) {
            last = files.filter(file -> file.toString().endsWith(".log"))
                    .max(Path::compareTo)
                    .orElseThrow();
        }
        Files.writeString(
                last,
                Files.readString(last, StandardCharsets.ISO_8859_1).replace("damage me", "damage ME"),
                StandardCharsets.ISO_8859_1);
        Mica.run("serve", "--port", "0", "--mode", "store", "--data-dir", copy.toString())
                .assertFailed(3, last + " at offset 88");
        assertThat(Mica.run("journal", "check", copy.toString()).status()).isEqualTo(3);
        assertThat(Mica.run("journal", "repair", "--data-dir", copy.toString()).out())
                .contains("the original files are in");
        try (Server server = Mica.serve("--data-dir", copy.toString(), "--mode", "store")) {
            assertHolds(server, least);
        }
    }

    private void crash(int rounds, String... mode) throws Exception {
        for (int round = 0; round <= rounds; round++) {
            long startNanos = System.nanoTime();
            try (Server server = Mica.serve(flags(round, mode))) {
                startNanos = System.nanoTime() - startNanos;
                assertHolds(
                        server,
                        IntStream.range(0, KEYS).mapToLong(acknowledged::get).toArray());
                if (round == rounds) {
                    return;
                }
                try (Load _ = new Load(server)) {
                    Thread.sleep(random.nextInt(700));
                    for (long end = System.nanoTime() + 3_000_000_000L;
                            round % 2 == 1 && !isTakingSnapshot() && System.nanoTime() < end; ) {
                        Thread.sleep(1);
                    }
                    server.process().destroyForcibly().waitFor();
                }
            }
            if (round % 3 == 0) {
                Process recovering = Mica.start(Stream.concat(
                                Stream.of("serve", "--port", "0", "--memory", "16m"), Stream.of(flags(round, mode)))
                        .toArray(String[]::new));
                Thread.sleep(Duration.ofNanos((long) (startNanos * random.nextDouble(0.6, 1.1))));
                recovering.destroyForcibly().waitFor();
            }
        }
    }

    private boolean isTakingSnapshot() throws IOException {
        try (Stream<Path> files = Files.list(data())) {
            return files.anyMatch(file -> file.toString().endsWith(".snapshot.tmp"));
        }
    }

    private Path data() {
        return directory.resolve("data");
    }

    private String[] flags(int round, String... mode) {
        return Stream.concat(
                        Stream.of(
                                "--data-dir",
                                data().toString(),
                                "--workers",
                                1 + round % 2 + "",
                                "--partitions",
                                2 + round % 3 + "",
                                "--engine",
                                List.of("mica", "hotring", "hopscotch").get(round % 3)),
                        Stream.of(mode))
                .toArray(String[]::new);
    }

    private void assertHolds(Server server, long[] least) {
        try (MicaClient client = connect(server, 30_000)) {
            List<byte[]> values = client.getAll(
                    IntStream.range(0, KEYS).mapToObj(CrashTest::key).toList());
            for (int key = 0; key < KEYS; key++) {
                if (values.get(key) == null) {
                    assertThat(LongStream.rangeClosed(least[key], sent[key]))
                            .as("a delete of key %d", key)
                            .anyMatch(number -> number % 5 == 0);
                } else {
                    assertThat(ByteBuffer.wrap(values.get(key)).getLong())
                            .as("key %d", key)
                            .isBetween(least[key], sent[key]);
                }
            }
        }
    }

    private static byte[] key(int number) {
        return ("key" + number).getBytes(UTF_8);
    }

    private static MicaClient connect(Server server, int timeoutMillis) {
        return MicaClient.connect(ClientConfig.builder(server.address())
                .timeout(Duration.ofMillis(timeoutMillis))
                .build());
    }

    /** Writes until it is closed, with at most one write under way for a key. */
    private final class Load implements AutoCloseable {
        private final MicaClient client;
        private volatile boolean done;

        Load(Server server) {
            client = connect(server, 500);
            IntStream.range(0, 200).forEach(this::write);
        }

        private void write(int key) {
            long number = ++sent[key];
            CompletableFuture<?> write = number % 5 == 0
                    ? client.async().delete(key(key))
                    : client.async()
                            .put(
                                    key(key),
                                    ByteBuffer.allocate(key % 50 == 0 ? 20_000 : 1000)
                                            .putLong(number)
                                            .array());
            write.whenComplete((_, failure) -> {
                if (failure == null) {
                    acknowledged.set(key, number);
                }
                if (!done) {
                    write((key + 200) % KEYS);
                }
            });
        }

        @Override
        public void close() {
            done = true;
            client.close();
        }
    }
}
