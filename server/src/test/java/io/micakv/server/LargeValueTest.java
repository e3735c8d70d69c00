package io.micakv.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.MicaClient;
import io.micakv.server.internal.host.Platform;
import io.micakv.server.internal.net.Transport;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The client and a server together, as requests move between datagrams and TCP. */
class LargeValueTest {
    private static final int KEYS = 12;

    @Test
    void readsOfLargeValuesSoonStopAskingByDatagram() throws IOException {
        try (TestServer server = TestServer.start(TestServer.config());
                MicaClient client = server.connect()) {
            client.put("large", "x".repeat(5000));
            client.put("small", "x");
            read(client, "large", 10);
            long before = server.stat("datagrams_received");
            read(client, "large", 200);
            assertThat(server.stat("datagrams_received") - before).isLessThan(20);
            read(client, "small", 500);
            assertThat(server.stat("datagrams_received") - before).isGreaterThan(200);
        }
    }

    @ParameterizedTest
    @CsvSource({"EREW,true", "CREW,true", "CRCW,false"})
    void requestsForOneKeyKeepTheirOrderWhileTheSizesShift(Access access, boolean nativeTransport) throws IOException {
        ServerConfig.Builder config = TestServer.config()
                .memory(64 << 20)
                .mode(Mode.STORE)
                .access(access)
                .workers(2)
                .partitions(5);
        Transport transport = nativeTransport ? Transport.best() : Transport.NIO;
        try (TestServer server =
                        new TestServer(config, transport, Platform.real().sessionSets());
                MicaClient client = server.connect()) {
            Random random = new Random(1);
            int[] latest = new int[KEYS];
            int number = 0;
            for (int largest : new int[] {100, 3000, 10, 200_000, 10, 1500, 70_000, 100}) {
                List<CompletableFuture<?>> checks = new ArrayList<>();
                for (int i = 0; i < (largest > 10_000 ? 200 : 2000); i++) {
                    int key = random.nextInt(KEYS);
                    int written = ++number;
                    latest[key] = written;
                    checks.add(client.async().put(name(key), value(written, Integer.BYTES + random.nextInt(largest))));
                    checks.add(client.async()
                            .get(name(key))
                            .thenAccept(found -> assertThat(numberOf(found)).isGreaterThanOrEqualTo(written)));
                }
                checks.forEach(CompletableFuture::join);
                for (int key = 0; key < KEYS; key++) {
                    assertThat(numberOf(client.get(name(key)))).isEqualTo(latest[key]);
                }
            }
        }
    }

    @Test
    void manyReadsOfTheLargestValueAtOnceAllComeWhole() throws IOException {
        try (TestServer server = TestServer.start(TestServer.config());
                MicaClient client = server.connect()) {
            byte[] key = TestServer.bytes("large");
            byte[] value = new byte[1 << 20];
            new Random(1).nextBytes(value);
            client.put(key, value);
            List<CompletableFuture<Boolean>> reads = Stream.generate(
                            () -> client.async().get(key).thenApply(found -> Arrays.equals(found, value)))
                    .limit(200)
                    .toList();
            assertThat(reads).allMatch(CompletableFuture::join);
        }
    }

    /** Values are sent from where they lie in the table, and a later write or eviction must not spoil them. */
    @ParameterizedTest
    @CsvSource({"STORE,S3FIFO", "CACHE,S3FIFO", "CACHE,LRU", "CACHE,APPROX_LRU"})
    void aReadIsWholeAndCurrentWhateverFollowsIt(Mode mode, Eviction eviction) throws IOException {
        ServerConfig.Builder config = TestServer.config().memory(2 << 20).mode(mode);
        try (TestServer server = TestServer.start(mode == Mode.CACHE ? config.eviction(eviction) : config);
                MicaClient client = server.connect()) {
            Random random = new Random(2);
            int[] latest = new int[KEYS];
            List<CompletableFuture<?>> checks = new ArrayList<>();
            for (int number = 1; number <= 3000; number++) {
                int key = number <= KEYS ? number - 1 : random.nextInt(KEYS);
                if (number <= KEYS || random.nextInt(8) == 0) {
                    latest[key] = number;
                    checks.add(client.async().put(name(key), value(number, 2040 + key * 5000)));
                } else {
                    int expected = latest[key];
                    checks.add(client.async()
                            .get(name(key))
                            .thenAccept(found -> assertThat(
                                            found == null && mode == Mode.CACHE ? expected : numberOf(found))
                                    .isGreaterThanOrEqualTo(expected)));
                }
            }
            checks.forEach(CompletableFuture::join);
        }
    }

    private static byte[] name(int key) {
        return TestServer.bytes("key" + key);
    }

    private static byte[] value(int number, int length) {
        byte[] value = new byte[length];
        Arrays.fill(value, (byte) number);
        return ByteBuffer.wrap(value).putInt(number).array();
    }

    /** Also checks that the value is whole. */
    private static int numberOf(byte[] found) {
        int number = ByteBuffer.wrap(found).getInt();
        assertThat(Arrays.mismatch(found, value(number, found.length))).isNegative();
        return number;
    }

    private static void read(MicaClient client, String key, int times) {
        for (int i = 0; i < times; i++) {
            assertThat(client.get(key)).startsWith("x");
        }
    }
}
