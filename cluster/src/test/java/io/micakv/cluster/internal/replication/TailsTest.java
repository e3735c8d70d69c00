package io.micakv.cluster.internal.replication;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cluster.internal.view.SmallViews;
import io.micakv.cluster.internal.view.View;
import java.util.BitSet;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class TailsTest {
    private final Tails<String> tails = new Tails<>();

    @Test
    void theLatestBatchGoesToEachOtherHolderOfASlotThatFailsOver() {
        tails.keep('a', 6, slots(0, 1, 2), "six", false);
        tails.keep('a', 7, slots(0, 1, 2), "seven", false);
        View view = SmallViews.store('b', 2, "cbA!", "bdA!", "bA!", "cbA!");
        tails.onView(view);
        assertThat(tails.due(view))
                .containsExactly(
                        new Tails.Relay<>(SmallViews.C, 'a', 7, slots(0), "seven"),
                        new Tails.Relay<>(SmallViews.D, 'a', 7, slots(1), "seven"));
    }

    @Test
    void aRelayIsNeededOnlyIfNothingAsLateHasCome() {
        assertThat(tails.needs('a', 1)).isTrue();
        tails.keep('a', 5, slots(0), "five", false);
        assertThat(LongStream.of(4, 5, 6).filter(round -> tails.needs('a', round)))
                .containsExactly(6L);
        tails.keep('a', 8, slots(0), "eight", true);
        assertThat(LongStream.of(7, 8).filter(round -> tails.needs('a', round)))
                .as("another holder may have other slots of the same round")
                .containsExactly(8L);
    }

    @Test
    void whatWasRelayedIsRelayedAgainIfAnotherHolderDiesAndIsKeptOnce() {
        tails.keep('a', 4, slots(0, 1), "own", false);
        tails.keep('a', 5, slots(0), "first", true);
        tails.keep('a', 5, slots(0), "again", true);
        tails.keep('a', 5, slots(1), "second", true);
        View view = SmallViews.store('b', 3, "bdAC!", "bdAC!");
        tails.onView(view);
        assertThat(tails.due(view)).extracting(Tails.Relay::batch).containsExactly("first", "second");
    }

    @Test
    void aSlotIsForgottenOnceAnotherPrimaryServesItOrThisNodeLosesIt() {
        tails.keep('a', 1, slots(0, 1, 2), "one", false);
        tails.onView(SmallViews.store('b', 2, "abc", "cbd", "ac>acb"));
        assertThat(tails.failingOver(SmallViews.store('b', 3, "bcA!", "bdC!", "bcA!")))
                .containsExactly(new Tails.Tail<>('a', 1, slots(0), "one"));
    }

    @Test
    void aFillingOutdatesTheRoundsThatItCovers() {
        tails.keep('a', 3, slots(0), "with a key that has since been deleted", false);
        tails.raise('a', 9);
        assertThat(tails.failingOver(SmallViews.store('b', 2, "bcA!"))).isEmpty();
        assertThat(LongStream.of(9, 10).filter(round -> tails.needs('a', round)))
                .containsExactly(10L);

        tails.keep('a', 11, slots(0), "in flight", false);
        tails.raise('a', 10);
        assertThat(tails.failingOver(SmallViews.store('b', 2, "bcA!"))).hasSize(1);
    }

    private static BitSet slots(int... numbers) {
        BitSet slots = new BitSet();
        IntStream.of(numbers).forEach(slots::set);
        return slots;
    }
}
