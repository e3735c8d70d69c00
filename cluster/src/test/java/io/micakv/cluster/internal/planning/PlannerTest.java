package io.micakv.cluster.internal.planning;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PlannerTest {
    private List<Integer> skipped = List.of();
    private ClusterMap map = Planner.first(new ClusterMap.Rules(1, 3, true, false), null);

    @Test
    void ofThreeCopiesTwoMayBeLostTogetherEvenIfTheyAreNoticedOneByOne() {
        settle("a", "b", "c");
        step(false, "b", "c");
        step(false, "c");
        settle("c");
        assertThat(IntStream.range(0, HashRing.SLOTS)).allMatch(slot -> map.primary(slot) == 2);
    }

    @Test
    void aNodeCountsAsACopyOnlyOnceItHasBeenFilled() {
        settle("a");
        step(false, "a", "b");
        assertThat(step(false, "a", "b")).isFalse();
        step(false, "b");
        assertThat(IntStream.range(0, HashRing.SLOTS)).allMatch(map::isUnavailable);
    }

    @Test
    void aNodeThatCannotBeFilledHoldsUpOnlyItsOwnCopies() {
        settle("a", "b", "c");
        step(false, "a", "b", "c", "d", "e");
        skipped = List.of(4);
        settle("a", "b", "c", "d", "e");
        assertThat(Arrays.stream(map.holders()).flatMapToInt(Arrays::stream).distinct())
                .containsExactlyInAnyOrder(0, 1, 2, 3);
        int[][] wanted = Placement.of(map.members(), 3);
        assertThat(IntStream.range(0, HashRing.SLOTS))
                .allMatch(slot -> Placement.has(map.holders()[slot], 3) == Placement.has(wanted[slot], 3));
    }

    @Test
    void aSlotIsFrozenUntilItsOldPrimaryHasStopped() throws IOException {
        settle("a");
        step(false, "a", "b");
        step(true, "a", "b");
        assertThat(step(false, "a", "b")).isFalse();
        map = ClusterMap.decode(map.encode());
        assertThat(IntStream.range(0, HashRing.SLOTS).map(map::primary).distinct())
                .containsExactlyInAnyOrder(0, -1);
        step(true, "a", "b");
        assertThat(IntStream.range(0, HashRing.SLOTS).map(map::primary).distinct())
                .containsExactlyInAnyOrder(0, 1);
    }

    private void settle(String... names) {
        for (int steps = 0; step(true, names); steps++) {
            assertThat(steps).isLessThan(10);
        }
    }

    /** Returns whether the map changed. With {@code done} the nodes have done all that the map asks. */
    private boolean step(boolean done, String... names) {
        List<Report> reports = Stream.of(names)
                .map(name -> new Report(
                        new Member(name, "host", 1, 2, 1, 1, name.hashCode(), name.hashCode(), 0, false),
                        map.epoch(),
                        done,
                        done,
                        skipped,
                        List.of(),
                        0,
                        0))
                .toList();
        ClusterMap next = Planner.next(map, reports, Placement::of, Grace.NONE);
        map = next == null ? map : next;
        return next != null;
    }
}
