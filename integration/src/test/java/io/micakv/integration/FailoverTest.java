package io.micakv.integration;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cli.internal.Mica.Server;
import io.micakv.client.MicaClient;
import io.micakv.client.MicaException;
import io.micakv.cluster.internal.admin.ClusterStatus;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Ordinary restarts, pauses and failing disks in real processes, none of which may cost a copy that is still good. */
@Tag("process")
class FailoverTest {
    private static final String[] ALL = {"a", "b", "c"};

    @TempDir
    Path directory;

    @AutoClose
    private ProcessCluster cluster;

    /** Filling a node takes some seconds at this rate, which is longer than the next one takes to stop. */
    @Test
    void aRollingRestartInMemoryThatWaitsForReadyLosesNothing() throws Exception {
        begin(ProcessCluster.inMemory(directory, "--http-port", "0", "--migration-rate", "80k"));
        for (String name : ALL) {
            cluster.stop(name);
            cluster.start(name);
            ProcessCluster.await(name + " is ready", () -> cluster.isReady(name));
            assertThat(cluster.stat(name, "items")).isGreaterThan(ProcessCluster.KEYS / 2);
        }
        cluster.assertAllHold("old");
    }

    /** At this rate no copy can be made again between the two deaths. */
    @Test
    void theThirdCopyOutlivesTwoNodesThatDieInTurn() throws Exception {
        begin(ProcessCluster.inMemory(directory, "--replicas", "3", "--migration-rate", "1k"));
        cluster.kill("a");
        cluster.putAll("new");
        try (Witnesses witnesses = new Witnesses(cluster.nodes.get("c").address())) {
            witnesses.longestWait();
            assertThat(cluster.awaitState("degraded").running()).allMatch(node -> node.copies() == 1);
            cluster.kill("b");
            cluster.awaitState("degraded");
            witnesses.longestWait();
            witnesses.assertLinearizable();
        }
        cluster.assertAllHold("new");
    }

    @ParameterizedTest
    @ValueSource(strings = {"1", "2"})
    void aNodeWhoseDiskRefusesWritesHandsOverAndReturnsWithTheDisk(String replicas) throws Exception {
        begin(ProcessCluster.durable(directory, "--replicas", replicas));
        long pid = cluster.nodes.get("a").process().pid();
        ProcessCluster.run("prlimit", "--pid", pid, "--fsize=0:");
        ProcessCluster.await("all keys take writes", () -> takesWrites("new"));
        cluster.assertAllHold("new");
        ClusterStatus status =
                cluster.awaitStatus(found -> found.nodes().getFirst().failing()
                        && found.nodes().getFirst().copies() == 0
                        && found.underReplicated() == 0);
        assertThat(status.nodes().getFirst().share()).isZero();
        assertThat(status.state()).isNotEqualTo("stable");
        assertThat(status.advice()).anyMatch(sentence -> sentence.startsWith("The disk of a refuses writes"));

        ProcessCluster.run("prlimit", "--pid", pid, "--fsize=unlimited:");
        assertThat(cluster.awaitStable().nodes().getFirst().share()).isPositive();
        cluster.assertAllHold("new");
    }

    @Test
    void neitherAPauseNorARestartAmongFullNodesCostsACopy() throws Exception {
        begin(ProcessCluster.durable(directory, "--session-timeout", "6s", "--memory", "8m"));
        try (Witnesses witnesses = new Witnesses(cluster.nodes.get("a").address())) {
            pauseUnderWrites(witnesses);
            List<byte[]> ballast = fillToSevenTenths();
            restartAmongFullNodes(ballast.size());
            witnesses.assertLinearizable();
            try (MicaClient client = cluster.connect()) {
                assertThat(client.getAll(ballast)).doesNotContainNull();
            }
        }
        cluster.assertAllHold("old");
    }

    private void pauseUnderWrites(Witnesses witnesses) throws Exception {
        int epoch = cluster.awaitStable().epoch();
        Server paused = cluster.nodes.get("c");
        witnesses.longestWait();
        paused.signal("STOP");
        // The length of the pause, which is well within the session.
        Thread.sleep(2300);
        paused.signal("CONT");
        witnesses.longestWait();
        cluster.putAll("old");
        assertThat(cluster.awaitStable().epoch())
                .as("no map has dropped a copy")
                .isEqualTo(epoch);
    }

    /** The two others have no room for all of c's copies. They must keep their own while they try. */
    private void restartAmongFullNodes(int ballast) throws Exception {
        List<ClusterStatus.NodeStatus> before = cluster.awaitStable().nodes();
        Predicate<ClusterStatus> keptTheirCopies = status -> {
            for (int node = 0; node < 2; node++) {
                assertThat(status.nodes().get(node).copies())
                        .isGreaterThanOrEqualTo(before.get(node).copies());
            }
            return true;
        };
        cluster.stop("c");
        ProcessCluster.await(
                "the others have begun to copy",
                () -> keptTheirCopies.test(cluster.admin().status())
                        && cluster.stat("a", "cluster_copied_items") + cluster.stat("b", "cluster_copied_items")
                                > ballast / 8);
        cluster.start("c");
        cluster.awaitStatus(keptTheirCopies.and(
                status -> status.state().equals("stable") && status.running().size() == 3));
    }

    private List<byte[]> fillToSevenTenths() {
        List<byte[]> keys = new ArrayList<>();
        try (MicaClient client = cluster.connect()) {
            for (Map<String, Long> stats = client.stats();
                    stats.get("item_bytes") < 0.7 * stats.get("memory_bytes");
                    stats = client.stats()) {
                List<byte[]> more = IntStream.range(keys.size(), keys.size() + 100)
                        .mapToObj(i -> ("ballast" + i).getBytes(UTF_8))
                        .toList();
                more.stream()
                        .map(key -> client.async().put(key, new byte[1000]))
                        .toList()
                        .forEach(CompletableFuture::join);
                keys.addAll(more);
            }
        }
        return keys;
    }

    private boolean takesWrites(String word) {
        try {
            cluster.putAll(word);
            return true;
        } catch (CompletionException e) {
            assertThat(e).hasCauseInstanceOf(MicaException.class);
            return false;
        }
    }

    private void begin(ProcessCluster created) throws Exception {
        cluster = created;
        cluster.start(ALL);
        cluster.awaitStable();
        cluster.putAll("old");
    }
}
