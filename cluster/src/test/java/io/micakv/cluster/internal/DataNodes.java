package io.micakv.cluster.internal;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cluster.internal.view.SmallViews;
import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import io.micakv.server.Mode;
import io.micakv.server.ServerConfig;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Assertions;

/** {@link DataNode}s named a, b and so on, and the maps that a test gives them. */
final class DataNodes implements AutoCloseable {
    int level = 2;
    boolean store = true;

    private final List<DataNode> nodes = new ArrayList<>();
    private int epoch = 1;
    private ClusterMap map;
    private int[][] wanted;

    static ServerConfig.Builder config() {
        return ServerConfig.builder()
                .port(0)
                .memory(8 << 20)
                .workers(1)
                .pinWorkers(false)
                .mode(Mode.STORE);
    }

    DataNode start() throws IOException {
        return start(config());
    }

    DataNode start(ServerConfig.Builder config) throws IOException {
        nodes.add(new DataNode(Character.toString('a' + nodes.size()), config));
        return nodes.getLast();
    }

    /**
     * Makes the next map, in which the slots take these forms of {@link SmallViews} in turn. No node follows it yet.
     */
    DataNodes plan(String... forms) {
        View small = SmallViews.store('a', 1, forms);
        int[][] holders = new int[HashRing.SLOTS][];
        byte[] phases = new byte[HashRing.SLOTS];
        wanted = new int[HashRing.SLOTS][];
        for (int slot = 0; slot < HashRing.SLOTS; slot++) {
            holders[slot] = small.map.holders()[slot % forms.length];
            phases[slot] = small.map.phases()[slot % forms.length];
            wanted[slot] = small.wanted[slot % forms.length];
        }
        List<Member> members = IntStream.range(0, nodes.size())
                .mapToObj(i -> nodes.get(i).member(small.map.members().get(i).isUp()))
                .toList();
        int[] ones = members.stream().mapToInt(_ -> 1).toArray();
        ClusterMap.Extension extension = level < 2 ? null : new ClusterMap.Extension(false, ones, ones, new int[0]);
        map = new ClusterMap(++epoch, new ClusterMap.Rules(0, 2, store, true), members, holders, phases, extension);
        return this;
    }

    /** Has these nodes follow the last map. */
    void tell(DataNode... some) {
        for (DataNode node : some) {
            node.follow(map, wanted);
        }
    }

    /** Waits until a primary has filled its learners, or has given up on them. */
    static void awaitFilling(DataNode primary) throws Exception {
        await(() -> primary.view().filled);
    }

    static void await(Callable<Boolean> condition) throws Exception {
        for (long deadline = System.nanoTime() + 30_000_000_000L; !condition.call(); Thread.sleep(2)) {
            assertThat(System.nanoTime() - deadline)
                    .as("the condition came true in time")
                    .isNegative();
        }
    }

    @Override
    public void close() {
        Assertions.assertAll(nodes.stream().map(node -> node::close));
    }
}
