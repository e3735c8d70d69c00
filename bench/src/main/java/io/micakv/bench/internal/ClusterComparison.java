package io.micakv.bench.internal;

import io.micakv.cluster.internal.zookeeper.EmbeddedZooKeeper;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** What being a cluster costs a single node, and how the ring does at sizes that no test can start. */
final class ClusterComparison {
    private static final String MEMORY = "--memory 480m --item-size 80 ";
    private static final String SINGLE = "A single server";
    private static final int LOOKUPS = 50_000_000;

    private ClusterComparison() {}

    static void run() throws Exception {
        simulate();
        try (EmbeddedZooKeeper zookeeper =
                        new EmbeddedZooKeeper(Files.createTempDirectory(Path.of("bench/target"), "zookeeper"), 0);
                Server single = Server.mica("0", MEMORY, "");
                Server node = Server.mica("0", MEMORY + "--node-id only --zookeeper " + zookeeper.address(), "")) {
            Comparison.load(Rounds::reference, single, node);
            Rounds rounds = new Rounds(Duration.ofSeconds(1));
            rounds.add(SINGLE, Rounds.reference(), single.nativeDriver());
            rounds.add("A cluster of one node", Rounds.reference(), node.nativeDriver());
            rounds.run(Tuning.rounds(11), true);
            Page page = new Page("cluster", "Server", "M operations/s", "Against a single server");
            rounds.names().forEach(name -> page.row(name, rounds.millions(name), rounds.ratio(name, SINGLE)));
            page.write();
        }
    }

    private static void simulate() throws IOException {
        Page page = new Page(
                "ring",
                "Nodes",
                "Fullest against the mean",
                "Moved by one more, against its due",
                "Map with two copies, KiB",
                "Look-up, ns");
        for (int nodes : new int[] {8, 100, 1000}) {
            int[][] placed = place(nodes);
            int[][] grown = place(nodes + 1);
            int[] shares = new int[nodes];
            Arrays.stream(placed).forEach(holders -> shares[holders[0]]++);
            long moved = IntStream.range(0, HashRing.SLOTS)
                    .filter(slot -> placed[slot][0] != grown[slot][0])
                    .count();
            SplittableRandom random = new SplittableRandom(1);
            List<Member> members = IntStream.range(0, nodes)
                    .mapToObj(i -> new Member(
                            nameOf(i),
                            "10.0." + i / 256 + "." + i % 256,
                            7400,
                            7401,
                            16,
                            1,
                            random.nextLong(),
                            random.nextLong(),
                            i + 1,
                            false))
                    .toList();
            int bytes = new ClusterMap(
                            1, new ClusterMap.Rules(1, 2, true, false), members, placed, new byte[HashRing.SLOTS])
                    .encode()
                    .length;
            page.row(
                    nodes,
                    times((double) Arrays.stream(shares).max().orElseThrow() * nodes / HashRing.SLOTS),
                    times((double) moved * (nodes + 1) / HashRing.SLOTS),
                    bytes >> 10,
                    String.format(Locale.ROOT, "%.1f", lookUpNanos(placed)));
        }
        page.write();
    }

    /** From a keyhash to its node, as the client goes. */
    private static double lookUpNanos(int[][] placed) {
        short[] primaries = new short[HashRing.SLOTS];
        IntStream.range(0, primaries.length).forEach(slot -> primaries[slot] = (short) placed[slot][0]);
        long startNanos = System.nanoTime();
        long hash = 1;
        for (int i = 0; i < LOOKUPS; i++) {
            hash += i + primaries[HashRing.slotOf(hash)];
        }
        return (double) (System.nanoTime() - startNanos + (hash & 1)) / LOOKUPS;
    }

    private static int[][] place(int nodes) {
        return new HashRing(
                        IntStream.range(0, nodes)
                                .mapToObj(ClusterComparison::nameOf)
                                .toList(),
                        IntStream.range(0, nodes).map(_ -> 1).toArray())
                .place(2);
    }

    private static String nameOf(int node) {
        return "node" + (node + 1);
    }

    private static String times(double ratio) {
        return String.format(Locale.ROOT, "%.2f×", ratio);
    }
}
