package io.micakv.integration;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cli.internal.Mica;
import io.micakv.cli.internal.Mica.Result;
import io.micakv.cli.internal.Mica.Server;
import io.micakv.client.MicaClient;
import io.micakv.cluster.internal.admin.ClusterStatus;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Disks and ZooKeeper go back in time or are lost, and the commands of docs/runbook.md bring the keys back. The tests
 * share a durable store of three nodes with two copies, which each leaves stable.
 */
@Tag("process")
class RestoreTest {
    private static final String[] ALL = {"a", "b", "c"};
    private static final Map<String, Integer> NONE_AVAILABLE = Map.of("UNAVAILABLE", ProcessCluster.KEYS);

    @TempDir
    static Path shared;

    private static ProcessCluster cluster;
    private static boolean inOrder;

    @TempDir
    Path scratch;

    /** How a directory comes to lack writes. A plain copy has no flag that says so. */
    enum Setback {
        JOURNAL_BACKUP,
        PLAIN_COPY,
        REPAIR
    }

    @BeforeEach
    void startUnlessTheLastTestLeftItInOrder() throws Exception {
        if (!inOrder) {
            stopCluster();
            cluster = ProcessCluster.durable(Files.createTempDirectory(shared, "cluster"));
            cluster.start(ALL);
            cluster.awaitStable();
        }
        inOrder = false;
        cluster.putAll("old");
    }

    @AfterAll
    static void stopCluster() throws IOException {
        if (cluster != null) {
            cluster.close();
        }
    }

    @ParameterizedTest
    @EnumSource
    void aNodeThatLacksWritesDoesNotWinByStartingFirst(Setback setback) throws Exception {
        if (setback != Setback.REPAIR) {
            backUp("a", setback);
        }
        String latest = "after " + setback;
        cluster.putAll(latest);
        cluster.kill(ALL);
        if (setback == Setback.REPAIR) {
            damageAndRepair("a", latest);
        } else {
            putBack("a");
        }

        cluster.start("a");
        awaitAdvice("Start b, c, ");
        assertThat(cluster.census()).isEqualTo(NONE_AVAILABLE);

        cluster.start("b", "c");
        endWith(latest);
    }

    @ParameterizedTest
    @EnumSource(names = {"JOURNAL_BACKUP", "PLAIN_COPY"})
    void restoringEveryNodeLosesOnlyWhatCameAfterTheBackup(Setback setback) throws Exception {
        for (String name : ALL) {
            backUp(name, setback);
        }
        cluster.putAll("new");
        stopInTurn();
        for (String name : ALL) {
            putBack(name);
        }
        cluster.start(ALL);
        awaitAdvice("No node is known to have the latest copy");

        Result preview = cluster.command("recover");
        assertThat(preview.status()).isEqualTo(3);
        assertThat(preview.out()).contains("of the keys go back to the copy on").doesNotContain("have no copy");
        assertThat(preview.err()).contains("--accept-loss");
        assertThat(cluster.census()).isEqualTo(NONE_AVAILABLE);

        assertThat(succeed("recover", "--accept-loss")).startsWith(preview.out());
        endWith("old");
        assertThat(succeed("recover")).contains("nothing to recover");
    }

    @Test
    void anOlderMapInZooKeeperIsRefusedAndRebuilt() throws Exception {
        Path saved = scratch.resolve("zookeeper");
        ProcessCluster.run("cp", "-a", cluster.zookeeperDirectory(), saved);
        cluster.start("d");
        cluster.awaitStable();
        cluster.putAll("new");
        stopWholeCluster();
        replaceZooKeeper(saved);

        cluster.start("a", "b", "c", "d");
        awaitAdvice("older than the one on a, b, c, d. Run: mica cluster rebuild");
        cluster.command("remove", "c").assertFailed(3, "run mica cluster rebuild first");
        succeed("rebuild");
        cluster.awaitStable();
        cluster.assertAllHold("new");

        Server leaving = cluster.nodes.remove("d");
        succeed("remove", "d", "--wait");
        assertThat(leaving.process().waitFor()).isZero();
        endWith("new");
    }

    @Test
    void zooKeepersLostStateIsRebuiltFromTheDisks() throws Exception {
        cluster.command("rebuild").assertFailed(3, "nothing to rebuild");
        cluster.kill(ALL);
        replaceZooKeeper(null);

        cluster.start("a", "b");
        assertThat(awaitAdvice("Start c, then run: mica cluster rebuild").zookeeper())
                .isEqualTo("lost");
        cluster.command("rebuild").assertFailed(3, "--accept-loss");

        cluster.start("c");
        awaitAdvice("Run: mica cluster rebuild");
        succeed("rebuild");
        endWith("old");
    }

    @Test
    void zooKeepersStateIsRebuiltUnderRunningNodesAndClients() throws Exception {
        try (Witnesses witnesses = new Witnesses(cluster.anyNode().address())) {
            witnesses.longestWait();
            replaceZooKeeper(null);
            awaitAdvice("Run: mica cluster rebuild");
            succeed("rebuild");
            cluster.awaitStable();
            witnesses.longestWait();
            witnesses.assertLinearizable();
        }
        endWith("old");
    }

    @ParameterizedTest
    @ValueSource(strings = {"remove", "recover"})
    void theBestCopyTakesThePlaceOfALostDisk(String command) throws Exception {
        cluster.stop("a");
        cluster.awaitStable();
        cluster.putAll("new");
        cluster.stop("b");
        cluster.awaitState("degraded");
        // With a write that b lacks, c is certainly the only node in sync.
        try (MicaClient client = cluster.connect()) {
            client.put("only on c", command);
        }
        cluster.stop("c");
        ProcessCluster.run("rm", "-r", cluster.directoryOf("c"));

        cluster.start("a", "b");
        awaitAdvice("Start c, ");
        assertThat(cluster.census()).isEqualTo(NONE_AVAILABLE);
        if (command.equals("remove")) {
            cluster.command("remove", "c").assertFailed(2, "--force");
            assertThat(succeed("remove", "c", "--force")).contains("c must really be stopped");
            cluster.assertAllHold("new");
            cluster.start("c");
        } else {
            cluster.start("c");
            assertThat(succeed("recover", "--accept-loss")).contains("100.0% of the keys go back to the copy on b");
        }
        endWith("new");
    }

    @Test
    void aBackupOfTheClusterRestoresOneNodeOrAllWithoutZooKeepersData() throws Exception {
        String backup = scratch.resolve("backup").toString();
        assertThat(succeed("backup", "--to", backup)).contains("is complete");
        cluster.command("backup", "--to", backup).assertFailed(2, "is not empty");
        cluster.putAll("new");

        cluster.stop("b");
        restore(backup, "b");
        cluster.start("b");
        cluster.awaitStable();
        cluster.assertAllHold("new");

        cluster.kill(ALL);
        replaceZooKeeper(null);
        for (String name : ALL) {
            restore(backup, name);
        }
        cluster.start(ALL);
        awaitAdvice("Run: mica cluster rebuild");
        cluster.command("backup", "--to", backup + "2").assertFailed(3, "keys are unavailable");
        succeed("rebuild");
        awaitAdvice("mica cluster recover");
        succeed("recover", "--accept-loss");
        endWith("old");
    }

    private static void endWith(String word) throws Exception {
        assertThat(cluster.awaitStable().advice()).isEmpty();
        cluster.assertAllHold(word);
        inOrder = true;
    }

    private static ClusterStatus awaitAdvice(String words) throws Exception {
        return cluster.awaitStatus(status -> status.state().equals("unavailable")
                && status.advice().stream().anyMatch(sentence -> sentence.contains(words)));
    }

    private static String succeed(String... arguments) {
        return outputOf(cluster.command(arguments));
    }

    private static String outputOf(Result result) {
        assertThat(result.status()).as(result.err()).isZero();
        return result.out();
    }

    /** Each failover ends before the next node stops. */
    private static void stopInTurn() throws Exception {
        cluster.stop("a");
        cluster.awaitStable();
        cluster.stop("b");
        cluster.awaitState("degraded");
        cluster.stop("c");
    }

    private static void stopWholeCluster() throws Exception {
        assertThat(succeed("stop")).isEqualTo("the cluster has stopped\n");
        for (String name : List.copyOf(cluster.nodes.keySet())) {
            assertThat(cluster.nodes.remove(name).process().waitFor()).isZero();
        }
    }

    /** With null, its data is lost. */
    private static void replaceZooKeeper(Path saved) throws Exception {
        cluster.stopZooKeeper();
        ProcessCluster.run("rm", "-r", cluster.zookeeperDirectory());
        if (saved != null) {
            Files.move(saved, cluster.zookeeperDirectory());
        }
        cluster.startZooKeeper();
    }

    private static void restore(String backup, String name) throws Exception {
        String directory = cluster.directoryOf(name).toString();
        ProcessCluster.run("rm", "-r", directory);
        outputOf(Mica.runHere("cluster", "restore", "--from", backup, "--node-id", name, "--data-dir", directory));
    }

    private void backUp(String name, Setback kind) throws Exception {
        String directory = cluster.directoryOf(name).toString();
        String copy = scratch.resolve(name).toString();
        if (kind == Setback.JOURNAL_BACKUP) {
            outputOf(Mica.runHere("journal", "backup", directory, "--to", copy));
            return;
        }
        // Paused, the node replaces no file under the copy.
        Server node = cluster.nodes.get(name);
        node.signal("STOP");
        try {
            ProcessCluster.run("cp", "-a", directory, copy);
        } finally {
            node.signal("CONT");
        }
    }

    private void putBack(String name) throws Exception {
        ProcessCluster.run("rm", "-r", cluster.directoryOf(name));
        Files.move(scratch.resolve(name), cluster.directoryOf(name));
    }

    /** Damages each record that has this word. */
    private static void damageAndRepair(String name, String word) throws Exception {
        Path directory = cluster.directoryOf(name);
        try (Stream<Path> files = Files.list(directory)) {
            for (Path log :
                    files.filter(file -> file.toString().endsWith(".log")).toList()) {
                String bytes = Files.readString(log, ISO_8859_1);
                Files.writeString(log, bytes.replace(word, word.toUpperCase(Locale.ROOT)), ISO_8859_1);
            }
        }
        assertThat(outputOf(Mica.runHere("journal", "repair", directory.toString())))
                .contains("lost: the writes in");
    }
}
