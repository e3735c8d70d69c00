package io.micakv.server;

import static io.micakv.server.TestServer.assertFails;
import static io.micakv.server.TestServer.bytes;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.client.KeyPage;
import io.micakv.client.MicaClient;
import io.micakv.client.Status;
import io.micakv.journal.internal.Maintenance;
import io.micakv.protocol.internal.Frame;
import io.micakv.server.internal.Probe;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A store with a journal on a disk that stalls, fails, fills up and loses power. */
class DiskFaultTest {
    private final FaultyDisk disk = new FaultyDisk();

    @TempDir
    Path directory;

    @Test
    void noProtocolShowsAWriteBeforeItIsOnDisk() throws Exception {
        try (TestServer server = start(config().workers(2).access(Access.CREW).memcachedPort(0));
                MicaClient writer = server.connect();
                MicaClient reader = server.connect();
                Socket text = new Socket(
                        InetAddress.getLoopbackAddress(),
                        server.node.memcachedAddress().orElseThrow().getPort())) {
            Stream.of("key", "large", "other").forEach(key -> writer.put(key, "old"));
            disk.stallsSyncs = true;
            List<CompletableFuture<?>> held = new ArrayList<>(List.of(
                    writer.async().put(bytes("key"), bytes("new")),
                    writer.async().put(bytes("large"), new byte[100_000])));
            TestServer.await(() -> server.stat("writes") == 5);
            assertThat(reader.get("other")).isEqualTo("old");
            held.addAll(List.of(reader.async().get(bytes("key")), reader.async().get(bytes("large"))));

            text.getOutputStream().write(bytes("get key\r\n"));
            // All three reads have run. Any reply to them would be sent by now, and arrive before these later ones.
            TestServer.await(() -> server.stat("hits") >= 4);
            Probe.awaitNextTurn(server.node);
            Stream.of(reader, writer, reader, writer)
                    .forEach(client -> assertThat(client.get("other")).isEqualTo("old"));
            assertThat(held).noneMatch(CompletableFuture::isDone);
            assertThat(text.getInputStream().available()).isZero();
            disk.stallsSyncs = false;
            held.forEach(CompletableFuture::join);
            assertThat(text.getInputStream().readNBytes(18)).asString().isEqualTo("VALUE key 0 3\r\nnew");
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {0, Frame.OVERTAKING})
    void readsOfCommittedKeysOvertakeAWriteOnlyIfTheClientAllows(int flags) throws Exception {
        try (TestServer server =
                        start(config().durability(Durability.SYNC).workers(1).partitions(1));
                MicaClient writer = server.connect();
                RawClient client = RawClient.greet(server.address())) {
            writer.put("old", "value");
            disk.stallsSyncs = true;
            client.header.flags = flags;
            List<byte[]> entries = new ArrayList<>(List.of(client.put("new", "value", 0), client.get("new")));
            // Enough in a row to be answered together.
            IntStream.range(0, 20).forEach(i -> entries.add(client.get(i == 10 ? "new" : "old")));
            int early = client.answersTo(client.requests(entries.toArray(byte[][]::new))).stream()
                    .mapToInt(answer -> answer.header().count)
                    .sum();
            disk.stallsSyncs = false;
            assertThat(early).isEqualTo(flags == 0 ? 0 : 19);
            assertThat(client.receive().header().count).isEqualTo(22 - early);
        }
    }

    @Test
    void aWriteThatWaitsForTheDiskHoldsUpNoReadOfAnotherLargeValue() throws Exception {
        try (TestServer server =
                        start(config().durability(Durability.SYNC).workers(1).partitions(1));
                MicaClient client = server.connect()) {
            for (int i = 0; i < 20; i++) {
                client.put(bytes("read"), new byte[5000]);
                assertThat(client.get(bytes("read"))).hasSize(5000);
            }
            disk.stallsSyncs = true;
            CompletableFuture<Void> small = client.async().put(bytes("small"), new byte[1]);
            CompletableFuture<Void> large = client.async().put(bytes("large"), new byte[5000]);
            TestServer.await(() -> server.stat("items") == 3);
            CompletableFuture<KeyPage> listing = client.async().keys(bytes("*"), KeyPage.START);
            assertThat(client.get(bytes("read"))).hasSize(5000);
            Probe.awaitNextTurn(server.node);
            assertThat(client.get(bytes("read"))).hasSize(5000);
            assertThat(List.of(small, large, listing)).noneMatch(CompletableFuture::isDone);
            disk.stallsSyncs = false;
            small.join();
            large.join();
            listing.join();
        }
    }

    @Test
    void aSlowDiskHoldsAsyncWritersBackAndDropsNothing() throws Exception {
        int count = 600;
        try (TestServer server = start(config().durability(Durability.ASYNC)
                        .memory(128 << 20)
                        .partitions(4)
                        .memcachedPort(0));
                MicaClient client = server.connect();
                Socket text = new Socket(
                        InetAddress.getLoopbackAddress(),
                        server.node.memcachedAddress().orElseThrow().getPort())) {
            disk.stallsSyncs = true;
            List<CompletableFuture<Void>> puts = IntStream.range(0, count)
                    .mapToObj(i -> client.async().put(bytes("k" + i), new byte[60_000]))
                    .toList();
            TestServer.await(() -> server.stat("items") > count / 2);
            TestServer.await(() -> Probe.isJournalBackedUp(server.node));
            text.getOutputStream().write(bytes("set text 0 0 1\r\nv\r\n"));
            assertThat(puts).anyMatch(put -> !put.isDone());
            disk.stallsSyncs = false;
            puts.forEach(CompletableFuture::join);
            assertThat(text.getInputStream().readNBytes(6)).asString().isEqualTo("STORED");
        }
        try (TestServer server = TestServer.start(config().memory(128 << 20))) {
            assertThat(server.stat("items")).isEqualTo(count + 1);
        }
    }

    @ParameterizedTest
    @CsvSource({"SYNC,false", "SYNC,true", "ASYNC,false"})
    void aFullDiskRefusesWritesUntilThereIsRoom(Durability durability, boolean suddenly) throws Exception {
        disk.capacityBytes = 3 << 20;
        disk.hidesFullness = suddenly;
        AtomicInteger stored = new AtomicInteger();
        try (TestServer server = start(config().durability(durability).memcachedPort(0));
                MicaClient client = server.connect();
                Socket text = new Socket(
                        InetAddress.getLoopbackAddress(),
                        server.node.memcachedAddress().orElseThrow().getPort())) {
            assertFails(Status.STORAGE_FAILED, () -> {
                for (; ; stored.incrementAndGet()) {
                    client.put(bytes("k" + stored), new byte[20_000]);
                }
            });
            assertThat(client.get("k" + stored)).isNull();
            assertThat(client.get("k" + (stored.get() - 1))).hasSize(20_000);
            text.getOutputStream().write(bytes("md k0\r\nflush_all\r\nmg k0\r\nquit\r\n"));
            assertThat(text.getInputStream().readAllBytes())
                    .asString()
                    .isEqualTo("SERVER_ERROR the disk is full or failing\r\n".repeat(2) + "HD\r\n");
            disk.capacityBytes = Long.MAX_VALUE;
            TestServer.await(() -> server.stat("journal_failing") == 0);
            client.put("later", "v");
        }
        try (TestServer server = TestServer.start(config())) {
            assertThat(server.stat("items")).isEqualTo(stored.get() + 1);
        }
    }

    @Test
    void aDelayedFlushThatMeetsAFullDiskEmptiesACacheAndWritesGoOnLater() throws IOException {
        try (TestServer server = start(config().mode(Mode.CACHE).memcachedPort(0));
                MicaClient client = server.connect()) {
            client.put("old", "v");
            assertThat(talk(server, "flush_all 600")).isEqualTo("OK");
            disk.capacityBytes = 0;
            TestServer.await(() -> server.stat("journal_failing") == 1);
            server.skip(Duration.ofMinutes(11));
            assertThat(client.get("old")).isNull();
            assertThat(talk(server, "flush_all")).startsWith("SERVER_ERROR");
            disk.capacityBytes = Long.MAX_VALUE;
            TestServer.await(() -> server.stat("journal_failing") == 0);
            client.put("new", "v");
        }
        try (TestServer server = TestServer.start(config().mode(Mode.CACHE))) {
            assertThat(server.stat("items")).isOne();
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aSnapshotThatDoesNotFitLeavesTheRoomToTheLog(boolean hidesFullness) throws IOException {
        try (TestServer server = start(config());
                MicaClient client = server.connect()) {
            IntStream.range(0, 100).forEach(i -> client.put(bytes("k" + i), new byte[20_000]));
            disk.hidesFullness = hidesFullness;
            disk.capacityBytes = disk.usedBytes() + (1 << 20);
            Probe.journal(server.node).takeSnapshot();
            TestServer.await(Probe.journal(server.node)::failsToSnapshot);
            assertThat(server.stat("snapshots")).isZero();
            assertThat(directory.resolve("data")).isDirectoryNotContaining("glob:**.snapshot*");
            TestServer.await(() -> server.stat("journal_failing") == 0);
            client.put("later", "v");
        }
        try (TestServer server = TestServer.start(config())) {
            assertThat(server.stat("items")).isEqualTo(101);
        }
    }

    @Test
    void aSmallDiskIsEnoughForSmallData() throws IOException {
        disk.capacityBytes = 6 << 20;
        try (TestServer server = start(config());
                MicaClient client = server.connect()) {
            for (int i = 0; i < 1200; i++) {
                client.async()
                        .put(bytes("k"), new byte[10_000])
                        .exceptionally(_ -> null)
                        .join();
                TestServer.await(() -> server.stat("journal_failing") == 0);
            }
            assertThat(server.stat("snapshots")).isPositive();
        }
    }

    @Test
    void aFailedSyncIsNeverAcknowledgedOrShownAndIsWrittenAgain() throws IOException {
        try (TestServer server = start(config());
                MicaClient client = server.connect();
                MicaClient other = server.connect()) {
            Stream.of("safe", "doubtful").forEach(key -> client.put(key, "old"));
            disk.failsSyncs = true;
            CompletableFuture<?> doubtful = client.async().put(bytes("doubtful"), bytes("new"));
            TestServer.await(() -> server.stat("journal_failing") == 1);
            assertFails(Status.STORAGE_FAILED, () -> other.put("safe", "new"));
            assertFails(Status.STORAGE_FAILED, () -> other.get("doubtful"));
            assertThat(other.get("safe")).isEqualTo("old");
            assertThat(doubtful).isNotDone();
            disk.failsSyncs = false;
            doubtful.join();
            disk.cutPower(directory.resolve("cut"), new Random(1));
        }
        try (TestServer server = TestServer.start(config().dataDirectory(directory.resolve("cut")));
                MicaClient client = server.connect()) {
            assertThat(client.get("safe") + " " + client.get("doubtful")).isEqualTo("old new");
        }
    }

    @Test
    void anAsyncCacheWhoseLastSyncFailsStartsEmpty() throws IOException {
        ServerConfig.Builder config = config().mode(Mode.CACHE).durability(Durability.ASYNC);
        TestServer first = start(config);
        try (MicaClient client = first.connect()) {
            client.put("key", "v");
            TestServer.await(() -> first.stat("journal_syncs") > 0);
            disk.failsSyncs = true;
        } finally {
            assertThatThrownBy(first::close).hasMessageContaining("could not be saved");
        }
        List<String> report = new ArrayList<>();
        Maintenance.check(directory.resolve("data"), report::add);
        assertThat(report.getLast()).startsWith("a server would start empty");
        try (TestServer server = TestServer.start(config)) {
            assertThat(server.stat("items")).isZero();
        }
    }

    /** Key n gets the numbers that end in n, in order, and is deleted in place of each seventh. */
    @Test
    void aPowerCutAtAnyMomentLosesNothingAcknowledged() throws Exception {
        int keys = 50;
        AtomicLongArray acknowledged = new AtomicLongArray(keys);
        AtomicBoolean done = new AtomicBoolean();
        Random random = new Random(1);
        try (TestServer server = start(config().partitions(3));
                MicaClient client =
                        MicaClient.connect(server.clientConfig().maxPending(40).build())) {
            Thread writer = Thread.ofPlatform().start(() -> {
                for (long i = keys; !done.get(); i++) {
                    long number = i;
                    byte[] key = bytes("k" + i % keys);
                    (i % 7 == 0
                                    ? client.async().delete(key)
                                    : client.async()
                                            .put(
                                                    key,
                                                    ByteBuffer.allocate(9000)
                                                            .putLong(i)
                                                            .array()))
                            .thenRun(() -> acknowledged.accumulateAndGet((int) (number % keys), number, Math::max));
                }
            });
            try {
                for (int cut = 0; cut < 15 || server.stat("snapshots") < 2; cut++) {
                    Thread.sleep(random.nextInt(30));
                    long[] least = IntStream.range(0, keys)
                            .mapToLong(acknowledged::get)
                            .toArray();
                    Path copy = directory.resolve("cut" + cut);
                    disk.cutPower(copy, random);
                    assertRecovers(
                            copy,
                            least,
                            IntStream.range(0, keys)
                                    .mapToLong(acknowledged::get)
                                    .toArray());
                }
            } finally {
                done.set(true);
                writer.join();
            }
        }
    }

    private void assertRecovers(Path copy, long[] least, long[] latest) throws IOException {
        try (TestServer server = TestServer.start(config().dataDirectory(copy));
                MicaClient client = server.connect()) {
            for (int key = 0; key < least.length; key++) {
                byte[] value = client.get(bytes("k" + key));
                if (value != null) {
                    assertThat(ByteBuffer.wrap(value).getLong()).isGreaterThanOrEqualTo(least[key]);
                } else {
                    assertThat(LongStream.iterate(least[key], i -> i + least.length)
                                    .limit((latest[key] - least[key]) / least.length + 2))
                            .anyMatch(i -> i % 7 == 0);
                }
            }
        }
    }

    private static String talk(TestServer server, String command) throws IOException {
        try (Socket text = new Socket(
                InetAddress.getLoopbackAddress(),
                server.node.memcachedAddress().orElseThrow().getPort())) {
            text.getOutputStream().write(bytes(command + "\r\nquit\r\n"));
            return new String(text.getInputStream().readAllBytes(), UTF_8).strip();
        }
    }

    private TestServer start(ServerConfig.Builder config) throws IOException {
        return new TestServer(config, disk, Duration.ZERO);
    }

    private ServerConfig.Builder config() {
        return TestServer.config().mode(Mode.STORE).dataDirectory(directory.resolve("data"));
    }
}
