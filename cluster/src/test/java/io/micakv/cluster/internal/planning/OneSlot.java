package io.micakv.cluster.internal.planning;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * A cluster with a single slot, for a test to step by hand. The ring wants the slot on the first members that are up.
 * It starts settled at level 2, with a, b and c up. Each node reports that it has done all that the map asks, unless a
 * test says otherwise.
 */
final class OneSlot {
    static final Ring RING = (members, replicas) -> new int[][] {
        IntStream.range(0, members.size())
                .filter(i -> members.get(i).isUp()
                        && !members.get(i).leaving()
                        && members.get(i).weight() > 0)
                .limit(replicas)
                .toArray()
    };

    ClusterMap map;
    Grace grace = Grace.NONE;
    private final Map<String, Node> nodes = new TreeMap<>();
    private long ids;

    /** One run of a node, and what it says. */
    final class Node {
        final Member member;
        int level = 2;
        int epochsBehind;
        int unsavedEpochs;
        boolean settled = true;
        boolean filled = true;
        boolean relayed = true;
        boolean relayFailed;
        boolean failing;
        boolean refusing;
        List<Long> failed = List.of();
        List<Long> suspects = List.of();
        private byte[] copies = new byte[0];

        private Node(String name, long dataId) {
            member = new Member(name, "host", 1, 2, 1, 1, ++ids, dataId, 0, false);
            has(Trust.NONE, 0, 0);
        }

        void has(Trust trust, int epoch, long round) {
            copies = new Copies(new int[] {epoch}, new long[] {round}, new Trust[] {trust}).encode();
        }

        private Report report() {
            int epoch = map.epoch() - epochsBehind;
            return new Report(
                    member,
                    epoch,
                    settled,
                    filled,
                    List.of(),
                    failed,
                    0,
                    0,
                    level,
                    epoch - unsavedEpochs,
                    relayed,
                    relayFailed,
                    failing,
                    refusing,
                    suspects,
                    copies);
        }
    }

    OneSlot(int replicas, boolean store) {
        map = new ClusterMap(1, new ClusterMap.Rules(1, replicas, store, false), List.of(), new int[1][0], new byte[1]);
        List.of("a", "b", "c").forEach(this::startBlank);
        settle();
    }

    Node node(String name) {
        return Objects.requireNonNull(nodes.get(name));
    }

    Node startBlank(String name) {
        nodes.put(name, new Node(name, ++ids));
        return node(name);
    }

    /** Starts a new run on the data that the map knows under this name. */
    Node restart(String name) {
        nodes.put(name, new Node(name, member(name).dataId()));
        return node(name);
    }

    void kill(String... names) {
        List.of(names).forEach(nodes::remove);
    }

    /** Brings back a run that had only lost its session. */
    void reconnect(Node node) {
        nodes.put(node.member.name(), node);
    }

    Member member(String name) {
        return map.members().stream()
                .filter(member -> member.name().equals(name))
                .findFirst()
                .orElseThrow();
    }

    List<Report> reports() {
        return nodes.values().stream().map(Node::report).toList();
    }

    /** Returns the slot as {@link #slot} does. */
    String step() {
        map = Objects.requireNonNullElse(Planner.next(map, reports(), RING, grace), map);
        return slot();
    }

    /** Steps until nothing changes. Returns each state that the slot went through, with the one it was in. */
    List<String> settle() {
        List<String> states = new ArrayList<>(List.of(slot()));
        for (int epoch = 0, steps = 0; epoch != map.epoch(); steps++) {
            assertThat(steps).isLessThan(20);
            epoch = map.epoch();
            if (!step().equals(states.getLast())) {
                states.add(slot());
            }
        }
        return states;
    }

    /** The phase and the holders, such as "failover b a?". A question mark says that the member is down. */
    String slot() {
        String phase = map.isVacant(0)
                ? "vacant"
                : List.of("serving", "handover", "failover", "adoption").get(map.phases()[0]);
        return Arrays.stream(map.holders()[0])
                .mapToObj(map.members()::get)
                .filter(member -> !member.isVacancy())
                .map(member -> " " + member.name() + (member.isUp() ? "" : "?"))
                .collect(Collectors.joining("", phase, ""));
    }
}
