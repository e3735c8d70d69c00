package io.micakv.integration;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.server.MicaServer;
import io.micakv.server.ServerConfig;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** YCSB's own client, which checks each field that it reads. */
@Tag("process")
class YcsbTest {
    @AutoClose
    private static MicaServer server;

    @BeforeAll
    static void load() throws Exception {
        server = MicaServer.start(ServerConfig.builder()
                .port(0)
                .memory(16 << 20)
                .itemSize(1200)
                .workers(1)
                .pinWorkers(false)
                .build());
        assertThat(ycsb("-load")).isEqualTo(Map.of("INSERT OK", 1000L));
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource({
        "A, 0.5, updateproportion=0.5, zipfian, UPDATE",
        "B, 0.95, updateproportion=0.05, zipfian, UPDATE",
        "C, 1, updateproportion=0, zipfian, READ",
        "D, 0.95, insertproportion=0.05, latest, INSERT",
        "F, 0.5, readmodifywriteproportion=0.5, zipfian, UPDATE"
    })
    void aCoreWorkloadRuns(String name, String reads, String writes, String distribution, String other)
            throws Exception {
        Map<String, Long> results = ycsb("-t -p updateproportion=0 -p readproportion=" + reads + " -p " + writes
                + " -p requestdistribution=" + distribution);
        assertThat(results).containsOnlyKeys(new HashSet<>(List.of("READ OK", "VERIFY OK", other + " OK")));
        assertThat(results.get("VERIFY OK")).isEqualTo(results.get("READ OK")).isGreaterThan(500);
    }

    @Test
    void aMissIsNoSuccess() throws Exception {
        assertThat(ycsb("-t -p table=other -p dataintegrity=false"))
                .containsOnlyKeys("READ NOT_FOUND", "UPDATE NOT_FOUND");
    }

    /** Returns the count of each operation and result. */
    private static Map<String, Long> ycsb(String arguments) throws Exception {
        List<String> command = new ArrayList<>(List.of(
                ProcessHandle.current().info().command().orElseThrow(),
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-cp",
                System.getProperty("java.class.path")));
        command.addAll(List.of(("site.ycsb.Client -db io.micakv.ycsb.MicaBinding -threads 4 -p recordcount=1000"
                        + " -p workload=site.ycsb.workloads.CoreWorkload -p operationcount=2000 -p dataintegrity=true"
                        + " -p mica.server=127.0.0.1:" + server.address().getPort() + " " + arguments)
                .split(" ")));
        Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
        String output = new String(process.getInputStream().readAllBytes(), UTF_8);
        assertThat(process.waitFor()).as(output).isZero();
        return Pattern.compile("\\[(\\S+)], Return=(\\w+), (\\d+)")
                .matcher(output)
                .results()
                .collect(Collectors.toMap(
                        line -> line.group(1) + " " + line.group(2), line -> Long.valueOf(line.group(3))));
    }
}
