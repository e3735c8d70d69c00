package io.micakv.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.ClientConfig;
import io.micakv.client.HotKey;
import io.micakv.client.MicaClient;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class HotKeyTest {
    private static final byte[] HOT = TestServer.bytes("hot");
    private static final Duration LONG = Duration.ofHours(1);

    @AutoClose
    private final TestServer server =
            TestServer.start(TestServer.config().workers(2).access(Access.CREW)).stopClock();

    @AutoClose
    private final MicaClient other = server.connect();

    HotKeyTest() throws IOException {}

    @Test
    void aFrequentKeyIsListedAndMarkedUntilItCools() {
        other.put("hot", "v");
        other.put("cold", "v");
        other.getAll(IntStream.range(0, 200_000)
                .mapToObj(i -> i % 10 == 0 ? HOT : TestServer.bytes("k" + i))
                .toList());
        TestServer.await(() -> !other.hotKeys().isEmpty() && isMarked(HOT));
        assertThat(other.hotKeys()).map(HotKey::key).containsExactly(HOT);
        assertThat(isMarked(TestServer.bytes("cold"))).isFalse();
        server.skip(Duration.ofMinutes(2));
        TestServer.await(() -> other.hotKeys().isEmpty());
    }

    @Test
    void aListTooLongForADatagramArrivesHottestFirst() {
        List<byte[]> keys = IntStream.range(0, 12)
                .mapToObj(i -> TestServer.bytes(i + "k".repeat(240)))
                .toList();
        other.getAll(IntStream.range(0, 60_000)
                .mapToObj(i -> keys.get(i % 2 == 0 ? 0 : i / 2 % 12))
                .toList());
        TestServer.await(() -> other.hotKeys().size() == 12);
        assertThat(other.hotKeys().getFirst().key()).isEqualTo(keys.getFirst());
    }

    @Test
    void aNamedKeyIsServedNearUntilTheClientWritesOrFlushes() {
        try (MicaClient client = near(1 << 20, LONG, "hot")) {
            other.put("hot", "1");
            other.put("cold", "1");
            assertThat(client.get("hot") + client.get("cold")).isEqualTo("11");
            other.put("hot", "2");
            other.put("cold", "2");
            assertThat(client.get("hot") + client.get("cold")).isEqualTo("12");
            assertThat(client.getItem(HOT).value()).isEqualTo(TestServer.bytes("2"));
            client.increment(HOT, 1);
            assertThat(client.get("hot")).isEqualTo("3");
            client.flush();
            assertThat(client.get("hot")).isNull();
        }
    }

    @Test
    void aGetThatWasUnderWayDoesNotBringBackAnOverwrittenValue() {
        try (MicaClient client = near(1 << 20, LONG, "hot")) {
            for (int i = 0; i < 2000; i++) {
                client.async().delete(HOT);
                client.async().put(HOT, TestServer.bytes("old"));
                client.async().get(HOT);
                client.async().put(HOT, TestServer.bytes("v" + i));
                assertThat(client.get("hot")).isEqualTo("v" + i);
            }
        }
    }

    @Test
    void aMarkedKeyStopsReachingTheServer() {
        try (MicaClient client = near(1 << 20, LONG)) {
            other.put("hot", "v");
            TestServer.await(() -> {
                long hits = server.stat("hits");
                assertThat(client.getAll(Collections.nCopies(1000, HOT))).containsOnly(TestServer.bytes("v"));
                return server.stat("hits") == hits;
            });
        }
    }

    @Test
    void noValueIsOlderThanTheStaleness() {
        Duration staleness = Duration.ofMillis(20);
        try (MicaClient client = near(1 << 20, staleness, "hot")) {
            for (int i = 0; i < 10; i++) {
                other.put("hot", "v" + i);
                long dueNanos = System.nanoTime() + staleness.toNanos();
                while (System.nanoTime() - dueNanos < 0) {
                    client.get("hot");
                }
                assertThat(client.get("hot")).isEqualTo("v" + i);
            }
        }
    }

    @Test
    void theLeastRecentlyUsedKeyMakesRoom() {
        try (MicaClient client = near(2500, LONG, "a", "b", "c", "huge")) {
            Stream.of("a", "b", "c").forEach(key -> other.put(key, "1".repeat(1000)));
            other.put("huge", "1".repeat(3000));
            Stream.of("a", "b", "a", "c", "huge").forEach(client::get);
            Stream.of("a", "b", "c", "huge").forEach(key -> other.put(key, "2"));
            assertThat(Stream.of("a", "c", "b", "huge")
                            .map(key -> client.get(key).charAt(0)))
                    .containsExactly('1', '1', '2', '2');
        }
    }

    private MicaClient near(long bytes, Duration staleness, String... keys) {
        ClientConfig.Builder config = server.clientConfig().nearCache(bytes, staleness);
        Stream.of(keys).map(TestServer::bytes).forEach(config::nearCacheKey);
        return MicaClient.connect(config.build());
    }

    private boolean isMarked(byte[] key) {
        CompletableFuture<Boolean> marked = new CompletableFuture<>();
        other.callbacks().get(key, (_, reply) -> marked.complete(reply.isHot()), 0);
        return marked.join();
    }
}
