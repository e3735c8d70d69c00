package io.micakv.integration;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Nodes in real processes go on serving, and lose nothing, while ZooKeeper does not answer. */
@Tag("process")
class ZooKeeperOutageTest {
    private static final List<String> NAMES = List.of("a", "b", "c");

    @TempDir
    Path directory;

    private int round;

    @Test
    void aCacheLosesNothingWhenItsNodesFindZooKeeperAgainOneByOne() throws Exception {
        try (ProcessCluster cluster = ProcessCluster.inMemory(
                        directory, "--mode", "cache", "--replicas", "1", "--session-timeout", "5s");
                TcpRelay a = relayOf(cluster);
                TcpRelay b = relayOf(cluster);
                TcpRelay c = relayOf(cluster)) {
            List<TcpRelay> relays = List.of(a, b, c);
            for (int i = 0; i < NAMES.size(); i++) {
                cluster.startWith(
                        NAMES.get(i), List.of(), "--zookeeper", relays.get(i).address());
            }
            int epoch = awaitSecondLevel(cluster);
            relays.forEach(relay -> relay.cut = true);
            serveFor(cluster, Duration.ofSeconds(20));
            cluster.putAll("last");
            for (TcpRelay relay : relays) {
                relay.cut = false;
                // How far apart they return.
                Thread.sleep(1500);
            }
            awaitAllReports(cluster);
            cluster.assertAllHold("last");
            assertThat(cluster.awaitStable().epoch()).isEqualTo(epoch);
        }
    }

    @Test
    void aStoreServesWhileTheLeaderOfThreeZooKeepersHangs() throws Exception {
        try (Ensemble ensemble = new Ensemble(directory.resolve("ensemble"));
                ProcessCluster cluster = ProcessCluster.inMemory(
                        directory, "--zookeeper", ensemble.address(), "--session-timeout", "4s")) {
            ProcessCluster.await("ZooKeeper has a leader", () -> leaderOf(ensemble, -1) >= 0);
            cluster.start("a", "b", "c");
            int epoch = awaitSecondLevel(cluster);
            int hung = leaderOf(ensemble, -1);
            ensemble.hang(hung);
            ProcessCluster.await("ZooKeeper has another leader", () -> {
                serveFor(cluster, Duration.ofMillis(250));
                return leaderOf(ensemble, hung) >= 0;
            });
            awaitAllReports(cluster);
            serveFor(cluster, Duration.ofMillis(250));
            assertThat(cluster.awaitStable().epoch()).isEqualTo(epoch);

            cluster.kill("c");
            cluster.awaitStable();
            cluster.assertAllHold("round" + round);
        }
    }

    /** Writes and reads every key, again and again. No node may be without a lease meanwhile. */
    private void serveFor(ProcessCluster cluster, Duration time) throws InterruptedException {
        for (long end = System.nanoTime() + time.toNanos(); System.nanoTime() - end < 0; Thread.sleep(250)) {
            assertThat(NAMES).allMatch(name -> cluster.stat(name, "cluster_fenced") == 0, "not fenced");
            cluster.putAll("round" + ++round);
            cluster.assertAllHold("round" + round);
        }
    }

    /** Returns the epoch, once every node follows it. */
    private static int awaitSecondLevel(ProcessCluster cluster) throws Exception {
        cluster.awaitStatus(status -> status.level() == 2);
        int epoch = cluster.awaitStable().epoch();
        ProcessCluster.await(
                "all follow the map",
                () -> NAMES.stream().allMatch(name -> cluster.stat(name, "cluster_epoch") == epoch));
        return epoch;
    }

    /** A node's items are known only from its report in ZooKeeper. */
    private static void awaitAllReports(ProcessCluster cluster) throws Exception {
        cluster.awaitStatus(status ->
                status.state().equals("stable") && status.nodes().stream().allMatch(node -> node.items() > 0));
    }

    private static int leaderOf(Ensemble ensemble, int except) {
        return IntStream.range(0, Ensemble.SIZE)
                .filter(server -> server != except && ensemble.roleOf(server).equals("leader"))
                .findAny()
                .orElse(-1);
    }

    private static TcpRelay relayOf(ProcessCluster cluster) throws IOException {
        return new TcpRelay(InetAddress.getLoopbackAddress(), cluster.zookeeperPort());
    }
}
