package io.micakv.cluster.internal;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.ClientConfig;
import io.micakv.client.ClientProbe;
import io.micakv.client.MicaClient;
import io.micakv.client.MicaException;
import io.micakv.client.Status;
import io.micakv.client.Transport;
import io.micakv.server.Mapping;
import io.micakv.server.Mode;
import io.micakv.server.Relay;
import java.net.InetAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A client that cannot reach the nodes as their map says. */
@Tag("process")
class MappedClusterTest {
    @TempDir
    Path directory;

    @AutoClose
    private Nodes nodes;

    @Test
    void nodesAreFoundAtTheGivenAddressesEachByItsOwnTransport() throws Exception {
        startTwoNodes();
        try (Relay a = new Relay(nodes.running.get("a").node(), Mapping.OTHER_NUMBERS, 1);
                Relay b = new Relay(nodes.running.get("b").node(), Mapping.TCP_ONLY, 1);
                MicaClient client = MicaClient.connect(
                        outside(a.address() + "," + b.address()).build())) {
            for (int i = 0; i < 200; i++) {
                client.put("key" + i, "value" + i);
                assertThat(client.get("key" + i)).isEqualTo("value" + i);
            }
            assertThat(client.keys(new byte[] {'*'})).hasSize(200);
            assertThat(nodes.stat("b", "items")).isBetween(1L, 199L);
            Nodes.await(() -> client.metrics().transport() == Transport.TCP);
        }
    }

    @Test
    void onlyTheKeysOfANodeThatIsOutOfReachFailAtOnce() throws Exception {
        startTwoNodes();
        try (Relay a = new Relay(nodes.running.get("a").node(), Mapping.SAME_NUMBERS, 1);
                MicaClient client =
                        MicaClient.connect(outside(a.address()).failFast(true).build())) {
            Set<Status> seen = EnumSet.noneOf(Status.class);
            for (int i = 0; i < 200; i++) {
                try {
                    client.put("key" + i, "value");
                    seen.add(Status.OK);
                } catch (MicaException e) {
                    seen.add(e.status());
                }
            }
            assertThat(seen).containsExactlyInAnyOrder(Status.OK, Status.UNREACHABLE);
            assertThat(client.metrics().requests(Status.OK)).isEqualTo(nodes.stat("a", "items"));
            assertThat(client.metrics().isConnected()).isTrue();
        }
    }

    private void startTwoNodes() throws Exception {
        nodes = new Nodes(directory);
        nodes.start("a", 1, Nodes.config(Mode.STORE));
        nodes.start("b", 1, Nodes.config(Mode.STORE));
        nodes.await("stable");
    }

    /** For this client the nodes' own host is one where nothing listens. */
    private static ClientConfig.Builder outside(String addresses) {
        return ClientProbe.withResolver(
                ClientConfig.builder(addresses).timeout(Duration.ofSeconds(30)),
                host -> List.of(InetAddress.getByName(host.equals("127.0.0.2") ? host : "127.0.0.4")));
    }
}
