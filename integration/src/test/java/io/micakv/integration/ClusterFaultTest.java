package io.micakv.integration;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.micakv.cli.internal.Mica.Server;
import io.micakv.client.MicaClient;
import java.net.InetAddress;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A store with two copies in real processes, whose clients work throughout. Each fault prints the longest wait. */
@Tag("process")
class ClusterFaultTest {
    private static final int BULK = 20_000;

    private ProcessCluster cluster;
    private Witnesses witnesses;

    @TempDir
    Path directory;

    @BeforeEach
    void startZooKeeper() throws Exception {
        cluster = ProcessCluster.durable(directory, "--session-timeout", "3s", "--migration-rate", "1m");
    }

    @AfterEach
    void stopAll() throws Exception {
        Optional.ofNullable(witnesses).ifPresent(Witnesses::close);
        cluster.close();
    }

    @Test
    void historiesStayLinearizableThroughEveryFault() throws Exception {
        cluster.start("a", "b");
        begin();
        cluster.start("c");
        recover("a join");
        cluster.kill("b");
        recover("SIGKILL");
        cluster.start("b");
        killTheCoordinatorInMidMigration();
        cluster.start("d");
        recover("another join");
        Server paused = cluster.nodes.remove("d");
        paused.signal("STOP");
        try {
            cluster.awaitStatus(status -> status.nodes().stream()
                    .anyMatch(node -> node.name().equals("d") && node.state().equals("down")));
            witnesses.longestWait();
        } finally {
            cluster.nodes.put("d", paused);
            paused.signal("CONT");
        }
        recover("SIGSTOP and SIGCONT");
        cluster.stopZooKeeper();
        // The length of the outage, which is most of a session timeout.
        Thread.sleep(2500);
        cluster.startZooKeeper();
        recover("a restart of ZooKeeper");
        try (Server leaving = cluster.nodes.remove("d")) {
            assertThat(leaving.run("cluster", "remove", "d", "--wait").out()).isEqualTo("d is removed\n");
            assertThat(leaving.process().waitFor()).isZero();
        }
        recover("a removal");
        end();
        assertThat(cluster.anyNode().run("cluster", "status").out())
                .startsWith("stable: store with 2 copies of each key");
    }

    /** The clients still reach it, and have no reason to ask for another map. */
    @Tag("stress")
    @Test
    void aPrimaryThatIsCutOffFromZooKeeperServesNothingStale() throws Exception {
        try (TcpRelay relay = new TcpRelay(InetAddress.getLoopbackAddress(), cluster.zookeeperPort())) {
            cluster.start("a", "b");
            cluster.startWith("c", List.of(), "--zookeeper", relay.address());
            begin();
            for (int round = 0; round < 5; round++) {
                relay.cut = true;
                Server isolated = cluster.nodes.remove("c");
                recover("a cut from ZooKeeper");
                cluster.nodes.put("c", isolated);
                relay.cut = false;
                recover("its end");
            }
            end();
        }
    }

    @Tag("stress")
    @Test
    void aPrimaryThatIsCutOffFromEverythingComesBack() throws Exception {
        assumeTrue(System.getProperty("user.name").equals("root"), "network namespaces need root");
        String space = "mica" + ProcessHandle.current().pid();
        try {
            shell(
                    "ip netns add @; ip link add @ type veth peer name wire netns @; ip address add 198.18.1.1/24 dev @; ip link set @ up; ip -n @ address add 198.18.1.2/24 dev wire; ip -n @ link set wire up; ip -n @ link set lo up"
                            .replace("@", space));
            try (TcpRelay relay = new TcpRelay(InetAddress.getByName("198.18.1.1"), cluster.zookeeperPort())) {
                cluster.startWith("a", List.of(), "--bind", "198.18.1.1");
                cluster.startWith("b", List.of(), "--bind", "198.18.1.1");
                cluster.startWith(
                        "c",
                        List.of("ip", "netns", "exec", space),
                        "--zookeeper",
                        relay.address(),
                        "--bind",
                        "198.18.1.2");
                begin();
                for (int round = 0; round < 3; round++) {
                    shell("ip -n " + space + " link set wire down");
                    Server isolated = cluster.nodes.remove("c");
                    recover("a partition");
                    cluster.nodes.put("c", isolated);
                    shell("ip -n " + space + " link set wire up");
                    recover("its end");
                }
                end();
            }
        } finally {
            shell("ip link delete " + space + "; ip netns delete " + space);
        }
    }

    private void killTheCoordinatorInMidMigration() throws Exception {
        String coordinator = cluster.awaitStatus(status -> status.moving() > 0 && status.migrationPercent() > 0)
                .coordinator();
        cluster.kill(coordinator);
        recover("the coordinator's death in mid-migration");
    }

    private void begin() throws Exception {
        cluster.awaitStable();
        try (MicaClient client = cluster.connect()) {
            bulkKeys()
                    .map(key -> client.async().put(key, Arrays.copyOf(key, 100)))
                    .toList()
                    .forEach(CompletableFuture::join);
        }
        witnesses = new Witnesses(cluster.anyNode().address());
        witnesses.longestWait();
    }

    private void end() throws InterruptedException {
        witnesses.assertLinearizable();
        try (MicaClient client = cluster.connect()) {
            assertThat(client.getAll(bulkKeys().toList()).stream()
                            .filter(Objects::isNull)
                            .count())
                    .as("keys lost")
                    .isZero();
        }
    }

    private void recover(String fault) throws Exception {
        cluster.awaitStable();
        System.out.printf(
                "%s: the longest wait was %d ms; %d outcomes were unknown%n",
                fault, witnesses.longestWait().toMillis(), witnesses.unknown.getAndSet(0));
    }

    private static Stream<byte[]> bulkKeys() {
        return IntStream.range(0, BULK).mapToObj(i -> ("bulk" + i).getBytes(UTF_8));
    }

    private static void shell(String commands) throws Exception {
        assertThat(new ProcessBuilder("bash", "-ec", commands)
                        .inheritIO()
                        .start()
                        .waitFor())
                .as(commands)
                .isZero();
    }
}
