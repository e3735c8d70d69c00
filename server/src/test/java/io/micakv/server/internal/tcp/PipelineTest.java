package io.micakv.server.internal.tcp;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.MicaClient;
import io.micakv.server.ServerConfig;
import io.micakv.server.TestServer;
import io.micakv.server.internal.Probe;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the pipeline does for any codec. */
class PipelineTest {
    private final CounterCodec codec = new CounterCodec();

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void repliesKeepTheirOrderAndEachKeyStaysWithItsOwner(boolean durable, @TempDir Path directory) throws IOException {
        StringBuilder commands = new StringBuilder();
        StringBuilder expected = new StringBuilder();
        Map<Character, Integer> counts = new HashMap<>();
        SplittableRandom random = new SplittableRandom(1);
        for (int i = 1; i <= 5000; i++) {
            char command = i % 700 == 0 ? '!' : (char) random.nextInt('A', 'z');
            if (command == '!') {
                counts.clear();
            }
            commands.append(command);
            expected.append(command == '!' ? "empty" : counts.merge(command, 1, Integer::sum))
                    .append(' ');
        }
        ServerConfig.Builder config = TestServer.config().workers(3).partitions(5);
        try (TestServer server = TestServer.start(durable ? config.dataDirectory(directory) : config)) {
            assertThat(ask(Probe.listen(server.node, codec), commands.toString()))
                    .isEqualTo(expected.toString());
        }
        assertThat(codec.threadsByKey.values()).allMatch(threads -> threads.size() == 1);
        assertThat(codec.threadsByKey.values().stream().distinct()).hasSize(3);
    }

    @Test
    void aCodecSharesTheItemsOfTheOtherPorts() throws IOException {
        try (TestServer server = TestServer.start(TestServer.config());
                MicaClient client = server.connect()) {
            client.put("a", "41");
            assertThat(ask(Probe.listen(server.node, codec), "ab")).isEqualTo("42 1 ");
            assertThat(client.get("b")).isEqualTo("1");
        }
    }

    @Test
    void aConnectionBeyondTheLimitGetsTheCodecsOwnError() throws IOException {
        try (TestServer server = TestServer.start(TestServer.config().maxConnections(1))) {
            int port = Probe.listen(server.node, codec);
            try (Socket _ = new Socket(InetAddress.getLoopbackAddress(), port)) {
                TestServer.await(() -> server.stat("connections") == 1);
                assertThat(ask(port, "")).isEqualTo("TOO_MANY_CONNECTIONS ");
            }
        }
    }

    @Test
    void aDecoderThatThrowsEndsItsOwnConnectionOnly() throws IOException {
        try (TestServer server = TestServer.start(TestServer.config())) {
            int port = Probe.listen(server.node, codec);
            assertThat(ask(port, "#")).isEmpty();
            assertThat(ask(port, "a")).isEqualTo("1 ");
            TestServer.await(() -> server.stat("connections") == 0);
        }
    }

    private static String ask(int port, String commands) throws IOException {
        try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
            socket.setSoTimeout(30_000);
            socket.getOutputStream().write(TestServer.bytes(commands));
            socket.shutdownOutput();
            return new String(socket.getInputStream().readAllBytes(), UTF_8);
        }
    }
}
