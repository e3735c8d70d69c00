package io.micakv.integration;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cli.internal.Mica;
import io.micakv.cli.internal.Mica.Result;
import io.micakv.cli.internal.Mica.Server;
import io.micakv.client.MicaClient;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("process")
class CommandTest {
    private static final Result DONE = new Result(0, "", "");

    @Test
    void putGetDeleteStatsAndStop() throws Exception {
        try (Server server = Mica.serve("--workers", "2", "--partitions", "3", "--eviction", "approx-lru")) {
            assertThat(server.readyLine()).endsWith("mode=cache memory=16MiB workers=2 partitions=3");
            assertThat(server.run("put", "@key", "a value", "--ttl", "30m")).isEqualTo(DONE);
            assertThat(server.run("get", "@key")).isEqualTo(new Result(0, "a value\n", ""));
            assertThat(server.run("stats", "--json").json().get("items").asInt())
                    .isOne();
            assertThat(server.run("delete", "@key")).isEqualTo(DONE);
            server.run("delete", "@key").assertFailed(1, "'@key' was not found");
            server.run("get", "\033[2J\n").assertFailed(1, "'\\x1b[2J\\x0a' was not found");
            Mica.run("serve", "--port", server.address().split(":")[1]).assertFailed(3, "cannot listen on UDP port");
            Result stopped = server.stop();
            assertThat(stopped.status()).isZero();
            assertThat(stopped.out()).isEmpty();
            assertThat(stopped.err()).endsWith("stopped\n").doesNotContain("WARNING");
            server.run("get", "k").assertFailed(3, "no mica server answers");
        }
    }

    @Test
    void commandsWorkOverTcpAloneAndTakeSeveralAddresses() throws Exception {
        try (Server server = Mica.serve("--workers", "2");
                TcpRelay relay = new TcpRelay(
                        InetAddress.getByName("127.0.0.2"),
                        Integer.parseInt(server.address().split(":")[1]))) {
            Result put = Mica.run("put", "key", "value", "--server", relay.address());
            assertThat(put.status()).isZero();
            assertThat(put.err().lines()).singleElement().asString().contains("using TCP alone", "For full speed");
            String both = relay.address().replace("127.0.0.2", "127.0.0.3") + "," + relay.address();
            assertThat(Mica.run("get", "key", "--server", both, "--transport", "TCP"))
                    .isEqualTo(new Result(0, "value\n", ""));
            Mica.run("get", "key", "--server", relay.address(), "--transport", "base-port")
                    .assertFailed(3, "no mica server answers");
            server.run("get", "key", "--transport", "udp").assertFailed(2, "auto, partition-ports, base-port, tcp");
        }
    }

    @Test
    void keysAreListedAsTextOrExactly() throws Exception {
        try (Server server = Mica.serve("--partitions", "3");
                MicaClient client = MicaClient.connect(server.address())) {
            assertThat(server.run("keys")).isEqualTo(DONE);
            List.of("user:1", "user:\n\033[2J", "cart:1").forEach(key -> client.put(key, "value"));
            assertThat(server.run("keys", "user:*").out().lines())
                    .containsExactlyInAnyOrder("user:1", "user:\\x0a\\x1b[2J");
            assertThat(server.run("keys", "--null").out().split("\0"))
                    .containsExactlyInAnyOrder("user:1", "user:\n\033[2J", "cart:1");
            server.run("keys", "*".repeat(235)).assertFailed(2, "up to 234 bytes");
        }
    }

    @Test
    void statsShowAHotKeyAsText() throws Exception {
        try (Server server = Mica.serve("--engine", "hotring", "--head-movement", "random");
                MicaClient client = MicaClient.connect(server.address())) {
            while (client.hotKeys().isEmpty()) {
                client.get(new byte[] {'k', 27, -1});
            }
            IntStream.range(0, 2000).forEach(_ -> client.get(new byte[] {'k', 27, -1}));
            assertThat(server.run("stats").out()).containsPattern("hot_key +\\d+/s k\\\\x1b\\\\xff\n");
            assertThat(server.run("stats", "--json")
                            .json()
                            .at("/hot_keys/0/key")
                            .asText())
                    .isEqualTo("k\\x1b\\xff");
        }
    }

    @Test
    void aConfiguredServerIsSeenOverHttpAndInTop(@TempDir Path directory) throws Exception {
        Path file = Files.writeString(directory.resolve("mica.toml"), "http-port = 0\nworkers = 1\n");
        try (Server server = Mica.serve(List.of("env", "MICA_CONFIG=" + file, "MICA_WORKERS=2"));
                MicaClient client = MicaClient.connect(server.address());
                InputStream value = fetchAfterPut(server, client)) {
            assertThat(value).hasContent("v");
            Process top = Mica.start("top", "--count", "2", "--interval", "200ms", "--server", server.address());
            while (top.isAlive()) {
                client.get("\033[2J");
            }
            assertThat(Mica.finish(top).out())
                    .contains("hit ratio 0.0%", "in 1 items", "\\x1b[2J")
                    .containsPattern("\n +[01] +[1-9][\\d,]* +\\d+%")
                    .containsPattern("\n +1 ")
                    .doesNotContain("\033");
        }
    }

    @Test
    void theCompletionScriptOffersFlagsAndTheirValues() throws Exception {
        String script = Mica.run("completion").out()
                + "\nCOMP_WORDS=(mica serve --eviction ap); COMP_CWORD=3; COMP_LINE=${COMP_WORDS[*]}; _complete_mica; echo $COMPREPLY";
        Process bash = new ProcessBuilder("bash").start();
        try (OutputStream input = bash.getOutputStream()) {
            input.write(script.getBytes(UTF_8));
        }
        assertThat(Mica.finish(bash).out()).isEqualTo("approx-lru\n");
    }

    private static InputStream fetchAfterPut(Server server, MicaClient client) throws IOException {
        client.put("k", "v");
        return URI.create("http://" + server.readyLine().replaceFirst(".*http=", "") + "/v1/keys/k")
                .toURL()
                .openStream();
    }

    @Test
    void aBinaryValueOfOneMebibyteRoundTrips() throws Exception {
        byte[] value = new byte[1 << 20];
        new Random(1).nextBytes(value);
        try (Server server = Mica.serve()) {
            Process put = Mica.start("put", "k", "--stdin", "--server", server.address());
            try (OutputStream input = put.getOutputStream()) {
                input.write(value);
            }
            assertThat(Mica.finish(put)).isEqualTo(DONE);
            assertThat(Arrays.equals(
                            server.run("get", "k", "--raw").out().getBytes(StandardCharsets.ISO_8859_1), value))
                    .isTrue();
        }
    }

    @Test
    void aWrongItemSizeLosesNothing() throws Exception {
        try (Server server = Mica.serve("--workers", "1", "--item-size", "60000");
                MicaClient client = MicaClient.connect(server.address())) {
            IntStream.range(0, 3000).forEach(i -> client.put("k" + i, "v"));
            assertThat(client.stats()).containsEntry("items", 3000L);
        }
    }

    @Test
    void aSignalDuringTheStartEndsWithZero() throws Exception {
        try (ServerSocket silent = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            Process serve = Mica.start(
                    ("serve --port 0 --memory 16m --node-id a --zookeeper 127.0.0.1:" + silent.getLocalPort())
                            .split(" "));
            try (Socket _ = silent.accept()) {
                assertThat(new Server(serve, "").stop().status()).isZero();
            }
        }
    }

    @Test
    void aRunThatCannotStartSaysWhyAndKeepsAnEarlierLog(@TempDir Path directory) throws Exception {
        Path trace = Files.write(
                directory.resolve("trace.gz"), new byte[] {0x1F, (byte) 0x8B, 8, 0, 0, 0, 0, 0, 0, 3, 0x4B, -28, 2});
        Path log = Files.writeString(directory.resolve("log"), "earlier");
        String address;
        try (Server server = Mica.serve()) {
            address = server.address();
            server.run("replay", trace.toString()).assertFailed(2, "trace.gz");
            server.stop();
        }
        Mica.run("load", "--server", address, "--timeout", "100ms", "--histogram-log", log.toString())
                .assertFailed(3, "no mica server");
        assertThat(log).hasContent("earlier");
    }

    @Test
    void aSecretGuardsTheServer(@TempDir Path directory) throws Exception {
        String unix = Files.writeString(directory.resolve("a"), "sixteen bytes or more\n")
                .toString();
        String windows = Files.writeString(
                        directory.resolve("b"), "\uFEFFsixteen bytes or more\r\n", StandardCharsets.UTF_16LE)
                .toString();
        try (Server server = Mica.serve("--secret-file", unix, "--bind", "0.0.0.0")) {
            String address = server.address().replace("0.0.0.0", "127.0.0.1");
            Mica.run("stats", "--server", address).assertFailed(3, "needs a secret");
            assertThat(Mica.run("put", "k", "v", "--secret-file", windows, "--server", address))
                    .isEqualTo(DONE);
            assertThat(server.stop().err()).doesNotContain("without a secret");
        }
        try (Server server = Mica.serve("--bind", "0.0.0.0")) {
            assertThat(server.stop().err()).contains("WARN listening on 0.0.0.0 without a secret");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"demo", "demo --nodes 3"})
    void demoPrintsAResult(String command) throws Exception {
        Result result = Mica.run((command + " --duration 200ms").split(" "));
        assertThat(result.out()).contains("operations/s", " 0 errors");
        assertThat(result.status()).isZero();
    }
}
