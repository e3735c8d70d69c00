package io.micakv.integration;

import static io.micakv.server.TestServer.assertFails;
import static io.micakv.server.TestServer.await;
import static io.micakv.server.TestServer.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.ClientConfig;
import io.micakv.client.ClientProbe;
import io.micakv.client.MicaClient;
import io.micakv.client.MicaException;
import io.micakv.client.Status;
import io.micakv.client.Transport;
import io.micakv.server.Relay;
import io.micakv.server.ServerConfig;
import io.micakv.server.TestServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.parallel.Isolated;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A client whose server is away. The deadline is an hour, so a call that waits for it fails the test. */
@Isolated
@Timeout(60)
class OutageTest {
    private final int port = RestartTest.freeBasePort();
    private final ServerConfig.Builder serverConfig = TestServer.config().port(port);

    @AutoClose
    private final LogLines log = new LogLines();

    @Test
    void byDefaultConnectingFailsAndACallWaitsForTheServer() throws IOException {
        assertFails(Status.UNREACHABLE, () -> MicaClient.connect("127.0.0.1:" + port));
        TestServer first = TestServer.start(serverConfig);
        try (MicaClient client = MicaClient.connect(patient("127.0.0.1:" + port).build())) {
            first.close();
            CompletableFuture<byte[]> get = client.async().get(bytes("key"));
            await(() -> !client.metrics().isConnected());
            assertThat(get).isNotDone();
            try (TestServer _ = TestServer.start(serverConfig)) {
                assertThat(get.join()).isNull();
            }
        }
    }

    @ParameterizedTest
    @EnumSource
    void aLazyClientFailsAtOnceThroughEachOutageAndLogsItOnce(Transport transport) throws IOException {
        try (MicaClient client = MicaClient.connect(patient("127.0.0.1:" + port)
                .transport(transport)
                .lazyConnect(true)
                .failFast(true)
                .build())) {
            for (int outage = 1; outage <= 2; outage++) {
                for (int i = 0; i < 200; i++) {
                    assertFails(Status.UNREACHABLE, () -> client.get("key"));
                    assertFails(Status.UNREACHABLE, () -> client.put("key", "never"));
                }
                assertThat(client.metrics().isConnected()).isFalse();
                try (TestServer _ = TestServer.start(serverConfig)) {
                    await(() -> client.metrics().isConnected());
                    assertThat(client.get("key")).isNull();
                    assertThat(log.ofClients()).hasSize(2 * outage);
                    assertThat(log.ofClients().get(2 * outage - 2)).contains("WARN", ":" + port + " does not answer");
                    assertThat(log.ofClients().getLast()).contains("INFO", ":" + port + " answers again");
                }
            }
        }
    }

    @Test
    void aServerThatFallsSilentIsNoticedAndASentWriteIsUnknown() throws Exception {
        try (TestServer server = TestServer.start(serverConfig);
                Relay relay = new Relay(server, 1);
                MicaClient client = MicaClient.connect(patient(relay.address())
                        .transport(Transport.PARTITION_PORTS)
                        .failFast(true)
                        .build())) {
            relay.dropReplies = true;
            assertFails(Status.OUTCOME_UNKNOWN, () -> client.put("key", "sent"));
            assertFails(Status.UNREACHABLE, () -> client.put("key", "refused"));
            relay.dropReplies = false;
            await(() -> client.metrics().isConnected());
            assertThat(client.get("key")).isEqualTo("sent");
        }
    }

    @Test
    void aLazyClientOutlivesAnUnknownNameAndAWrongSecretIsNamed() throws IOException {
        AtomicBoolean known = new AtomicBoolean();
        ClientConfig.Builder config = ClientProbe.withResolver(patient("cache:" + port), host -> {
            if (!known.get()) {
                throw new UnknownHostException(host);
            }
            return List.of(InetAddress.getLoopbackAddress());
        });
        try (TestServer _ = TestServer.start(serverConfig.secret(bytes("0123456789abcdef")));
                MicaClient client = MicaClient.connect(
                        config.lazyConnect(true).failFast(true).build())) {
            assertFails(Status.UNREACHABLE, () -> client.get("key"));
            known.set(true);
            await(() -> log.ofClients().size() == 2);
            assertFails(Status.UNAUTHORIZED, () -> client.get("key"));
            assertThat(log.ofClients().getLast()).contains("secret");
        }
    }

    @Test
    void anInterruptEndsTheWaitAndSaysWhetherAWriteMayHaveRun() throws Exception {
        try (TestServer server = TestServer.start(serverConfig);
                Relay relay = new Relay(server, 1);
                MicaClient client = MicaClient.connect(patient(relay.address())
                        .transport(Transport.PARTITION_PORTS)
                        .build())) {
            relay.dropReplies = true;
            assertThat(interrupt(() -> client.get("key"), () -> true)).isEqualTo(Status.INTERRUPTED);
            assertThat(interrupt(() -> client.put("key", "sent"), () -> server.stat("items") == 1))
                    .isEqualTo(Status.OUTCOME_UNKNOWN);
            assertThat(interrupt(() -> MicaClient.connect(relay.clientConfig().build()), () -> true))
                    .isEqualTo(Status.INTERRUPTED);
            relay.dropReplies = false;
        }
    }

    @Test
    void anInterruptedWriteThatWasNeverSentNeverRuns() throws Exception {
        try (MicaClient client = MicaClient.connect(
                patient("127.0.0.1:" + port).lazyConnect(true).build())) {
            await(() -> !log.ofClients().isEmpty());
            assertThat(interrupt(() -> client.put("key", "never"), () -> true)).isEqualTo(Status.INTERRUPTED);
            try (TestServer _ = TestServer.start(serverConfig)) {
                assertThat(client.get("key")).isNull();
            }
        }
    }

    @Test
    void ofSeveralAddressesTheFirstThatAnswersIsUsed() throws IOException {
        try (TestServer last = TestServer.start(TestServer.config())) {
            TestServer first = TestServer.start(TestServer.config().port(RestartTest.freeBasePort()));
            String addresses = "127.0.0.3:" + port + ", 127.0.0.1:"
                    + first.address().getPort() + ",127.0.0.1:" + last.address().getPort();
            try (MicaClient client = MicaClient.connect(patient(addresses).build())) {
                client.put("key", "first");
                assertThat(first.stat("items") + last.stat("items")).isOne();
                first.close();
                client.get("key");
                client.put("key", "last");
                assertThat(last.stat("items")).isOne();
            }
        }
    }

    private static ClientConfig.Builder patient(String addresses) {
        return ClientConfig.builder(addresses).timeout(Duration.ofHours(1));
    }

    /** Interrupts a thread once it waits and the condition holds. It must keep its flag. */
    private static Status interrupt(Runnable call, BooleanSupplier condition) {
        CompletableFuture<Status> status = new CompletableFuture<>();
        Thread thread = Thread.ofPlatform().start(() -> {
            try {
                call.run();
                status.complete(Status.OK);
            } catch (MicaException e) {
                status.complete(Thread.currentThread().isInterrupted() ? e.status() : null);
            }
        });
        await(() -> thread.getState().name().endsWith("WAITING") && condition.getAsBoolean());
        thread.interrupt();
        return status.join();
    }
}
