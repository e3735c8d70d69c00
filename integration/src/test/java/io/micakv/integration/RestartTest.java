package io.micakv.integration;

import static io.micakv.server.TestServer.assertFails;
import static io.micakv.server.TestServer.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.client.ClientProbe;
import io.micakv.client.MicaClient;
import io.micakv.client.OutcomeUnknownException;
import io.micakv.client.Status;
import io.micakv.client.internal.config.HostResolver;
import io.micakv.server.Relay;
import io.micakv.server.ServerConfig;
import io.micakv.server.TestServer;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class RestartTest {
    /** A fixed base port has the partitions' ports after it, so it lies below the range that the system hands out. */
    static int freeBasePort() {
        for (int port = 20_000 + ThreadLocalRandom.current().nextInt(10_000); ; port += 10) {
            try (TestServer probe =
                    TestServer.start(TestServer.config().port(port).partitions(8))) {
                return probe.address().getPort();
            } catch (IOException taken) {
                assertThat(taken).hasMessageContaining("cannot listen");
            }
        }
    }

    @Test
    void theClientFollowsRestartsWithOtherPartitionCountsAndSeeds() throws IOException {
        ServerConfig.Builder config = TestServer.config().port(freeBasePort());
        TestServer server = TestServer.start(config.partitions(4));
        try (MicaClient client = server.connect()) {
            for (int partitions : new int[] {4, 1, 7, 2}) {
                server.close();
                server = TestServer.start(config.partitions(partitions));
                assertThat(client.get("key0")).isNull();
                for (int i = 0; i < 100; i++) {
                    client.put("key" + i, "v".repeat(i * 30));
                    assertThat(client.get("key" + i)).hasSize(i * 30);
                }
            }
        } finally {
            server.close();
        }
    }

    @Test
    void aWriteMadeAfterTheRestartSucceeds() throws IOException {
        ServerConfig.Builder config = TestServer.config().port(freeBasePort());
        TestServer first = TestServer.start(config.partitions(8));
        try (MicaClient client = first.connect()) {
            first.close();
            try (TestServer second = TestServer.start(config.partitions(1))) {
                second.skip(Duration.ofSeconds(5));
                client.put("key", "value");
                assertThat(second.stat("items")).isOne();
            }
        }
    }

    @Test
    void acrossARestartAReadGoesOnAndASentWriteIsNotRepeated() throws Exception {
        ServerConfig.Builder config = TestServer.config().port(freeBasePort());
        TestServer first = TestServer.start(config);
        try (Relay relay = new Relay(first, 1);
                MicaClient client = MicaClient.connect(relay.clientConfig().build())) {
            relay.dropReplies = true;
            CompletableFuture<?> put = client.async().put(bytes("key"), bytes("old"));
            CompletableFuture<byte[]> get = client.async().get(bytes("key"));
            TestServer.await(() -> first.stat("items") == 1);
            first.close();
            try (TestServer second = TestServer.start(config)) {
                relay.dropReplies = false;
                assertThatThrownBy(put::join).hasCauseInstanceOf(OutcomeUnknownException.class);
                assertThat(get.join()).isNull();
                assertThat(second.stat("items")).isZero();
            }
        }
    }

    @Test
    void theNameIsLookedUpAgainEvenAfterAFailedLookup() throws IOException {
        int port = freeBasePort();
        InetAddress moved = InetAddress.getByName("127.0.0.3");
        AtomicInteger lookups = new AtomicInteger();
        HostResolver resolver = host -> switch (lookups.getAndIncrement()) {
            case 0 -> List.of(moved, InetAddress.getLoopbackAddress());
            case 1, 2 -> List.of(InetAddress.getLoopbackAddress());
            case 3 -> throw new UnknownHostException(host);
            default -> List.of(moved);
        };
        TestServer first = TestServer.start(TestServer.config().port(port));
        try (MicaClient client = MicaClient.connect(
                ClientProbe.withResolver(first.clientConfig(), resolver).build())) {
            client.put("key", "first");
            first.close();
            try (TestServer second =
                    TestServer.start(TestServer.config().port(port).bind(moved))) {
                assertThat(client.get("key")).isNull();
                assertThat(second.stat("misses")).isPositive();
            }
        }
    }

    @Test
    void aWriteGoesOnInItsSessionAtAnotherAddressOfTheSameServer() throws Exception {
        List<InetAddress> addresses = List.of(InetAddress.getByName("127.0.0.2"), InetAddress.getLoopbackAddress());
        try (TestServer server = TestServer.start(TestServer.config());
                Relay relay = new Relay(server, 1);
                MicaClient client = MicaClient.connect(ClientProbe.withResolver(relay.clientConfig(), host -> addresses)
                        .build())) {
            client.put("n", "0");
            relay.dropReplies = true;
            assertThat(client.increment(bytes("n"), 1)).hasValue(1);
        }
    }

    @Test
    void connectingToNothingFails() throws IOException {
        assertFails(Status.UNREACHABLE, () -> MicaClient.connect("127.0.0.1:" + freeBasePort()));
        try (DatagramSocket silent = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
            assertFails(Status.UNREACHABLE, () -> MicaClient.connect("127.0.0.1:" + silent.getLocalPort()));
        }
    }
}
