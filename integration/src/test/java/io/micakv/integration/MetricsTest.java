package io.micakv.integration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.client.ClientMetrics;
import io.micakv.client.MicaClient;
import io.micakv.client.MicaException;
import io.micakv.client.Status;
import io.micakv.server.Relay;
import io.micakv.server.TestServer;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class MetricsTest {
    @Test
    void requestsAreCountedByHowTheyEnd() throws Exception {
        try (TestServer server = TestServer.start(TestServer.config())) {
            MicaClient client = server.connect();
            assertThat(client.metrics().latency(99)).isZero();
            client.put("k", "v");
            ClientMetrics first = client.metrics();
            client.getAll(Collections.nCopies(500, TestServer.bytes("none")));
            client.close();
            assertThatThrownBy(() -> client.get("k")).isInstanceOf(MicaException.class);
            ClientMetrics later = client.metrics().since(first);
            assertThat(List.of(
                            first.requests(),
                            later.requests(),
                            later.requests(Status.NOT_FOUND),
                            later.requests(Status.CLOSED)))
                    .containsExactly(1L, 501L, 500L, 1L);
            assertThatThrownBy(() -> first.since(client.metrics())).isInstanceOf(IllegalArgumentException.class);
        }
    }

    @Test
    void aSlowAndLossyNetworkShows() throws Exception {
        try (TestServer server = TestServer.start(TestServer.config());
                Relay relay = new Relay(server, 1);
                MicaClient client = MicaClient.connect(relay.clientConfig().build())) {
            relay.minDelayMillis = 5;
            relay.loss = 0.3;
            IntStream.range(0, 15).forEach(_ -> client.put("k", "v"));
            assertThat(client.metrics().retransmissions()).isPositive();
            assertThat(client.metrics().latency(50)).isGreaterThan(Duration.ofMillis(9));
        }
    }
}
