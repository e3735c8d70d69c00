package io.micakv.cluster.internal.replication;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cluster.internal.view.SmallViews;
import io.micakv.cluster.internal.view.View;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class RoundTest {
    private static final int B = SmallViews.B;
    private static final int C = SmallViews.C;
    private static final long DEADLINE = 1000;
    private static final long LATE = DEADLINE + 1;

    @Test
    void itCommitsOnlyWhenEveryReceiverHasAppliedIt() {
        View view = SmallViews.store('a', 1, "abc");
        Round round = roundOf(view);
        round.onAnswer(B, Answer.APPLIED);
        round.onAnswer(C, Answer.RETRY);
        assertThat(round.verdict(view, 0)).isEqualTo(Verdict.WAIT);
        assertThat(List.of(round.awaits(B), round.awaits(C))).containsExactly(false, true);
        assertThat(view.suspects).isEmpty();

        round.onAnswer(C, Answer.APPLIED);
        assertThat(round.verdict(SmallViews.store('a', 2, "abc"), LATE)).isEqualTo(Verdict.COMMIT);
    }

    @Test
    void aHolderThatIsDownGetsNothingAndHoldsItUpUntilAnotherMap() {
        View view = SmallViews.store('a', 1, "aB");
        Round round = roundOf(view);
        assertThat(round.awaits(B)).isFalse();
        assertThat(round.verdict(view, LATE)).isEqualTo(Verdict.WAIT);
        assertThat(view.suspects).isEmpty();
        assertThat(round.verdict(SmallViews.store('a', 2, "a"), LATE)).isEqualTo(Verdict.RESTAMP);
    }

    @Test
    void aBackupIsSuspectedOnlyUntilItAnswersAndNeverForBeingAhead() {
        View view = SmallViews.store('a', 1, "abc");
        Round round = roundOf(view);
        round.onAnswer(B, Answer.RETRY);
        round.onAnswer(C, Answer.AHEAD);
        assertThat(round.verdict(view, LATE)).isEqualTo(Verdict.WAIT);
        assertThat(view.suspects).containsExactly((long) 'b');
        round.onAnswer(B, Answer.APPLIED);
        assertThat(view.suspects).isEmpty();
    }

    @Test
    void aSuspectGetsNothingUnderEveryLaterMapThatStillListsIt() {
        View view = SmallViews.store('a', 1, "ab");
        Round round = roundOf(view);
        round.onAnswer(B, Answer.REFUSED);
        assertThat(round.verdict(view, 0)).isEqualTo(Verdict.WAIT);

        for (int epoch = 2; epoch < 4; epoch++) {
            View next = SmallViews.store('a', epoch, "ab");
            ReplicaRules.inherit(view, next);
            view = next;
            assertThat(roundOf(view).awaits(B)).isFalse();
            assertThat(roundOf(view).verdict(view, LATE)).isEqualTo(Verdict.WAIT);
            assertThat(view.suspects).as("which would cause yet another map").isEmpty();
        }
        View without = SmallViews.store('a', 4, "a>ab");
        ReplicaRules.inherit(view, without);
        assertThat(without.failed).isEmpty();
    }

    @Test
    void aBackupWithNoRoomToLearnStaysABackup() {
        View view = SmallViews.store('a', 1, "ab", "a>ab");
        view.ready.add(B);
        Round round = roundOf(view);
        round.onAnswer(B, Answer.NO_ROOM_TO_LEARN);
        assertThat(round.verdict(view, 0)).isEqualTo(Verdict.COMMIT);
        assertThat(view.suspects).isEmpty();
        assertThat(ReplicaRules.receivers(view, 0)).containsExactly(B);
        assertThat(ReplicaRules.receivers(view, 1)).isEmpty();
        assertThat(ReplicaRules.bind(view, B)).as("it has missed writes").isFalse();
    }

    @Test
    void aSilentLearnerIsPassedOverOnlyUntilItIsBound() {
        View view = SmallViews.store('a', 1, "a>abc");
        view.ready.addAll(List.of(B, C));
        assertThat(ReplicaRules.bind(view, C)).isTrue();
        assertThat(roundOf(view).verdict(view, LATE)).isEqualTo(Verdict.WAIT);
        assertThat(view.ready).containsExactly(C);
        assertThat(view.suspects).containsExactly((long) 'c');
    }

    @Test
    void aLearnerThatRunsOutOfRoomAsItIsBoundIsNoSuspect() {
        View view = SmallViews.store('a', 1, "ab", "a>ab");
        view.ready.add(B);
        assertThat(ReplicaRules.bind(view, B)).isTrue();
        Round round = roundOf(view);
        round.onAnswer(B, Answer.NO_ROOM_TO_LEARN);
        assertThat(round.verdict(view, 0)).isEqualTo(Verdict.WAIT);
        view.bound.remove(B);
        assertThat(round.verdict(view, 0)).isEqualTo(Verdict.COMMIT);
        assertThat(view.suspects).isEmpty();
    }

    @Test
    void aLearnerThatIsEmptiedOnceAnEpochIsNeverPassedOver() {
        View cache = SmallViews.view('a', 1, false, 2, "a>ab");
        View firstLevel = SmallViews.view('a', 1, true, 1, "a>ab");
        for (View view : List.of(cache, firstLevel)) {
            view.ready.add(B);
            assertThat(roundOf(view).verdict(view, LATE)).isEqualTo(Verdict.WAIT);
        }
        assertThat(cache.suspects).containsExactly((long) 'b');
        assertThat(firstLevel.failed).containsExactly((long) 'b');
    }

    @Test
    void aBatchIsAdmittedOnlyUnderItsOwnEpochAndFromARunThatIsUp() {
        View view = SmallViews.store('b', 5, "abD", "c>cb", "ca");
        assertThat(IntStream.of(4, 5, 6).mapToObj(epoch -> ReplicaRules.admit(view, 'a', 1, epoch)))
                .containsExactly(Answer.AHEAD, Answer.APPLIED, Answer.RETRY);
        assertThat(ReplicaRules.admit(view, 'a', 2, 5)).isEqualTo(Answer.REFUSED);
        assertThat(ReplicaRules.admit(view, 'd', 0, 5)).isEqualTo(Answer.REFUSED);
        assertThat(IntStream.range(0, 3).filter(slot -> ReplicaRules.takes(view, C, slot)))
                .containsExactly(1);
    }

    /** A round with a write to every slot. */
    private static Round roundOf(View view) {
        Set<Integer> receivers = IntStream.range(0, view.map.slots())
                .flatMap(slot -> IntStream.of(ReplicaRules.receivers(view, slot)))
                .boxed()
                .collect(Collectors.toSet());
        return new Round(view, 1, receivers, DEADLINE);
    }
}
