package io.micakv.integration;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import io.micakv.cli.internal.Mica;
import io.micakv.cli.internal.Mica.Result;
import io.micakv.cli.internal.Mica.Server;
import io.micakv.client.MicaClient;
import io.micakv.server.TestServer;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.HistogramLogReader;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("process")
class LoadTest {
    private static final String BRIEF = "load --records 5000 --warmup 0 --duration 1s --timeout 30s ";

    @AutoClose
    private final Server server = Mica.serve("--memcached-port", "0");

    @TempDir
    Path directory;

    LoadTest() throws IOException {}

    @ParameterizedTest
    @CsvSource({
        "--workload a --theta 2.1 --value-size 8-300 --ttl 1h-2h, 0.5",
        "--workload b --no-offload --threads 2 --distribution hotspot --shift-every 100ms, 0.95",
        "--workload c --batch 1, 1",
        "--workload d --futures, 0.95",
        "--workload f --driver memcached, 1",
        "--workload a --driver memcached --theta 2.1 --connections 50 --in-flight 100, 0.5",
        "--workload a --driver memcached --meta --ttl 1h, 0.5"
    })
    void aWorkloadReadsAsOftenAsItShouldAndTheServerAgrees(String flags, double readShare) throws Exception {
        String address = flags.contains("memcached") ? server.memcachedAddress() : server.address();
        JsonNode report = Mica.run((BRIEF + flags + " --json --server " + address).split(" "))
                .json();
        assertThat(report.fieldNames()).toIterable().contains("ops_per_second", "p50_us", "p99_us", "p999_us");
        assertThat(report.get("errors").asInt() + report.get("timeouts").asInt())
                .isZero();
        assertThat(report.get("hit_ratio").asDouble()).isGreaterThan(0.9);
        double reads = report.get("hits").asDouble() + report.get("misses").asDouble();
        assertThat(reads / report.get("operations").asDouble()).isCloseTo(readShare, within(0.1));
        assertThat(server.run("stats", "--json").json().get("hits").asLong())
                .isGreaterThanOrEqualTo(report.get("hits").asLong());
    }

    @Test
    void aYcsbFileRunsItsOperationCountAndReportsInYcsbsFormat() throws Exception {
        Path file = Files.writeString(
                directory.resolve("mine"),
                "\uFEFFrecordcount=100\r\noperationcount=12345\r\nreadproportion=1\r\nupdateproportion=0\r\nthreadcount=2\r\n",
                StandardCharsets.UTF_16LE);
        Result result = server.run("load", "--workload", file.toString(), "--warmup", "100ms", "--ycsb");
        assertThat(result.out())
                .contains(
                        "[OVERALL], Throughput(ops/sec), ", "[READ], Operations, 12345\n", "[READ], Return=OK, 12345\n")
                .doesNotContain("UPDATE");
    }

    /** A closed loop would see the stall in one operation only. */
    @Test
    void anOpenLoopChargesAStallToEveryOperationThatWasDue() throws Exception {
        Process load = Mica.start(
                (BRIEF + "--rate 1000 --in-flight 1 --duration 4s --records 1 --json --server " + server.address())
                        .split(" "));
        stallOnceLoaded(load, 1);
        JsonNode report = Mica.finish(load).json();
        assertThat(report.get("p99_us").asDouble()).isGreaterThan(800_000);
        // It catches up, past the 1,000 that fell due in the stall, and never gets ahead of its schedule.
        assertThat(report.get("operations").asLong()).isGreaterThan(1000);
        assertThat(report.get("ops_per_second").asDouble()).isLessThanOrEqualTo(1001.0);
    }

    @Test
    void anOpenLoopChargesAStallThatOutlastsIt() throws Exception {
        Process load = Mica.start(
                (BRIEF + "--rate 1000 --in-flight 1 --duration 3s --records 1 --json --server " + server.address())
                        .split(" "));
        stallOnceLoaded(load, 4);
        assertThat(Mica.finish(load).json().get("p99_us").asDouble()).isGreaterThan(200_000);
    }

    @Test
    void aReplayWaitsForAPipeThatPauses() throws Exception {
        Process replay = Mica.start("replay", "/dev/stdin", "--timeout", "1s", "--json", "--server", server.address());
        try (OutputStream pipe = replay.getOutputStream();
                MicaClient client = MicaClient.connect(server.address())) {
            pipe.write(("key\n".repeat(1000) + "other\n").getBytes(UTF_8));
            pipe.flush();
            TestServer.await(() -> client.stats().get("writes") == 2);
            // The pause is the fault: it outlasts the timeout, and the replay must then take one more line.
            Thread.sleep(1500);
            pipe.write("last\n".getBytes(UTF_8));
        }
        assertThat(Mica.finish(replay).json().get("misses").asInt()).isEqualTo(3);
    }

    @Test
    void aReportHasItsChartsAndTheLogHasTheLatencies() throws Exception {
        Path workload = Files.writeString(directory.resolve("<script>"), "fieldcount=1");
        Path page = directory.resolve("page.html");
        Path log = directory.resolve("latency.hlog");
        JsonNode report = server.run(
                        (BRIEF + "--json --workload " + workload + " --report " + page + " --histogram-log " + log)
                                .split(" "))
                .json();
        assertThat(report.get("steps")).hasSize(10);
        assertThat(Files.readString(page).split("<svg")).hasSize(4);
        assertThat(Files.readString(page)).contains("&lt;script&gt;").doesNotContain("<script", "http", "NaN");
        Histogram all = new Histogram(3);
        try (HistogramLogReader reader = new HistogramLogReader(log.toFile())) {
            for (Object interval = reader.nextIntervalHistogram();
                    interval != null;
                    interval = reader.nextIntervalHistogram()) {
                all.add((Histogram) interval);
            }
        }
        assertThat(all.getValueAtPercentile(99) / 1e3)
                .isEqualTo(report.get("p99_us").asDouble());
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aForeignOrAStaleValueIsNoticed(boolean stale) throws Exception {
        try (MicaClient client = MicaClient.connect(server.address())) {
            Process load = Mica.start((BRIEF + "--records 2 --in-flight 1 --server " + server.address()).split(" "));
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
        try (Server store = Mica.serve("--mode", "store")) {
            store.run("load").assertFailed(3, "out of space");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"mica", "memcached"})
    void aReplayMissesEachKeyOnce(String driver) throws Exception {
        Path trace = directory.resolve("trace.gz");
        try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(trace))) {
            out.write(IntStream.range(0, 4000)
                    .mapToObj(i -> "key" + i / 4 + "\n")
                    .collect(Collectors.joining())
                    .getBytes(UTF_8));
        }
        String address = driver.equals("mica") ? server.address() : server.memcachedAddress();
        assertThat(Mica.run("replay", trace.toString(), "--driver", driver, "--server", address, "--json")
                        .json()
                        .get("miss_ratio")
                        .asDouble())
                .isEqualTo(0.25);
    }

    @Test
    void aReplayFollowsTwittersOperationsAndNamesABadLine() throws Exception {
        String lines = "0,a,1,7,1,set,0\n0,a,1,7,1,get,0\n0,b,1,7,1,set,0\n0,b,1,0,1,delete,0\n0,b,1,0,1,get,0\n";
        Path trace = Files.writeString(directory.resolve("trace.csv"), lines);
        assertThat(server.run("replay", trace.toString(), "--value-size", "3", "--json")
                        .json()
                        .get("miss_ratio")
                        .asDouble())
                .isEqualTo(0.5);
        assertThat(server.run("get", "a", "--raw").out()).hasSize(7);
        assertThat(server.run("get", "b", "--raw").out()).hasSize(3);
        server.run("replay", Files.writeString(trace, lines + "0,a\n").toString())
                .assertFailed(2, "trace.csv: line 6: ");
    }

    /** The sleep is the length of the fault. */
    private void stallOnceLoaded(Process load, int seconds) throws Exception {
        try (MicaClient client = MicaClient.connect(server.address())) {
            while (client.stats().get("hits") < 10 && load.isAlive()) {
                Thread.sleep(5);
            }
        }
        server.signal("STOP");
        Thread.sleep(Duration.ofSeconds(seconds));
        server.signal("CONT");
    }
}
