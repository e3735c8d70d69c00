package io.micakv.bench.internal;

import io.micakv.client.ClientConfig;
import io.micakv.cluster.internal.admin.AdminClient;
import io.micakv.cluster.internal.zookeeper.EmbeddedZooKeeper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;

/** What a second copy of each key costs a cluster of two nodes, which share one core. */
final class CopiesComparison {
    private static final Duration TURN = Tuning.turn(1000);
    private static final int ROUNDS = 11;
    private static final List<Integer> DEPTHS = List.of(512, 2048, 8192);

    private CopiesComparison() {}

    static void run() throws Exception {
        try (EmbeddedZooKeeper zookeeper =
                        new EmbeddedZooKeeper(Files.createTempDirectory(Path.of("bench/target"), "zookeeper"), 0);
                Server single = node(zookeeper, 1, "a");
                Server _ = node(zookeeper, 1, "b");
                Server doubled = node(zookeeper, 2, "a");
                Server _ = node(zookeeper, 2, "b");
                NativeLoad oneCopy = loadWhenStable(single);
                NativeLoad twoCopies = loadWhenStable(doubled)) {
            Rounds rounds = new Rounds(TURN);
            for (int depth : DEPTHS) {
                rounds.add(
                        "one copy, " + depth,
                        () -> oneCopy.packed(depth, true).turn().run(TURN));
                rounds.add(
                        "two copies, " + depth,
                        () -> twoCopies.packed(depth, true).turn().run(TURN));
            }
            rounds.run(Tuning.rounds(ROUNDS), true);
            Page page = new Page("copies", "In flight", "One copy, M operations/s", "Two copies", "Two against one");
            for (int depth : DEPTHS) {
                String one = "one copy, " + depth;
                String two = "two copies, " + depth;
                page.row(depth, rounds.millions(one), rounds.millions(two), rounds.ratio(two, one));
            }
            page.write();
        }
    }

    private static Server node(EmbeddedZooKeeper zookeeper, int copies, String name) throws IOException {
        String flags = "--node-id %s --replicas %d --zookeeper %s/copies%d"
                .formatted(name, copies, zookeeper.address(), copies);
        return Server.mica("0", Comparison.REFERENCE_MEMORY + flags, "");
    }

    private static NativeLoad loadWhenStable(Server node) throws Exception {
        AdminClient admin =
                new AdminClient(ClientConfig.builder(node.address).build(), null, AdminClient.DEFAULT_TIMEOUT);
        while (!admin.status().state().equals("stable") || admin.status().level() < 2) {
            Thread.sleep(100);
        }
        return new NativeLoad(Preset.REFERENCE, node);
    }
}
