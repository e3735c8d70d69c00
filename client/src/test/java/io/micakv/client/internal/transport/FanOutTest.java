package io.micakv.client.internal.transport;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.ScriptedServer;
import io.micakv.client.ScriptedServer.Request;
import io.micakv.client.SteppedClient;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.channels.DatagramChannel;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A client whose requests for several ports of one server leave together. */
class FanOutTest {
    private static final int PORTS = 4;
    private static final int KEYS = 40;

    @AutoClose
    private final ScriptedServer server = new ScriptedServer(1, PORTS);

    @AutoClose
    private final SteppedClient client = new SteppedClient(server.clientConfig(), server);

    @Test
    void allPortsAreServedFromOneSocketOnceItHasHadAReply() {
        assertThat(sendersOfARound()).hasSize(PORTS);
        assertThat(sendersOfARound()).hasSize(1);
    }

    @Test
    void aSocketThatNeverGetsAReplyIsGivenUp() {
        for (int probe = 0; probe < 3; probe++) {
            ask();
            server.requests.clear();
        }
        List.of("a", "b", "c", "d", "e", "f", "g", "h").forEach(client::get);
        client.until(() -> server.requests.size() == 8);
        Map<Integer, SocketAddress> senders = new HashMap<>();
        server.requests.forEach(request -> senders.put(request.header().partition, request.from()));
        server.requests.clear();

        client.advanceUntil(() -> server.retransmissions.size() >= 3 * KEYS);
        assertThat(senders).hasSizeGreaterThan(1);
        assertThat(server.retransmissions)
                .filteredOn(request -> senders.containsKey(request.header().partition))
                .allMatch(request -> request.from().equals(senders.get(request.header().partition)));
        assertThat(server.retransmissions.stream().map(Request::from).distinct())
                .hasSize(PORTS);
    }

    @Test
    void aReplyFromAnotherAddressDoesNotReachTheSharedSocket() throws IOException {
        sendersOfARound();
        List<List<String>> reads = ask();
        try (DatagramChannel other = DatagramChannel.open().bind(new InetSocketAddress("127.0.0.2", 0))) {
            for (Request real : server.requests) {
                new Request(other, real.from(), real.header(), real.opcode(), real.id(), real.key(), "", 0, 0)
                        .answer("stray");
            }
        }
        answer(reads);
    }

    @Test
    void aClosedPortIsNoticedSoThatLaterWritesAreHeldBack() throws IOException {
        sendersOfARound();
        server.close();
        IntStream.range(0, KEYS).forEach(i -> client.get("k" + i));
        IntStream.range(0, 5).forEach(turn -> client.advance(0));
        List<String> write = client.put("k", "v");
        client.advance(0);
        client.advance(TimeUnit.HOURS.toMillis(2));
        assertThat(client.resultOf(write)).isEqualTo("TIMEOUT");
    }

    private Set<SocketAddress> sendersOfARound() {
        List<List<String>> reads = ask();
        Set<SocketAddress> senders = server.requests.stream().map(Request::from).collect(Collectors.toSet());
        answer(reads);
        return senders;
    }

    private List<List<String>> ask() {
        List<List<String>> reads =
                IntStream.range(0, KEYS).mapToObj(i -> client.get("k" + i)).toList();
        client.until(() -> server.requests.size() == KEYS);
        return reads;
    }

    private void answer(List<List<String>> reads) {
        server.requests.forEach(request -> request.answer(request.key()));
        server.requests.clear();
        IntStream.range(0, KEYS)
                .forEach(i -> assertThat(client.resultOf(reads.get(i))).isEqualTo("k" + i));
    }
}
