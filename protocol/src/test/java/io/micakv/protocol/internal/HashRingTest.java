package io.micakv.protocol.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.micakv.common.internal.Partitioning;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HashRingTest {
    @ParameterizedTest
    @ValueSource(strings = {"node", "n", "cache-", "mica.eu-west-"})
    void eightNodesAreEvenAndANinthTakesOnlyItsShare(String prefix) {
        int[][] eight = ring(prefix, 1, 1, 1, 1, 1, 1, 1, 1).place(1);
        int[][] nine = ring(prefix, 1, 1, 1, 1, 1, 1, 1, 1, 1).place(1);
        assertThat(IntStream.range(0, 8).mapToDouble(node -> share(eight, node)))
                .allMatch(share -> share <= 1.1 / 8);
        assertThat(IntStream.range(0, HashRing.SLOTS))
                .allMatch(slot -> nine[slot][0] == eight[slot][0] || nine[slot][0] == 8);
        assertThat(share(nine, 8)).isLessThanOrEqualTo(1.2 / 9);
    }

    @Test
    void sharesFollowWeightsAndCopiesAreOnDistinctNodes() {
        int[][] placed = ring("n", 1, 0, 3).place(3);
        assertThat(share(placed, 2)).isCloseTo(0.75, within(0.02));
        assertThat(Arrays.stream(placed))
                .allMatch(nodes -> nodes.length == 2 && nodes[0] + nodes[1] == 2 && nodes[0] != 1);
    }

    @Test
    void theKeysOfOneNodeSpreadOverAllPartitions() {
        int[][] placed = ring("n", 1, 1, 1, 1).place(1);
        int[] counts = new int[16];
        new SplittableRandom(1)
                .longs(640_000)
                .filter(hash -> placed[HashRing.slotOf(hash)][0] == 0)
                .forEach(hash -> counts[Partitioning.partitionOf(hash, 16)]++);
        assertThat(Arrays.stream(counts)).allMatch(count -> count > 9000 && count < 11_000);
    }

    /** Nodes of different releases must agree on these. */
    @Test
    void slotsAndPlacesStayAsTheyAre() {
        assertThat(HashRing.slotOf(0x74b07ed397a89e92L)).isEqualTo(31776);
        assertThat(Arrays.deepHashCode(ring("n", 1, 2, 1).place(2))).isEqualTo(-1211657913);
    }

    private static HashRing ring(String prefix, int... weights) {
        return new HashRing(
                IntStream.rangeClosed(1, weights.length)
                        .mapToObj(i -> prefix + i)
                        .toList(),
                weights);
    }

    private static double share(int[][] placed, int node) {
        return (double) Arrays.stream(placed).filter(nodes -> nodes[0] == node).count() / HashRing.SLOTS;
    }
}
