package io.micakv.server;

import static io.micakv.server.TestServer.assertFails;
import static io.micakv.server.TestServer.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.client.ClientProbe;
import io.micakv.client.Item;
import io.micakv.client.ItemOptions;
import io.micakv.client.MicaClient;
import io.micakv.client.Status;
import io.micakv.server.internal.net.Transport;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Every operation through real sockets, in each way that a server can run. */
class OperationsTest {
    private static final byte[] KEY = bytes("key");
    private static final ItemOptions NONE = ItemOptions.NONE;

    @ParameterizedTest
    @CsvSource({
        "MICA,CACHE,EREW,EPOLL",
        "MICA,CACHE,CREW,EPOLL",
        "MICA,CACHE,CRCW,EPOLL",
        "MICA,STORE,EREW,EPOLL",
        "MICA,STORE,CREW,EPOLL",
        "MICA,STORE,CRCW,EPOLL",
        "MICA,CACHE,EREW,NIO",
        "MICA,STORE,CREW,NIO",
        "HOTRING,CACHE,CREW,EPOLL",
        "HOTRING,STORE,CRCW,EPOLL",
        "HOTRING,STORE,EREW,EPOLL",
        "HOPSCOTCH,CACHE,CRCW,EPOLL",
        "HOPSCOTCH,STORE,CREW,EPOLL"
    })
    void everyOperation(Engine engine, Mode mode, Access access, Transport transport) throws IOException {
        ServerConfig.Builder config = TestServer.config()
                .memory(32 << 20)
                .engine(engine)
                .mode(mode)
                .access(access)
                .workers(2)
                .partitions(3);
        try (TestServer server = new TestServer(config, transport, 4);
                MicaClient client = MicaClient.connect((transport == Transport.NIO
                                ? ClientProbe.withoutEpoll(server.clientConfig())
                                : server.clientConfig())
                        .build())) {
            conditionalWrites(client);
            counters(client);
            expiry(server, client);
            valuesOfEverySize(client);
            manyKeysAndFlush(client);
        }
    }

    @ParameterizedTest
    @EnumSource
    void aFullStoreSaysSoAndKeepsTheOldValue(Engine engine) throws IOException {
        try (TestServer server = TestServer.start(
                        TestServer.config().engine(engine).mode(Mode.STORE).memory(1 << 20));
                MicaClient client = server.connect()) {
            client.put("key", "old");
            assertFails(
                    Status.OUT_OF_SPACE,
                    () -> IntStream.range(0, 200)
                            .forEach(i -> client.put(bytes("f" + i), new byte[9000], Duration.ofHours(1))));
            assertThatThrownBy(() -> client.put(KEY, new byte[20_000])).hasMessageEndingWith("out of space");
            assertFails(Status.TOO_LARGE, () -> client.put(KEY, new byte[500_000]));
            assertThat(client.get("key")).isEqualTo("old");
            server.skip(Duration.ofHours(1));
            TestServer.await(() -> server.stat("items") == 1);
        }
    }

    @ParameterizedTest
    @EnumSource
    void aPinnedItemOutlastsAFlood(Engine engine) throws IOException {
        try (TestServer server =
                        TestServer.start(TestServer.config().engine(engine).memory(1 << 20));
                MicaClient client = server.connect()) {
            assertThat(client.pin(KEY)).isFalse();
            client.put(KEY, new byte[60_000]);
            assertThat(client.pin(KEY)).isTrue();
            client.put("second", "x".repeat(60_000));
            assertFails(Status.PIN_LIMIT, () -> client.pin(bytes("second")));
            IntStream.range(0, 300).forEach(i -> client.put(bytes("f" + i), new byte[9000]));
            assertThat(client.get(KEY)).hasSize(60_000);
            assertThat(client.unpin(KEY)).isTrue();
            assertThat(server.stat("pinned_bytes")).isZero();
        }
    }

    private static void conditionalWrites(MicaClient client) {
        assertThat(client.getItem(KEY)).isNull();
        assertThat(client.replace(KEY, bytes("a"), NONE)).isFalse();
        assertThat(client.append(KEY, bytes("a"))).isFalse();
        assertThat(client.add(KEY, bytes("a"), NONE.withFlags(-1))).isTrue();
        assertThat(client.add(KEY, bytes("b"), NONE)).isFalse();
        Item item = client.getItem(KEY);
        assertThat(item.flags()).isEqualTo(-1);
        assertThat(item.ttl()).isEmpty();
        assertThat(client.compareAndSet(KEY, item.version(), bytes("c"), NONE)).isTrue();
        assertThat(client.compareAndSet(KEY, item.version(), bytes("d"), NONE)).isFalse();
        assertThat(client.append(KEY, bytes(">")) && client.prepend(KEY, bytes("<")))
                .isTrue();
        assertThat(client.getItem(KEY).value()).isEqualTo(bytes("<c>"));
        assertThat(client.replace(KEY, bytes("é"), NONE)).isTrue();
        assertThat(client.get("key")).isEqualTo("é");
        assertThat(client.delete("key")).isTrue();
        assertThat(client.delete("key")).isFalse();
    }

    private static void counters(MicaClient client) {
        assertThat(client.increment(KEY, 1)).isEmpty();
        client.put("key", "x");
        assertFails(Status.NOT_A_NUMBER, () -> client.increment(KEY, 1));
        client.put("key", "9");
        assertThat(client.increment(KEY, -10)).hasValue(-1);
        assertThat(client.increment(KEY, 6)).hasValue(5);
        assertThat(client.decrement(KEY, 6)).hasValue(0);
    }

    private static void expiry(TestServer server, MicaClient client) {
        client.put("key", "v", Duration.ofHours(2));
        client.put("lasting", "v", Duration.ofHours(1));
        assertThat(client.touch(bytes("lasting"), null)).isTrue();
        server.skip(Duration.ofMinutes(90));
        assertThat(client.getItem(KEY).ttl().orElseThrow()).isBetween(Duration.ofMinutes(29), Duration.ofMinutes(30));
        assertThat(client.touch(KEY, Duration.ofMinutes(10))).isTrue();
        server.skip(Duration.ofMinutes(10));
        assertThat(client.get("key")).isNull();
        assertThat(client.get("lasting")).isEqualTo("v");
    }

    /** Includes each size around the points where a request, and a reply, stops fitting a datagram. */
    private static void valuesOfEverySize(MicaClient client) {
        Random random = new Random(1);
        IntStream.concat(IntStream.range(1340, 1410), IntStream.of(0, 1, 65_536, 1 << 20))
                .forEach(size -> {
                    byte[] key = bytes(size == 1 << 20 ? "k".repeat(250) : "size" + size);
                    byte[] value = new byte[size];
                    random.nextBytes(value);
                    client.put(key, value);
                    assertThat(Arrays.equals(client.get(key), value)).isTrue();
                    assertThat(Arrays.equals(client.getItem(key).value(), value))
                            .isTrue();
                });
    }

    private static void manyKeysAndFlush(MicaClient client) {
        List<byte[]> keys =
                IntStream.range(0, 30_000).mapToObj(i -> bytes("many" + i)).toList();
        keys.stream().skip(1).map(key -> client.async().put(key, key)).toList().forEach(CompletableFuture::join);
        List<byte[]> values = client.getAll(keys);
        assertThat(values.getFirst()).isNull();
        assertThat(IntStream.range(1, keys.size())).allMatch(i -> Arrays.equals(values.get(i), keys.get(i)));
        assertThat(client.getAll(List.of())).isEmpty();
        client.flush();
        assertThat(client.stats()).containsEntry("items", 0L);
        assertThat(client.getAll(keys)).containsOnlyNulls();
    }
}
