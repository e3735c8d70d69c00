package io.micakv.server;

import static io.micakv.server.TestServer.bytes;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.client.KeyPage;
import io.micakv.client.MicaClient;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.ReplyEntry;
import java.io.IOException;
import java.time.Duration;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class KeyListingTest {
    private static final byte[] ALL = bytes("*");
    private static final int KEYS = 5000;

    @ParameterizedTest
    @CsvSource({
        "MICA,CACHE,EREW",
        "MICA,STORE,CREW",
        "HOTRING,CACHE,CRCW",
        "HOTRING,STORE,CREW",
        "HOPSCOTCH,CACHE,CREW",
        "HOPSCOTCH,STORE,EREW"
    })
    void aListingHasEveryKeyThatStaysWhileOthersComeAndGo(Engine engine, Mode mode, Access access) throws IOException {
        ServerConfig.Builder config =
                TestServer.config().engine(engine).mode(mode).access(access);
        try (TestServer server = TestServer.start(config.workers(2).partitions(3));
                MicaClient client = server.connect()) {
            assertThat(client.keys(ALL)).isEmpty();
            Set<String> staying = put(client, "stay:", KEYS);
            client.put("stay:expired", "value", Duration.ofSeconds(1));
            server.skip(Duration.ofSeconds(2));
            Set<String> listed = new HashSet<>();
            int pages = 0;
            String cursor = KeyPage.START;
            do {
                KeyPage page = client.keys(bytes("stay:*"), cursor);
                assertThat(page.keys()).hasSizeLessThan(1500);
                listed.addAll(text(page.keys()));
                put(client, "new" + pages + ":", pages < 10 ? 1000 : 1);
                client.delete("new" + pages++ + ":0");
                cursor = page.cursor();
            } while (!cursor.equals(KeyPage.START));
            assertThat(listed).isEqualTo(staying);
            assertThat(pages).isGreaterThan(4);
            assertThat(text(client.keys(bytes("stay:[12]?")).toList())).hasSize(20);
            assertThat(client.hotKeys()).noneMatch(hot -> new String(hot.key(), UTF_8).contains("*"));
            madeUpPositionsDoNoHarm(client);
        }
    }

    @Test
    void aCursorOfAnotherRunStartsTheListingOver() throws IOException {
        String cursor;
        try (TestServer server = TestServer.start(TestServer.config().partitions(2));
                MicaClient client = server.connect()) {
            put(client, "key", KEYS);
            cursor = client.keys(ALL, KeyPage.START).cursor();
        }
        try (TestServer server = TestServer.start(TestServer.config().partitions(5));
                MicaClient client = server.connect()) {
            Set<String> missing = put(client, "key", KEYS);
            while (!cursor.equals(KeyPage.START)) {
                KeyPage page = client.keys(ALL, cursor);
                missing.removeAll(text(page.keys()));
                cursor = page.cursor();
            }
            assertThat(missing).isEmpty();
        }
    }

    @Test
    void theLimitsAreKeptAndNamed() throws IOException {
        try (TestServer server = TestServer.start(TestServer.config());
                MicaClient client = server.connect();
                RawClient raw = RawClient.greet(server.address())) {
            byte[] longest = bytes("k".repeat(249) + "\0");
            client.put(longest, ALL);
            assertThat(client.keys(bytes("k".repeat(233) + "*"))).containsExactly(longest);
            assertThatThrownBy(() -> client.keys(new byte[235])).hasMessageContaining("up to 234 bytes");
            assertThatThrownBy(() -> client.async().keys(ALL, "next"))
                    .isInstanceOf(IllegalArgumentException.class)
                    .hasMessageContaining("cursor");
            assertThat(raw.exchange(raw.requests(raw.entry(Opcode.KEYS, "short", "", 0, 0)))
                            .firstStatus())
                    .isEqualTo(ReplyEntry.UNSUPPORTED);
        }
    }

    @Test
    void manyListingsAtOnceAllEnd() throws IOException {
        try (TestServer server = TestServer.start(TestServer.config());
                MicaClient client = server.connect()) {
            put(client, "key", KEYS);
            List<CompletableFuture<KeyPage>> pages = IntStream.range(0, 50)
                    .mapToObj(_ -> client.async().keys(ALL, KeyPage.START))
                    .toList();
            assertThat(pages).allMatch(page -> !page.join().keys().isEmpty());
        }
    }

    /** A worker that throws would stop the server. */
    private static void madeUpPositionsDoNoHarm(MicaClient client) {
        String real = client.keys(ALL, KeyPage.START).cursor();
        Random random = new Random(1);
        for (int i = 0; i < 200; i++) {
            long position = random.nextLong() >> random.nextInt(64) << random.nextInt(8) ^ (long) (i % 3) << 48;
            String madeUp = real.substring(0, 32) + HexFormat.of().toHexDigits(Long.reverseBytes(position));
            assertThat(text(client.keys(ALL, madeUp).keys())).allMatch(key -> key.matches("(stay|new\\d+):\\d+"));
        }
    }

    private static Set<String> put(MicaClient client, String prefix, int count) {
        Set<String> keys = IntStream.range(0, count).mapToObj(i -> prefix + i).collect(Collectors.toSet());
        keys.stream().map(key -> client.async().put(bytes(key), ALL)).toList().forEach(CompletableFuture::join);
        return keys;
    }

    private static Set<String> text(List<byte[]> keys) {
        return keys.stream().map(key -> new String(key, UTF_8)).collect(Collectors.toSet());
    }
}
