package io.micakv.integration;

import static io.micakv.server.TestServer.assertFails;
import static io.micakv.server.TestServer.await;
import static io.micakv.server.TestServer.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.ClientConfig;
import io.micakv.client.ClientProbe;
import io.micakv.client.MicaClient;
import io.micakv.client.Status;
import io.micakv.client.Transport;
import io.micakv.server.Access;
import io.micakv.server.Mapping;
import io.micakv.server.Relay;
import io.micakv.server.TestServer;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** A client behind port mappings and firewalls. Unless a test says otherwise, it has the default deadline. */
@Isolated
@Tag("process")
class MappingTest {
    private static final byte[] SECRET = bytes("0123456789abcdef");

    @AutoClose
    private final LogLines log = new LogLines();

    @ParameterizedTest
    @CsvSource({
        "SAME_NUMBERS, PARTITION_PORTS, EREW",
        "UDP_ONLY, PARTITION_PORTS, EREW",
        "OTHER_NUMBERS, BASE_PORT, EREW",
        "MIXED_UP, BASE_PORT, EREW",
        "BASE_PORT_ONLY, BASE_PORT, EREW",
        "BASE_PORT_ONLY, BASE_PORT, CRCW",
        "TCP_ONLY, TCP, EREW",
        "TCP_ONLY, TCP, CREW"
    })
    void theClientFindsTheFastestWayAndSaysSoOnce(Mapping mapping, Transport expected, Access access) throws Exception {
        try (TestServer server = TestServer.start(TestServer.config().workers(2).access(access));
                Relay relay = new Relay(server.node, mapping, 1);
                MicaClient client = MicaClient.connect(relay.address())) {
            assertServes(client, mapping == Mapping.UDP_ONLY ? 1000 : 100_000);
            await(() -> client.metrics().transport() == expected);
            if (expected == Transport.PARTITION_PORTS) {
                assertThat(log.ofClients()).isEmpty();
            } else {
                assertThat(log.ofClients())
                        .singleElement()
                        .asString()
                        .contains(
                                relay.address(),
                                expected == Transport.TCP ? "TCP alone" : "the base port alone",
                                "For full speed");
            }
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"BASE_PORT", "TCP"})
    void behindASilentFirewallItFallsBackAndLaterReturns(Transport expected) throws Exception {
        try (TestServer server = twoWorkers();
                Relay relay = new Relay(server, 1)) {
            relay.blocked = port ->
                    expected == Transport.TCP || port != server.address().getPort();
            try (MicaClient client = MicaClient.connect(relay.address())) {
                assertThat(client.metrics().transport()).isEqualTo(expected);
                assertServes(client, 100_000);
                relay.blocked = port -> false;
                await(() -> client.metrics().transport() == Transport.PARTITION_PORTS);
                assertServes(client, 100);
                assertThat(log.ofClients()).hasSize(2).last().asString().contains("at full speed");
            }
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"BASE_PORT", "TCP"})
    void callsOutliveAFirewallThatClosesAndEachRunsOnce(Transport expected) throws Exception {
        try (TestServer server = twoWorkers();
                Relay relay = new Relay(server, 1);
                MicaClient client = MicaClient.connect(relay.address())) {
            client.put("count", "0");
            relay.dropReplies = true;
            CompletableFuture<?> first = client.async().increment(bytes("count"), 1);
            await(() -> server.stat("duplicate_writes") > 0);
            relay.blocked = port ->
                    expected == Transport.TCP || port != server.address().getPort();
            relay.dropReplies = false;
            assertThat(client.increment(bytes("count"), 10)).hasValue(11);
            assertThat(first).succeedsWithin(Duration.ofSeconds(30));
            assertThat(client.metrics().transport()).isEqualTo(expected);
        }
    }

    @Test
    void aSettingFixesTheTransport() throws Exception {
        try (TestServer server = twoWorkers();
                Relay relay = new Relay(server, 1)) {
            try (MicaClient client = MicaClient.connect(
                    relay.clientConfig().transport(Transport.TCP).build())) {
                assertServes(client, 100_000);
                assertThat(relay.reached).isEmpty();
            }
            try (MicaClient client = MicaClient.connect(
                    relay.clientConfig().transport(Transport.BASE_PORT).build())) {
                assertServes(client, 100_000);
                assertThat(relay.reached).containsExactly(server.address().getPort());
                assertThat(client.metrics().transport()).isEqualTo(Transport.BASE_PORT);
            }
            assertThat(log.ofClients()).isEmpty();
        }
    }

    @Test
    void aFixedTransportThatIsBlockedNamesTheCause() throws Exception {
        try (TestServer server = twoWorkers();
                Relay relay = new Relay(server.node, Mapping.BASE_PORT_ONLY, 1);
                MicaClient client = MicaClient.connect(
                        relay.clientConfig().timeout(Duration.ofMillis(200)).build())) {
            await(() -> {
                assertFails(Status.TIMEOUT, () -> client.get("key"));
                return !log.ofClients().isEmpty();
            });
            assertThat(log.ofClients()).singleElement().asString().contains("leave the transport at auto");
        }
    }

    @Test
    void aSecretIsCheckedOverTcpAloneAlsoWithoutEpoll() throws Exception {
        try (TestServer server = TestServer.start(TestServer.config().secret(SECRET));
                Relay relay = new Relay(server.node, Mapping.TCP_ONLY, 1)) {
            assertFails(Status.UNAUTHORIZED, () -> MicaClient.connect(relay.address()));
            ClientConfig.Builder config = ClientProbe.withoutEpoll(ClientConfig.builder(relay.address()));
            assertFails(
                    Status.UNAUTHORIZED,
                    () -> MicaClient.connect(config.secret(new byte[16]).build()));
            try (MicaClient client = MicaClient.connect(config.secret(SECRET).build())) {
                assertServes(client, 100_000);
            }
        }
    }

    @Test
    void aResetConnectionIsTriedAgainButAProxyWithoutAServerIsClosed() throws Exception {
        try (TestServer server = twoWorkers();
                Relay relay = new Relay(server.node, Mapping.TCP_ONLY, 1)) {
            relay.resets.set(2);
            try (MicaClient client = MicaClient.connect(relay.address())) {
                assertServes(client, 100);
            }
            relay.resets.set(Integer.MAX_VALUE);
            assertFails(Status.UNREACHABLE, () -> MicaClient.connect(relay.address()));
        }
    }

    /** The partitions' numbers are open on the same host, but belong to another server. */
    @Test
    void portsThatLeadToAnotherServerAreNotUsed() throws Exception {
        try (TestServer server = twoWorkers();
                TestServer other = twoWorkers();
                Relay relay = new Relay(server, 1)) {
            relay.redirect = port ->
                    port == server.address().getPort() ? port : other.address().getPort();
            try (MicaClient client = MicaClient.connect(relay.address())) {
                assertServes(client, 100);
                assertThat(client.metrics().transport()).isEqualTo(Transport.BASE_PORT);
                assertThat(other.stat("items")).isZero();
            }
        }
    }

    private static TestServer twoWorkers() throws IOException {
        return TestServer.start(TestServer.config().workers(2));
    }

    private static void assertServes(MicaClient client, int largeBytes) {
        IntStream.range(0, 500)
                .mapToObj(i -> client.async().put(bytes("key" + i), bytes("value" + i)))
                .toList()
                .forEach(CompletableFuture::join);
        assertThat(client.getAll(
                        IntStream.range(0, 500).mapToObj(i -> bytes("key" + i)).toList()))
                .containsExactlyElementsOf(IntStream.range(0, 500)
                        .mapToObj(i -> bytes("value" + i))
                        .toList());
        client.put("large", "x".repeat(largeBytes));
        assertThat(client.get("large")).isEqualTo("x".repeat(largeBytes));
        client.flush();
        assertThat(client.get("key1")).isNull();
    }
}
