package io.micakv.cluster.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.client.Item;
import io.micakv.client.ItemOptions;
import io.micakv.client.MicaClient;
import io.micakv.client.MicaException;
import io.micakv.client.Status;
import io.micakv.journal.internal.Maintenance;
import io.micakv.server.Engine;
import io.micakv.server.MicaServer;
import io.micakv.server.Mode;
import io.micakv.server.ServerConfig;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** Each test has a ZooKeeper and nodes of its own, and waits much of its time, so they run side by side. */
@Execution(ExecutionMode.CONCURRENT)
@Tag("process")
class ClusterTest {
    private static final int KEYS = 3000;

    @TempDir
    Path directory;

    @AutoClose
    private Nodes nodes;

    @BeforeEach
    void startZooKeeper() throws Exception {
        nodes = new Nodes(Files.createDirectory(directory.resolve("zookeeper")));
    }

    @Test
    void keysAndTheirCopiesFollowJoinsAndRemovalsOnEveryEngine() throws Exception {
        nodes.secret = "a secret of sixteen bytes".getBytes(UTF_8);
        nodes.start("a", 2, Nodes.config(Mode.STORE));
        try (MicaClient client = MicaClient.connect(nodes.clientOf("a").build())) {
            putAll(client);
            client.put(
                    bytes("large"),
                    new byte[1 << 20],
                    ItemOptions.ofTtl(Duration.ofHours(1)).withFlags(7));
            long version = client.getItem(bytes("large")).version();
            nodes.start("b", 2, Nodes.config(Mode.STORE).engine(Engine.HOTRING).workers(2));
            nodes.start(
                    "c", 2, Nodes.config(Mode.STORE).engine(Engine.HOPSCOTCH).partitions(1));
            nodes.await("stable");
            Nodes.await(() -> nodes.total("items") == 2 * (KEYS + 1));
            assertThat(nodes.admin().status().nodes()).allMatch(node -> node.share() > 0.3 && node.copies() > 0.6);
            nodes.admin().remove("a", false);
            nodes.running.get("a").node().awaitStop();
            nodes.stop("a");
            assertThat(found(client)).isEqualTo(KEYS);
            Item large = client.getItem(bytes("large"));
            assertThat(List.of(large.version(), large.flags(), large.ttl().isPresent()))
                    .containsExactly(version, 7, true);
            client.flush();
            assertThat(nodes.total("items")).isZero();
        }
        nodes.secret = "another secret of that length".getBytes(UTF_8);
        assertThatThrownBy(() -> nodes.start("d", 2, Nodes.config(Mode.STORE))).hasMessageContaining("has a secret");
    }

    @Test
    void aStoreIsUnavailableUntilTheOnlyCopyReturnsFromItsLog() throws Exception {
        ServerConfig.Builder durable = Nodes.config(Mode.STORE).dataDirectory(directory.resolve("b"));
        nodes.start("a", 1, Nodes.config(Mode.STORE));
        nodes.start("b", 1, durable);
        nodes.await("stable");
        try (MicaClient client = MicaClient.connect(nodes.clientOf("a").build())) {
            putAll(client);
            nodes.stop("b");
            nodes.await("unavailable");
            List<String> lost =
                    keys().filter(key -> isUnavailable(client, key)).limit(20).toList();
            assertThat(nodes.talk("a", "get " + String.join(" ", lost) + "|mg " + lost.getFirst() + " v|mn|"))
                    .isEqualTo("SERVER_ERROR unavailable|".repeat(2) + "MN|");
            assertThatThrownBy(() -> MicaServer.start(durable.build())).hasMessageContaining("a cluster node's");
            Maintenance.backUp(directory.resolve("b"), directory.resolve("copy"), _ -> {});
            assertThatThrownBy(() -> MicaServer.start(Nodes.config(Mode.STORE)
                            .dataDirectory(directory.resolve("copy"))
                            .build()))
                    .hasMessageContaining("a cluster node's");
            assertThatThrownBy(() -> nodes.start("c", 1, durable)).hasMessageContaining("that of the node 'b'");
            nodes.start("b", 1, Nodes.config(Mode.STORE));
            assertThat(isUnavailable(client, lost.getFirst()))
                    .as("the name alone does not bring the keys back")
                    .isTrue();
            assertThatThrownBy(() -> nodes.admin().remove("b", false))
                    .hasMessageContaining("give them up with --force");
        }
        nodes.stop("b");
        nodes.start("b", 1, durable);
        try (MicaClient client = MicaClient.connect(nodes.clientOf("b").build())) {
            assertThat(found(client)).isEqualTo(KEYS);
            nodes.stop("b");
            nodes.await("unavailable");
            nodes.admin().remove("b", true);
            nodes.await("stable");
            assertThat(found(client)).isEqualTo(nodes.stat("a", "items"));
        }
    }

    @Test
    void aCacheMovesOnWithMissesAndANodeThatReturnsBringsNothingOld() throws Exception {
        ServerConfig.Builder durable = Nodes.config(Mode.CACHE).dataDirectory(directory.resolve("b"));
        nodes.start("a", 1, Nodes.config(Mode.CACHE));
        nodes.start("b", 1, durable);
        nodes.await("stable");
        try (MicaClient client = MicaClient.connect(nodes.clientOf("a").build())) {
            putAll(client);
            nodes.stop("b");
            assertThat(found(client)).isBetween(KEYS * 4L / 10, KEYS * 6L / 10);
            client.flush();
            nodes.start("b", 1, durable);
            nodes.await("stable");
            assertThat(found(client)).isZero();
        }
    }

    @Test
    void callsFromACallbackKeepTheirOrderAndEndBeforeItsCloseDoes() throws Exception {
        nodes.start("a", 1, Nodes.config(Mode.STORE));
        nodes.start("b", 1, Nodes.config(Mode.STORE));
        nodes.await("stable");
        int writes = 1001;
        List<CompletableFuture<Long>> counts = new ArrayList<>();
        CompletableFuture<Void> closed = new CompletableFuture<>();
        try (MicaClient client = MicaClient.connect(nodes.clientOf("a").build())) {
            keys().limit(7).forEach(key -> client.put(key, "0"));
            client.callbacks()
                    .later(
                            (_, _) -> {
                                IntStream.range(0, writes).forEach(i -> {
                                    CompletableFuture<Long> count = new CompletableFuture<>();
                                    counts.add(count);
                                    client.callbacks()
                                            .increment(
                                                    bytes("k" + i % 7),
                                                    1,
                                                    (_, reply) -> count.complete(reply.number()),
                                                    0);
                                });
                                client.close();
                                closed.complete(null);
                            },
                            0);
            closed.join();
        }
        assertThat(counts.stream().map(count -> count.getNow(0L)))
                .containsExactlyElementsOf(
                        IntStream.range(0, writes).mapToObj(i -> i / 7 + 1L).toList());
    }

    @Test
    void aFlushAlsoRemovesTheCopiesOfWhatAPrimaryHasEvicted() throws Exception {
        nodes.start("a", 2, Nodes.config(Mode.CACHE));
        nodes.start("b", 2, Nodes.config(Mode.CACHE).memory(128 << 10));
        nodes.await("stable");
        try (MicaClient client = MicaClient.connect(nodes.clientOf("a").build())) {
            keys().map(key -> client.async().put(bytes(key), new byte[200]))
                    .toList()
                    .forEach(CompletableFuture::join);
            assertThat(found(client)).isLessThan(KEYS);
            client.flush();
            nodes.stop("b");
            assertThat(found(client)).isZero();
        }
    }

    @Test
    void statsThatMeetARestartedNodeAreAskedAgain() throws Exception {
        nodes.start("a", 2, Nodes.config(Mode.STORE));
        int port = nodes.startOnFixedPort("b", 2, Nodes.config(Mode.STORE));
        nodes.await("stable");
        try (MicaClient client = MicaClient.connect(nodes.clientOf("b").build())) {
            putAll(client);
            nodes.stop("b");
            CompletableFuture<Map<String, Long>> stats = client.async().stats();
            nodes.start("b", 2, Nodes.config(Mode.STORE).port(port));
            assertThat(stats.join()).containsKey("items");
            assertThat(found(client)).isEqualTo(KEYS);
        }
    }

    @Test
    void anyMemcachedPortServesAnyKey() throws Exception {
        for (String name : List.of("a", "b", "c")) {
            nodes.start(name, 2, Nodes.config(Mode.STORE).workers(2));
        }
        nodes.await("stable");
        assertThat(nodes.talk("a", each("set @ 5 0 1|1|incr @ 41|"))).isEqualTo(each("STORED|42|"));
        assertThat(nodes.talk("b", each("mg @ v f k Ox|append @ 0 0 1 noreply|!|mg no@ v q|")))
                .isEqualTo(each("VA 2 f5 k@ Ox|42|"));
        assertThat(nodes.talk("c", "get" + each(" @") + "|")).isEqualTo(each("VALUE @ 5 3|42!|") + "END|");
        String large = "x".repeat(200_000);
        assertThat(nodes.talk(
                                "c",
                                IntStream.range(0, 9)
                                                .mapToObj(i -> "set l" + i + " 0 0 200000 noreply|" + large + "|")
                                                .collect(Collectors.joining())
                                        + "get l0 l1 l2 l3 l4 l5 l6 l7 l8|")
                        .chars()
                        .filter(c -> c == 'x')
                        .count())
                .isEqualTo(9L * large.length());
        assertThat(nodes.talk("b", "flush_all|" + each("mg @|"))).isEqualTo("OK|" + each("EN|"));
    }

    @Test
    void readsOfAHotKeySpreadOnlyForAClientThatAsks() throws Exception {
        nodes.start("a", 2, Nodes.config(Mode.STORE));
        nodes.start("b", 2, Nodes.config(Mode.STORE));
        nodes.await("stable");
        List<byte[]> reads = Collections.nCopies(1000, bytes("hot"));
        try (MicaClient strict = MicaClient.connect(nodes.clientOf("a").build());
                MicaClient relaxed = MicaClient.connect(
                        nodes.clientOf("a").replicaReads(true).build())) {
            strict.put("hot", "v");
            Nodes.await(() -> strict.getAll(reads).size() > 0 && nodes.total("hits") > 20_000);
            assertThat(nodes.stat("a", "hits") * nodes.stat("b", "hits")).isZero();
            Nodes.await(() -> relaxed.getAll(reads).stream().allMatch(Objects::nonNull)
                    && nodes.stat("a", "hits") * nodes.stat("b", "hits") > 0);
        }
    }

    @Test
    void aSingleServersDataFoundsAClusterButDoesNotJoinAnother() throws Exception {
        for (String name : List.of("a", "b")) {
            try (MicaServer server = MicaServer.start(Nodes.config(Mode.STORE)
                            .dataDirectory(directory.resolve(name))
                            .build());
                    MicaClient client = MicaClient.connect(server.address())) {
                putAll(client);
            }
        }
        nodes.start("a", 1, Nodes.config(Mode.STORE).dataDirectory(directory.resolve("a")));
        assertThatThrownBy(() -> nodes.start("b", 1, Nodes.config(Mode.STORE).dataDirectory(directory.resolve("b"))))
                .hasMessageContaining("joining would drop them");
        assertThatThrownBy(() -> nodes.start("b", 2, Nodes.config(Mode.STORE)))
                .hasMessage("the cluster has --replicas 1");
        assertThatThrownBy(() -> nodes.start("b", 1, Nodes.config(Mode.CACHE)))
                .hasMessage("the cluster has --mode store");
        assertThatThrownBy(() -> nodes.admin().remove("a", false)).hasMessageContaining("the last node");
        try (MicaClient client = MicaClient.connect(nodes.clientOf("a").build())) {
            assertThat(found(client)).isEqualTo(KEYS);
        }
    }

    @Test
    void aBackupThatIsOutOfSpaceLeavesTheInSyncSet() throws Exception {
        nodes.start("a", 2, Nodes.config(Mode.STORE));
        nodes.start("b", 2, Nodes.config(Mode.STORE).memory(256 << 10));
        nodes.await("stable");
        try (MicaClient client = MicaClient.connect(nodes.clientOf("a").build())) {
            List<String> stored = keys().limit(300)
                    .filter(key -> client.async()
                            .put(bytes(key), new byte[5000])
                            .handle((_, failure) -> failure == null)
                            .join())
                    .toList();
            assertThat(nodes.admin().status().underReplicated()).isPositive();
            assertThat(stored).hasSizeGreaterThan(100).allMatch(key -> client.get(key) != null);
        }
    }

    private static byte[] bytes(String text) {
        return text.getBytes(UTF_8);
    }

    private static Stream<String> keys() {
        return IntStream.range(0, KEYS).mapToObj(i -> "k" + i);
    }

    private static String each(String pattern) {
        return keys().limit(400).map(key -> pattern.replace("@", key)).collect(Collectors.joining());
    }

    private static void putAll(MicaClient client) {
        keys().map(key -> client.async().put(bytes(key), bytes(key))).toList().forEach(CompletableFuture::join);
    }

    private static long found(MicaClient client) {
        return client.getAll(keys().map(ClusterTest::bytes).toList()).stream()
                .filter(Objects::nonNull)
                .count();
    }

    private static boolean isUnavailable(MicaClient client, String key) {
        try {
            assertThat(client.get(key)).isEqualTo(key);
            return false;
        } catch (MicaException e) {
            assertThat(e.status()).isEqualTo(Status.UNAVAILABLE);
            return true;
        }
    }
}
