package io.micakv.integration;

import static io.micakv.server.TestServer.assertFails;
import static io.micakv.server.TestServer.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.client.MicaClient;
import io.micakv.client.OutcomeUnknownException;
import io.micakv.client.Status;
import io.micakv.server.Relay;
import io.micakv.server.TestServer;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ClientTest {
    private static final byte[] KEY = bytes("key");

    @AutoClose
    private final TestServer server = TestServer.start(TestServer.config().workers(2));

    ClientTest() throws IOException {}

    @Test
    void threadsShareOneClient() throws Exception {
        try (MicaClient client =
                        MicaClient.connect(server.clientConfig().maxPending(4).build());
                ExecutorService pool = Executors.newFixedThreadPool(8)) {
            client.put("key", "0");
            Callable<Integer> task = () -> {
                String own = Thread.currentThread().getName();
                for (int i = 0; i < 500; i++) {
                    client.increment(KEY, 1);
                    client.put(own, own + i);
                    assertThat(client.get(own)).isEqualTo(own + i);
                }
                return 0;
            };
            for (Future<Integer> done : pool.invokeAll(Collections.nCopies(8, task))) {
                done.get();
            }
            assertThat(client.get("key")).isEqualTo("4000");
        }
    }

    @ParameterizedTest
    @CsvSource({"255,10,400", "1,2000,4000"})
    void waitingRequestsShareDatagramsUpToTheBatch(int batch, long least, long most) {
        try (MicaClient client =
                MicaClient.connect(server.clientConfig().batch(batch).build())) {
            // Made on the I/O thread, so that all of them are waiting at once.
            CompletableFuture<CompletableFuture<?>> sent = new CompletableFuture<>();
            client.callbacks()
                    .get(
                            KEY,
                            (context, reply) -> sent.complete(client.async().getAll(Collections.nCopies(2000, KEY))),
                            0);
            sent.join().join();
            client.get(KEY);
            assertThat(server.stat("datagrams_received")).isBetween(least, most);
            assertThat(server.stat("datagrams_sent")).isBetween(least, most);
        }
    }

    @Test
    void badArgumentsAndRefusalsLeakNoSlot() {
        try (MicaClient client =
                MicaClient.connect(server.clientConfig().maxPending(1).build())) {
            List<Runnable> bad = List.of(
                    () -> client.get(""),
                    () -> client.get("k".repeat(251)),
                    () -> client.put(KEY, new byte[(1 << 20) + 1]),
                    () -> client.put("k", "v", Duration.ZERO),
                    () -> client.put("k", "v", Duration.ofDays(4000)),
                    () -> client.getAll(List.of(KEY, new byte[0])));
            bad.forEach(action -> assertThatThrownBy(action::run).isInstanceOf(IllegalArgumentException.class));
            for (int i = 0; i < 80; i++) {
                client.put(KEY, new byte[1 << 20]);
            }
            assertFails(Status.TOO_LARGE, () -> client.append(KEY, KEY));
            assertThat(client.get(KEY)).hasSize(1 << 20);
        }
    }

    @Test
    void aCallbackThatBlocksOrThrowsHarmsNoOtherRequest() {
        try (MicaClient client = server.connect()) {
            CompletableFuture<String> blocked = new CompletableFuture<>();
            client.callbacks()
                    .get(KEY, (context, reply) -> blocked.completeAsync(() -> client.get("key"), Runnable::run), 0);
            assertThatThrownBy(blocked::join).hasCauseInstanceOf(IllegalStateException.class);
            client.callbacks()
                    .get(
                            KEY,
                            (context, reply) -> {
                                throw new NoClassDefFoundError("thrown by a test");
                            },
                            0);
            assertThat(client.get(KEY)).isNull();
        }
    }

    @Test
    void closeDeliversWhatIsPendingThenRefuses() {
        MicaClient client = server.connect();
        IntStream.range(0, 5000).forEach(i -> client.async().put(bytes("k" + i), KEY));
        client.close();
        assertThat(server.stat("writes")).isEqualTo(5000);
        assertFails(Status.CLOSED, () -> client.get(KEY));
    }

    @Test
    void withoutAnswersAReadTimesOutAndAWriteIsUnknown() throws Exception {
        try (Relay relay = new Relay(server, 1);
                MicaClient client = MicaClient.connect(
                        relay.clientConfig().timeout(Duration.ofMillis(200)).build())) {
            relay.loss = 1;
            assertFails(Status.TIMEOUT, () -> client.get(KEY));
            assertThatThrownBy(() -> client.put(KEY, KEY)).isInstanceOf(OutcomeUnknownException.class);
        }
    }

    @Test
    void connectsOverAPathSlowerThanItsRetries() throws Exception {
        try (Relay relay = new Relay(server, 1)) {
            relay.minDelayMillis = 300;
            try (MicaClient client = MicaClient.connect(relay.clientConfig().build())) {
                assertThat(client.get(KEY)).isNull();
            }
        }
    }

    @Test
    void aReplyForAnotherSessionIsNotTaken() throws Exception {
        try (Relay relay = new Relay(server, 1);
                MicaClient other = server.connect();
                MicaClient client = MicaClient.connect(
                        relay.clientConfig().timeout(Duration.ofMillis(200)).build())) {
            other.put(KEY, KEY);
            relay.onRequest = datagram -> datagram.putLong(32, 1);
            assertFails(Status.TIMEOUT, () -> client.get(KEY));
            assertThat(server.stat("hits")).isPositive();
        }
    }

    @Test
    void aFlushThatOnlySomePartitionsGetHasAnUnknownOutcome() {
        try (MicaClient client =
                MicaClient.connect(server.clientConfig().maxPending(1).build())) {
            CompletableFuture<CompletableFuture<?>> flush = new CompletableFuture<>();
            client.callbacks()
                    .get(KEY, (context, reply) -> flush.complete(client.async().flush()), 0);
            assertThatThrownBy(flush.join()::join).hasCauseInstanceOf(OutcomeUnknownException.class);
        }
    }

    @Test
    void aSilentServerGetsFewerAndFewerDatagrams() throws Exception {
        try (Relay relay = new Relay(server, 1);
                MicaClient client = MicaClient.connect(relay.clientConfig()
                        .timeout(Duration.ofSeconds(1))
                        .batch(1)
                        .build())) {
            AtomicInteger datagrams = new AtomicInteger();
            relay.dropReplies = true;
            relay.onRequest = datagram -> datagrams.incrementAndGet();
            assertFails(Status.TIMEOUT, () -> client.getAll(Collections.nCopies(10_000, KEY)));
            assertThat(datagrams.get()).isBetween(100, 4000);
        }
    }

    @Test
    void aBrokenConnectionIsReplacedAndEachAppendCountsOnce() throws Exception {
        try (Relay relay = new Relay(server, 1);
                MicaClient client = MicaClient.connect(relay.clientConfig().build())) {
            client.put(KEY, new byte[0]);
            for (int i = 0; i < 30; i++) {
                CompletableFuture<Boolean> append = client.async().append(KEY, new byte[20_000]);
                LockSupport.parkNanos(i * 50_000L);
                relay.cutStreams();
                assertThat(append.join()).isTrue();
            }
            assertThat(client.get(KEY)).hasSize(600_000);
        }
    }
}
