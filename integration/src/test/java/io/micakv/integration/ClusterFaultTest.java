package io.micakv.integration;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.micakv.cli.internal.Mica;
import io.micakv.cli.internal.Mica.Server;
import io.micakv.client.ClientConfig;
import io.micakv.client.MicaClient;
import io.micakv.cluster.internal.admin.AdminClient;
import io.micakv.cluster.internal.admin.ClusterStatus;
import io.micakv.cluster.internal.zookeeper.EmbeddedZooKeeper;
import java.io.BufferedReader;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.stream.Collectors;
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

    private final Map<String, Server> nodes = new LinkedHashMap<>();
    private EmbeddedZooKeeper zookeeper;
    private Witnesses witnesses;

    @TempDir
    Path directory;

    @BeforeEach
    void startZooKeeper() throws Exception {
        zookeeper = new EmbeddedZooKeeper(Files.createDirectory(directory.resolve("zookeeper")), 0);
    }

    @AfterEach
    void stopAll() throws Exception {
        for (Server node : nodes.values()) {
            node.process().destroyForcibly().waitFor();
        }
        Optional.ofNullable(witnesses).ifPresent(Witnesses::close);
        zookeeper.close();
    }

    @Test
    void historiesStayLinearizableThroughEveryFault() throws Exception {
        start("a", zookeeper.address());
        start("b", zookeeper.address());
        begin();
        start("c", zookeeper.address());
        recover("a join");
        nodes.remove("b").process().destroyForcibly().waitFor();
        recover("SIGKILL");
        start("b", zookeeper.address());
        killTheCoordinatorInMidMigration();
        start("d", zookeeper.address());
        recover("another join");
        Server paused = nodes.remove("d");
        paused.signal("STOP");
        try {
            awaitStatus(status -> status.nodes().stream()
                    .anyMatch(node -> node.name().equals("d") && node.state().equals("down")));
            witnesses.longestWait();
        } finally {
            nodes.put("d", paused);
            paused.signal("CONT");
        }
        recover("SIGSTOP and SIGCONT");
        int port = zookeeper.port();
        zookeeper.close();
        // The length of the outage, which is most of a session timeout.
        Thread.sleep(2500);
        zookeeper = new EmbeddedZooKeeper(directory.resolve("zookeeper"), port);
        recover("a restart of ZooKeeper");
        try (Server leaving = nodes.remove("d")) {
            assertThat(leaving.run("cluster", "remove", "d", "--wait").out()).isEqualTo("d is removed\n");
            assertThat(leaving.process().waitFor()).isZero();
        }
        recover("a removal");
        end();
        assertThat(anyNode().run("cluster", "status").out()).startsWith("stable: store with 2 copies of each key");
    }

    /** The clients still reach it, and have no reason to ask for another map. */
    @Tag("stress")
    @Test
    void aPrimaryThatIsCutOffFromZooKeeperServesNothingStale() throws Exception {
        try (TcpRelay relay = new TcpRelay(InetAddress.getLoopbackAddress(), zookeeper.port())) {
            start("a", zookeeper.address());
            start("b", zookeeper.address());
            start("c", relay.address());
            begin();
            for (int round = 0; round < 5; round++) {
                relay.cut = true;
                Server isolated = nodes.remove("c");
                recover("a cut from ZooKeeper");
                nodes.put("c", isolated);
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
            try (TcpRelay relay = new TcpRelay(InetAddress.getByName("198.18.1.1"), zookeeper.port())) {
                start("a", zookeeper.address(), "--bind", "198.18.1.1");
                start("b", zookeeper.address(), "--bind", "198.18.1.1");
                nodes.put(
                        "c",
                        Mica.serve(
                                List.of("ip", "netns", "exec", space),
                                flags("c", relay.address(), "--bind", "198.18.1.2")));
                begin();
                for (int round = 0; round < 3; round++) {
                    shell("ip -n " + space + " link set wire down");
                    Server isolated = nodes.remove("c");
                    recover("a partition");
                    nodes.put("c", isolated);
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
        String coordinator = awaitStatus(status -> status.moving() > 0 && status.migrationPercent() > 0)
                .coordinator();
        nodes.remove(coordinator).process().destroyForcibly().waitFor();
        recover("the coordinator's death in mid-migration");
    }

    private void begin() throws Exception {
        awaitStable();
        try (MicaClient client = connect()) {
            bulkKeys()
                    .map(key -> client.async().put(key, Arrays.copyOf(key, 100)))
                    .toList()
                    .forEach(CompletableFuture::join);
        }
        witnesses = new Witnesses(anyNode().address());
        witnesses.longestWait();
    }

    private void end() throws InterruptedException {
        witnesses.assertLinearizable();
        try (MicaClient client = connect()) {
            assertThat(client.getAll(bulkKeys().toList()).stream()
                            .filter(Objects::isNull)
                            .count())
                    .as("keys lost")
                    .isZero();
        }
    }

    private void recover(String fault) throws Exception {
        awaitStable();
        System.out.printf(
                "%s: the longest wait was %d ms; %d outcomes were unknown%n",
                fault, witnesses.longestWait().toMillis(), witnesses.unknown.getAndSet(0));
    }

    private void awaitStable() throws Exception {
        awaitStatus(status -> status.state().equals("stable")
                && status.nodes().stream()
                        .filter(node -> !node.state().equals("down"))
                        .map(ClusterStatus.NodeStatus::name)
                        .collect(Collectors.toSet())
                        .equals(nodes.keySet()));
    }

    private ClusterStatus awaitStatus(Predicate<ClusterStatus> condition) throws Exception {
        AdminClient admin = new AdminClient(
                ClientConfig.builder(anyNode().address())
                        .timeout(Duration.ofSeconds(30))
                        .build(),
                null,
                AdminClient.DEFAULT_TIMEOUT);
        Object last = null;
        for (long deadline = System.nanoTime() + 40_000_000_000L; System.nanoTime() - deadline < 0; Thread.sleep(100)) {
            try {
                ClusterStatus status = admin.status();
                if (condition.test(status)) {
                    return status;
                }
                last = status;
            } catch (IOException whileZooKeeperIsAway) {
                last = whileZooKeeperIsAway;
            }
        }
        throw new AssertionError("the cluster stayed at " + last);
    }

    private void start(String name, String zookeeperAddress, String... more) throws IOException {
        Server node = Mica.serve(flags(name, zookeeperAddress, more));
        nodes.put(name, node);
        Thread.startVirtualThread(() -> {
            try (BufferedReader log = node.process().errorReader()) {
                for (String line = log.readLine(); line != null; line = log.readLine()) {
                    if (!line.contains(" INFO ")) {
                        System.out.println(name + ": " + line);
                    }
                }
            } catch (IOException killed) {
                System.out.println(name + ": " + killed.getMessage());
            }
        });
    }

    private String[] flags(String name, String zookeeperAddress, String... more) {
        return Stream.concat(
                        Stream.of(
                                "--mode",
                                "store",
                                "--replicas",
                                "2",
                                "--no-pin",
                                "--partitions",
                                "2",
                                "--session-timeout",
                                "3s",
                                "--migration-rate",
                                "1m",
                                "--node-id",
                                name,
                                "--zookeeper",
                                zookeeperAddress,
                                "--data-dir",
                                directory.resolve(name).toString()),
                        Stream.of(more))
                .toArray(String[]::new);
    }

    private Server anyNode() {
        return nodes.values().iterator().next();
    }

    private MicaClient connect() {
        return MicaClient.connect(ClientConfig.builder(anyNode().address())
                .timeout(Duration.ofSeconds(30))
                .build());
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
