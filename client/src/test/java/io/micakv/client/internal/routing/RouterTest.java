package io.micakv.client.internal.routing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.ScriptedServer;
import io.micakv.client.ScriptedServer.Request;
import io.micakv.client.SteppedClient;
import io.micakv.common.internal.Partitioning;
import io.micakv.protocol.internal.KeyHash;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.ReplyEntry;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class RouterTest {
    private static final int PARTITIONS = 4;

    @AutoClose
    private final ScriptedServer server = new ScriptedServer(1, PARTITIONS);

    @Test
    void eachKeyGoesToThePortOfItsPartition() {
        try (SteppedClient client = new SteppedClient(server.clientConfig(), server)) {
            IntStream.range(0, 100).forEach(i -> client.get("k" + i));
            client.until(() -> server.requests.size() == 100);
            for (Request request : server.requests) {
                byte[] key = request.key().getBytes(UTF_8);
                int partition =
                        Partitioning.partitionOf(new KeyHash(ScriptedServer.SEED).of(key, 0, key.length), PARTITIONS);
                assertThat(request.header().partition).isEqualTo(partition);
                assertThat(request.channel().socket().getLocalPort()).isEqualTo(server.portOf(partition));
            }
        }
    }

    @Test
    void afterARestartAReadIsRepeatedAndASentWriteIsNot() {
        try (SteppedClient client = new SteppedClient(server.clientConfig(), server)) {
            List<String> put = client.put("k", "v");
            List<String> get = client.get("k");
            client.next(server.requests);
            client.next(server.requests);
            server.bootId++;
            client.advance(50);
            Request repeated = client.next(server.requests);
            assertThat(repeated.opcode()).isEqualTo(Opcode.GET);
            repeated.answer(ReplyEntry.NOT_FOUND);
            assertThat(client.resultOf(get)).isEqualTo("NOT_FOUND");
            assertThat(put).containsExactly("OUTCOME_UNKNOWN");
        }
    }

    @Test
    void closingEndsEachCallOnce() {
        SteppedClient client = new SteppedClient(server.clientConfig(), server);
        List<String> sent = client.put("k", "v");
        client.next(server.requests);
        List<String> unsent = client.put("k", "w");
        client.close();
        assertThat(sent).containsExactly("OUTCOME_UNKNOWN");
        assertThat(unsent).containsExactly("CLOSED");
    }
}
