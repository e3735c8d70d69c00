package io.micakv.cluster.internal.migration;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cluster.internal.planning.Trust;
import io.micakv.cluster.internal.view.SmallViews;
import io.micakv.cluster.internal.view.View;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PurgeRulesTest {
    @ParameterizedTest(name = "{0} with {1}, answered: {2}")
    @CsvSource({
        "ab,     DISK,    true,  true",
        "ab,     DISK,    false, false",
        "ab,     DAMAGED, false, false",
        "ab,     NONE,    false, true",
        "a>ab,   DISK,    true,  false",
        "aD>ab,  DISK,    true,  false",
        "abD!,   DISK,    true,  false",
        "ac,     LIVE,    true,  false",
        "ab>ac,  DISK,    true,  false",
        "ab>ac,  NONE,    true,  false",
        "AB,     NONE,    true,  false"
    })
    void aStoreKeepsACopyUntilTheSlotHasAllItsHolders(String slot, Trust trust, boolean answered, boolean allowed) {
        assertThat(PurgeRules.mayPurge(SmallViews.store('c', 1, slot), 0, trust, answered))
                .isEqualTo(allowed);
    }

    @Test
    void aCacheAndLevelOneKeepOnlyWhatTheyHoldAndWhatIsUnavailable() {
        String[] slots = {"a>ac", "ac", "D", "ab"};
        for (View view : List.of(SmallViews.view('c', 1, false, 2, slots), SmallViews.view('c', 1, true, 1, slots))) {
            assertThat(IntStream.range(0, 4).filter(slot -> PurgeRules.mayPurge(view, slot, Trust.LIVE, false)))
                    .containsExactly(0, 3);
        }
    }

    @Test
    void aNodeThatIsTakenForDeadPurgesNothing() {
        assertThat(PurgeRules.mayPurge(SmallViews.store('c', 1, "ab", "aC"), 0, Trust.NONE, true))
                .isFalse();
    }

    @Test
    void aLearnerWithoutRoomFreesOnlyWhatIsNoCopy() {
        View view = SmallViews.store('c', 1, "a>ac");
        assertThat(Stream.of(Trust.values()).filter(trust -> PurgeRules.mayFree(view, 0, trust)))
                .containsExactly(Trust.NONE);
    }
}
