package io.micakv.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cli.internal.Mica.Result;
import io.micakv.cli.internal.Mica.Server;
import io.micakv.cluster.internal.admin.ClusterStatus;
import io.micakv.cluster.internal.planning.Assessment;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The command's quick checks. The integration module runs each command as a process. */
class MainTest {
    @Test
    void aServerStartsKeepsAKeyAndStops() throws Exception {
        try (Server server = Mica.serve("--workers", "1", "--no-pin")) {
            String at = " --server " + server.address();
            assertThat(run("put key value" + at)).isEqualTo(new Result(0, "", ""));
            assertThat(run("get key" + at)).isEqualTo(new Result(0, "value\n", ""));
            run("get other" + at).assertFailed(1, "'other' was not found");
            assertThat(server.stop().status()).isZero();
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            serve --memory 900t | more than the
            serve --memory 0 | too little
            serve --memory lots | is not a size
            serve --http-port 70000 | from 0 to 65535
            serve --cpus 3-1 | ends before it starts
            serve --eviction random | is not s3fifo
            serve --engine hopscotch --eviction lru       | evicts by clock only
            serve --head-movement random                  | only the hotring engine
            serve --replicas 2                            | need --zookeeper
            serve --durability sync                       | needs a data directory
            serve --secret-file /no/such/file | no such file
            put key | either a VALUE or --stdin
            put key -hello                           | needs -- before it
            put key two words                        | 'words' is one argument too many
            serve --memroy=1g                        | '--memroy'; the nearest is '--memory'
            serv                                     | the nearest is 'serve'
            cluster stats                            | the nearest is 'status'
            load --ycsb --sweep                      | no place for --sweep
            load --driver redis --timeout 0s         | the timeout
            put key value --ttl 0s | must be positive
            get key --server a:b:c | is not HOST:PORT
            load --records 300 --key-size 2 | records must be from 1 to 256
            load --distribution uniform --theta 1 | needs --distribution zipfian
            load --workload e | cannot do
            load --workload nowhere | no such file
            load --driver redis --no-offload | for the mica driver
            load --report /no/such/page.html | cannot write
            replay /no/such/trace | no such file
            frobnicate | frobnicate
            """)
    void wrongUsageIsOneLineAndStatusTwo(String arguments, String cause) throws Exception {
        run(arguments).assertFailed(2, cause);
    }

    @Test
    void aNodeThatWentDownWithTheOnlyCopiesIsNotCalledRemoved() throws Exception {
        ClusterStatus.NodeStatus down =
                new ClusterStatus.NodeStatus("b", "b:7400", "down", 1, 0.5, 0.5, 0, 7401, false, false);
        ClusterStatus status =
                new ClusterStatus(2, "store", 1, "a", "unavailable", 0.5, 0, 0.5, 0, List.of(down), 2, "ok", List.of());
        Mica.inThisProcess(() -> ClusterCommand.report(status, "b")).assertFailed(3, "went down before");
    }

    @Test
    void aPreviewOfALossTellsOfRepairedCopiesBesideOldOnes() {
        assertThat(ClusterText.of(new Assessment(0, 1, 0, List.of(), Map.of("a", 0.5, "b", 0.5), 41, true)))
                .anyMatch(line -> line.contains("epoch 41"))
                .anyMatch(line -> line.contains("repaired"));
    }

    private static Result run(String arguments) {
        return Mica.inThisProcess(() -> Main.run(arguments.split(" ")));
    }
}
