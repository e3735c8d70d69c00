package io.micakv.server;

import static io.micakv.server.TestServer.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.client.Item;
import io.micakv.client.ItemOptions;
import io.micakv.client.MicaClient;
import io.micakv.journal.internal.RealDisk;
import io.micakv.server.internal.Probe;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** What a server finds after a restart. */
class RecoveryTest {
    @TempDir
    Path data;

    @ParameterizedTest
    @CsvSource({"STORE,SYNC", "STORE,ASYNC", "CACHE,SYNC", "CACHE,ASYNC"})
    void everyChangeOutlivesRestartsWithOtherEnginesAndPartitions(Mode mode, Durability durability) throws IOException {
        ServerConfig.Builder config = config().mode(mode).durability(durability);
        Map<String, Item> expected = new HashMap<>();
        int round = 0;
        for (int partitions : new int[] {3, 1, 4, 2}) {
            try (TestServer server = TestServer.start(config.engine(Engine.values()[round % 3])
                            .partitions(partitions)
                            .workers(1 + partitions / 3));
                    MicaClient client = server.connect()) {
                assertHolds(client, expected);
                assertThat(server.stat("pinned_bytes") > 0).isEqualTo(mode == Mode.CACHE && round > 0);
                change(client, round++);
                keys().forEach(key -> expected.put(key, client.getItem(bytes(key))));
            }
        }
    }

    @Test
    void timeRunsOnWhileTheServerIsDown() throws IOException {
        try (TestServer server = TestServer.start(config());
                MicaClient client = server.connect()) {
            client.put("brief", "old");
            Stream.of("brief", "renewed").forEach(key -> client.put(key, "v", Duration.ofHours(1)));
            client.touch(bytes("renewed"), Duration.ofHours(5));
        }
        try (TestServer server = new TestServer(config(), new RealDisk(), Duration.ofHours(2));
                MicaClient client = server.connect()) {
            assertThat(client.get("brief")).isNull();
            assertThat(client.getItem(bytes("renewed")).ttl().orElseThrow())
                    .isBetween(Duration.ofMinutes(170), Duration.ofHours(3));
        }
    }

    @Test
    void aKeyThatWasEvictedAndThenDeletedStaysGoneInALargerCache() throws IOException {
        try (TestServer server = TestServer.start(
                        config().mode(Mode.CACHE).memory(128 << 10).eviction(Eviction.FIFO));
                MicaClient client = server.connect()) {
            Stream.of("deleted", "replaced", "evicted").forEach(key -> client.put(key, "old"));
            IntStream.range(0, 30).forEach(i -> client.put(bytes("f" + i), new byte[9000]));
            assertThat(client.delete("deleted") || client.replace(bytes("replaced"), bytes("new"), ItemOptions.NONE))
                    .isFalse();
        }
        try (TestServer server = TestServer.start(config().mode(Mode.CACHE));
                MicaClient client = server.connect()) {
            assertThat(Stream.of("deleted", "replaced", "evicted").map(client::get))
                    .containsExactly(null, null, "old");
        }
    }

    @Test
    void anAsyncCacheStartsEmptyAfterTheHostWentDown() throws IOException {
        ServerConfig.Builder config = config().mode(Mode.CACHE).durability(Durability.ASYNC);
        try (TestServer server = TestServer.start(config);
                MicaClient client = server.connect()) {
            client.put("key", "value");
            assertThat(data.resolve("unsynced")).isNotEmptyFile();
        }
        Files.writeString(data.resolve("unsynced"), "another boot");
        for (int start = 0; start < 2; start++) {
            try (TestServer server = TestServer.start(config)) {
                assertThat(server.stat("items")).isZero();
            }
        }
    }

    @ParameterizedTest
    @EnumSource
    void theFilesFollowTheLiveDataAndAFullStoreFitsAgain(Engine engine) throws IOException {
        ServerConfig.Builder config =
                config().engine(engine).memory(2 << 20).partitions(2).durability(Durability.ASYNC);
        long items;
        try (TestServer server = TestServer.start(config);
                MicaClient client = server.connect()) {
            for (int i = 0; server.stat("snapshots") < 2; i++) {
                client.async().put(bytes("k" + i), new byte[1000]);
                client.async().delete(bytes("k" + (i - 2500)));
            }
            IntStream.range(0, 100).forEach(i -> client.get("k" + i));
            TestServer.await(() -> server.stat("journal_bytes") < 25 << 20);
            assertThat(server.stat("refused_writes")).isPositive();
            client.close();
            items = server.stat("items");
        }
        assertThat(sizes().values().stream().mapToLong(size -> size).sum()).isLessThan(45 << 20);
        Files.writeString(data.resolve("000000000099.snapshot.tmp"), "interrupted");
        try (TestServer server = TestServer.start(config)) {
            assertThat(server.stat("items")).isEqualTo(items);
            assertThat(data).isDirectoryNotContaining("glob:**.tmp");
        }
    }

    @ParameterizedTest
    @EnumSource
    void aFullStoreFitsAgainThoughItsHolesLieElsewhere(Engine engine) throws IOException {
        ServerConfig.Builder config = config().engine(engine).memory(2 << 20).durability(Durability.ASYNC);
        long items;
        try (TestServer server = TestServer.start(config);
                MicaClient client = server.connect()) {
            client.put(bytes("wide"), new byte[30_000]);
            for (int i = 0; server.stat("refused_writes") == 0; i++) {
                client.async()
                        .put(bytes("k" + i), new byte[300])
                        .exceptionally(_ -> null)
                        .join();
            }
            TestServer.await(() -> {
                client.put(bytes("wide"), new byte[30_000]);
                return server.stat("snapshots") > 0;
            });
            IntStream.range(3000, 3100).forEach(i -> client.delete("k" + i));
            client.put(bytes("large"), new byte[25_000]);
            items = server.stat("items");
        }
        try (TestServer server = TestServer.start(config)) {
            assertThat(server.stat("items")).isEqualTo(items);
        }
    }

    @Test
    void aStoreThatIsTooSmallSaysSoAndChangesNothing() throws IOException {
        try (TestServer server = TestServer.start(config());
                MicaClient client = server.connect()) {
            IntStream.range(0, 300).forEach(i -> client.put(bytes("k" + i), new byte[9000]));
            assertThatThrownBy(() -> TestServer.start(config())).hasMessageContaining("in use by another server");
        }
        Map<Path, Long> before = sizes();
        assertThatThrownBy(() -> TestServer.start(config().memory(1 << 20))).hasMessageContaining("does not fit");
        assertThatThrownBy(() -> TestServer.start(config().mode(Mode.CACHE))).hasMessageContaining("--mode store");
        assertThat(sizes()).isEqualTo(before);
        try (TestServer server = TestServer.start(config());
                MicaClient client = server.connect()) {
            IntStream.range(0, 250).forEach(i -> client.delete("k" + i));
        }
        try (TestServer server = TestServer.start(config().memory(1 << 20))) {
            assertThat(server.stat("items")).as("only the past was too large").isEqualTo(50);
        }
    }

    @Test
    void wideVersionsOfTheFirstReleaseStayValidThroughASnapshot() throws IOException {
        copyFormatOne();
        long wide;
        try (TestServer server = TestServer.start(config().mode(Mode.CACHE));
                MicaClient client = server.connect()) {
            wide = client.getItem(bytes("overwritten")).version();
            client.put("fresh", "1");
            assertThat(wide).isGreaterThan(1L << 60);
            assertThat(client.getItem(bytes("fresh")).version()).isLessThan(1L << 53);
            TestServer.await(Probe.journal(server.node).takeSnapshot());
        }
        try (TestServer server = TestServer.start(config().mode(Mode.CACHE));
                MicaClient client = server.connect()) {
            assertThat(client.get("in the snapshot")).isEqualTo("é");
            assertThat(client.compareAndSet(bytes("overwritten"), wide, bytes("next"), ItemOptions.NONE))
                    .isTrue();
            assertThat(client.getItem(bytes("overwritten")).version()).isLessThan(1L << 53);
            assertThat(client.compareAndSet(bytes("overwritten"), wide, bytes("late"), ItemOptions.NONE))
                    .isFalse();
        }
    }

    @Test
    void aDirectoryOfFormatOneOpens() throws IOException {
        copyFormatOne();
        Duration then = Duration.between(Instant.now(), Instant.parse("2027-01-01T00:00:00Z"));
        try (TestServer server = new TestServer(config().mode(Mode.CACHE).partitions(3), new RealDisk(), then);
                MicaClient client = server.connect()) {
            assertThat(Stream.of("in the snapshot", "overwritten", "deleted", "flushed", "counter")
                            .map(client::get))
                    .containsExactly("é", "new", null, null, "42");
            assertThat(client.getItem(bytes("flagged")).flags()).isEqualTo(7);
            assertThat(client.getItem(bytes("flagged")).ttl()).isPresent();
            assertThat(server.stat("pinned_bytes")).isPositive();
        }
    }

    /** The files in format-1 never change. */
    private void copyFormatOne() throws IOException {
        try (Stream<Path> files = Files.list(Path.of("src/test/resources/format-1"))) {
            for (Path file : files.toList()) {
                Files.copy(file, data.resolve(file.getFileName()));
            }
        }
    }

    private ServerConfig.Builder config() {
        return TestServer.config().mode(Mode.STORE).memory(32 << 20).dataDirectory(data);
    }

    private Map<Path, Long> sizes() throws IOException {
        try (Stream<Path> files = Files.list(data)) {
            return files.collect(
                    Collectors.toMap(file -> file, file -> file.toFile().length()));
        }
    }

    private static Stream<String> keys() {
        return IntStream.range(0, 200).mapToObj(i -> "k" + i);
    }

    private static void change(MicaClient client, int round) {
        Random random = new Random(round);
        if (round == 2) {
            client.flush();
        }
        keys().filter(_ -> random.nextBoolean()).map(TestServer::bytes).forEach(key -> {
            client.async()
                    .put(key, bytes("7"), ItemOptions.ofTtl(Duration.ofDays(1)).withFlags(random.nextInt()));
            switch (random.nextInt(6)) {
                case 0 -> client.delete(key);
                case 1 -> client.increment(key, 5);
                case 2 -> client.append(key, new byte[random.nextInt(40_000)]);
                case 3 -> client.touch(key, null);
                case 4 -> client.pin(key);
                default -> client.add(key, bytes("not stored"), ItemOptions.NONE);
            }
        });
        client.put(bytes("k0"), new byte[1 << 20]);
        client.put("pinned", "1");
        client.pin(bytes("pinned"));
        client.put("pinned", "2");
    }

    private static void assertHolds(MicaClient client, Map<String, Item> expected) {
        expected.forEach((key, item) ->
                assertThat(describe(client.getItem(bytes(key)))).as(key).isEqualTo(describe(item)));
    }

    private static List<Object> describe(Item item) {
        return item == null
                ? List.of()
                : List.of(
                        Arrays.hashCode(item.value()),
                        item.version(),
                        item.flags(),
                        item.ttl().isPresent());
    }
}
