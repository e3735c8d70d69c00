package io.micakv.cli.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.micakv.cli.internal.Mica.Result;
import io.micakv.cli.internal.Mica.Server;
import io.micakv.client.MicaClient;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CommandTest {
    private static final Result DONE = new Result(0, "", "");

    @Test
    void putGetDeleteStatsAndStop() throws Exception {
        try (Server server = Mica.serve("--workers", "2", "--partitions", "3", "--eviction", "approx-lru")) {
            assertThat(server.readyLine()).endsWith("mode=cache memory=16MiB workers=2 partitions=3");
            assertThat(server.run("put", "@key", "a value", "--ttl", "30m")).isEqualTo(DONE);
            assertThat(server.run("get", "@key")).isEqualTo(new Result(0, "a value\n", ""));
            assertThat(json(server.run("stats", "--json")).get("items").asInt()).isOne();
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

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            serve --memory 900t | more than the
            serve --memory 0 | too little
            serve --memory lots | is not a size
            serve --cpus 3-1 | ends before it starts
            serve --eviction random | is not s3fifo
            serve --secret-file /no/such/file | no such file
            put key | either a VALUE or --stdin
            put key value --ttl 0s | must be positive
            get key --server a:b:c | is not HOST:PORT
            load --records 300 --key-size 2 | records must be from 1 to 256
            load --distribution uniform --theta 1 | needs --distribution zipfian
            frobnicate | frobnicate
            """)
    void wrongUsageIsOneLineAndStatusTwo(String arguments, String cause) throws Exception {
        Mica.run(arguments.split(" ")).assertFailed(2, cause);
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
    @CsvSource({"a,0.5,--theta=1.2", "b,0.95,--no-offload", "c,1,--batch=1"})
    void loadReportsWhatTheServerSaw(String workload, double readShare, String flag) throws Exception {
        try (Server server = Mica.serve()) {
            JsonNode report = json(server.run(
                    "load",
                    "--workload",
                    workload,
                    flag,
                    "--records",
                    "5000",
                    "--warmup",
                    "0",
                    "--duration",
                    "1s",
                    "--timeout",
                    "30s",
                    "--json"));
            assertThat(report.fieldNames()).toIterable().contains("ops_per_second", "p50_us", "p99_us", "p999_us");
            assertThat(report.get("errors").asInt() + report.get("timeouts").asInt())
                    .isZero();
            assertThat(report.get("hit_ratio").asDouble()).isGreaterThan(0.99);
            assertThat(report.get("hits").asDouble() / report.get("operations").asDouble())
                    .isCloseTo(readShare, within(0.05));
            assertThat(json(server.run("stats", "--json")).get("hits").asLong())
                    .isGreaterThanOrEqualTo(report.get("hits").asLong());
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void loadNoticesAForeignOrAStaleValue(boolean stale) throws Exception {
        try (Server server = Mica.serve();
                MicaClient client = MicaClient.connect(server.address())) {
            Process load = Mica.start(
                    "load",
                    "--records",
                    "2",
                    "--in-flight",
                    "1",
                    "--warmup",
                    "0",
                    "--duration",
                    "1s",
                    "--server",
                    server.address());
            byte[] planted = null;
            while (load.isAlive()) {
                if (planted == null) {
                    planted = client.get("0000000000000001".getBytes(UTF_8));
                } else {
                    client.put((stale ? "0000000000000001" : "0000000000000000").getBytes(UTF_8), planted);
                }
            }
            Result result = Mica.finish(load);
            assertThat(result.err()).contains("values that were read were wrong");
            assertThat(result.status()).isEqualTo(3);
        }
    }

    @Test
    void loadingAStoreThatIsTooSmallFails() throws Exception {
        try (Server server = Mica.serve("--mode", "store")) {
            server.run("load").assertFailed(3, "OUT_OF_SPACE");
        }
    }

    @Test
    void demoPrintsAResult() throws Exception {
        Result result = Mica.run("demo", "--duration", "200ms");
        assertThat(result.out()).contains("operations/s", " 0 errors");
        assertThat(result.status()).isZero();
    }

    private static JsonNode json(Result result) throws IOException {
        assertThat(result.status()).as(result.err()).isZero();
        return new ObjectMapper().readTree(result.out());
    }
}
