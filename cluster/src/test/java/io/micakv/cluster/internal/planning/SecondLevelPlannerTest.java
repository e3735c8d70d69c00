package io.micakv.cluster.internal.planning;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class SecondLevelPlannerTest {
    private final OneSlot store = new OneSlot(2, true);
    private final OneSlot cache = new OneSlot(1, false);

    @Test
    void aLostBackupIsDroppedOnlyOnceThePrimaryHasSavedTheMapThatHasItDown() {
        store.kill("b");
        store.node("a").unsavedEpochs = 1;
        assertThat(store.settle()).containsExactly("serving a b", "serving a b?");
        int epoch = store.map.epoch();

        store.node("a").unsavedEpochs = 0;
        assertThat(store.step()).isEqualTo("serving a");
        assertThat(store.map.followed(0)).isEqualTo(epoch);
        assertThat(store.settle()).endsWith("serving a c");
    }

    @Test
    void aRestartedHolderStaysDownUntilItIsDroppedAndThenLearns() {
        store.restart("a");
        assertThat(store.settle())
                .containsExactly("serving a b", "failover b a?", "serving b", "handover b a", "serving a b");
    }

    @Test
    void aSuspectCausesAnEpochAndIsDroppedWhenItHasFailed() {
        int epoch = store.map.epoch();
        store.node("a").suspects = List.of(store.member("b").bootId());
        assertThat(store.step()).isEqualTo("serving a b");
        assertThat(store.map.epoch()).isEqualTo(epoch + 1);

        store.node("a").failed = store.node("a").suspects;
        store.node("a").suspects = List.of();
        assertThat(store.step()).isEqualTo("serving a");
    }

    @Test
    void aFailoverWaitsForEveryMemberAndEveryRelayAndKeepsTheBackups() {
        OneSlot three = new OneSlot(3, true);
        OneSlot.Node bystander = three.startBlank("d");
        three.settle();
        three.kill("a");
        bystander.epochsBehind = 1;
        assertThat(three.settle()).endsWith("failover b c a?");

        bystander.epochsBehind = 0;
        three.node("c").relayed = false;
        assertThat(three.step()).isEqualTo("failover b c a?");

        three.node("c").relayed = true;
        assertThat(three.step()).isEqualTo("serving b c");
    }

    @Test
    void afterAFailedRelayOneSoundHolderAloneCounts() {
        OneSlot three = new OneSlot(3, true);
        three.kill("a");
        three.step();
        three.node("c").relayed = false;
        three.node("c").relayFailed = true;
        ClusterMap frozen = three.map;
        assertThat(three.step()).isEqualTo("serving b");

        three.map = frozen;
        three.node("b").failing = true;
        assertThat(three.settle()).containsExactly("failover b c a?", "serving c");
    }

    @Test
    void afterAllWereDownTheHighestStampWinsOnceAllHaveAnswered() {
        store.kill("b", "c");
        store.restart("a").has(Trust.DISK, 5, 10);
        assertThat(store.settle()).containsExactly("serving a b", "vacant a b?");

        store.restart("b").has(Trust.DISK, 5, 11);
        assertThat(store.settle()).startsWith("vacant a b?", "vacant a b", "serving b");
        assertThat(store.map.members()).noneMatch(Member::isVacancy);
    }

    @Test
    void aHolderThatNeverDiedWinsAtOnce() {
        OneSlot.Node b = store.node("b");
        store.kill("a", "b");
        store.settle();
        b.has(Trust.LIVE, 5, 0);
        store.reconnect(b);
        assertThat(store.settle()).startsWith("vacant a? b?", "vacant a? b", "serving b");
    }

    @Test
    void aHolderWhoseDiskIsLostHasAnswered() {
        store.restart("a").has(Trust.DISK, 5, 10);
        store.startBlank("b");
        assertThat(store.settle()).startsWith("serving a b", "vacant a b?", "serving a");
    }

    @Test
    void copiesThatAreKnownToBeRolledBackOrRepairedWaitForTheOperator() {
        store.restart("a").has(Trust.OLD, 5, 10);
        store.restart("b").has(Trust.DAMAGED, 6, 0);
        store.node("c").has(Trust.LIVE, 4, 0);
        assertThat(store.settle()).containsExactly("serving a b", "vacant a b");
    }

    @Test
    void aPrimaryWithAFailingDiskHandsOverAndGetsNothingBackUntilItIsSound() {
        store.node("a").failing = true;
        store.node("a").settled = false;
        assertThat(store.settle()).containsExactly("serving a b", "handover a b");

        store.node("a").settled = true;
        assertThat(store.step()).isEqualTo("serving b");
        assertThat(store.settle()).containsExactly("serving b", "serving b c");

        store.node("a").failing = false;
        assertThat(store.settle()).endsWith("serving a b");
    }

    @Test
    void theOnlyCopyLeavesAFailingDiskUnlessAllDisksFail() {
        OneSlot single = new OneSlot(1, true);
        List.of("a", "b", "c").forEach(name -> single.node(name).failing = true);
        assertThat(single.settle()).containsExactly("serving a");

        single.node("c").failing = false;
        assertThat(single.settle()).containsExactly("serving a", "handover a c", "serving c");
    }

    @Test
    void aCacheAdoptsWithNoVacancyBetween() {
        cache.kill("a");
        assertThat(cache.settle()).containsExactly("serving a", "adoption b a?", "serving b");
    }

    @Test
    void aPatientCacheWaitsAndASparedMemberStaysUp() {
        cache.kill("a");
        cache.grace = new Grace(Set.of("a"), true);
        assertThat(cache.settle()).containsExactly("serving a");

        cache.grace = new Grace(Set.of(), true);
        assertThat(cache.settle()).endsWith("vacant a?");

        cache.grace = Grace.NONE;
        assertThat(cache.settle()).containsExactly("vacant a?", "adoption b", "serving b");
    }

    @Test
    void aCacheDoesNotGiveKeysToNodesThatTheirPrimaryNeverHeardOf() {
        cache.kill("a");
        assertThat(cache.step()).isEqualTo("adoption b a?");

        // The three may all be running, cut off, with b and c promising to let a serve.
        cache.kill("b", "c");
        cache.startBlank("d");
        assertThat(cache.settle()).endsWith("vacant a?");

        cache.startBlank("c");
        assertThat(cache.settle()).contains("serving d");
    }

    @Test
    void nothingChangesWhileANodeRefusesTheMap() {
        store.kill("a");
        store.node("c").refusing = true;
        assertThat(store.settle()).containsExactly("serving a b");
    }

    @Test
    void aStoppedClusterFailsNothingOverUntilItsLastRunHasGone() {
        store.map = Planner.stop(store.map);
        store.kill("a", "b");
        store.restart("a");
        assertThat(store.settle()).containsExactly("serving a b");
        assertThat(store.map.isStopped()).isTrue();

        store.kill("c");
        assertThat(store.step()).isEqualTo("vacant a b?");
        assertThat(store.map.isStopped()).isFalse();
    }

    @Test
    void aNodeOfLevelOneComesInOnlyWhileAllIsWellAndHoldsTheLevelDown() {
        store.kill("a");
        store.node("b").relayed = false;
        store.startBlank("d").level = 0;
        assertThat(store.settle()).endsWith("failover b a?");
        assertThat(store.map.members()).map(Member::name).doesNotContain("d");

        store.node("b").relayed = true;
        store.settle();
        assertThat(store.member("d").isUp()).isTrue();
        assertThat(store.map.level()).isEqualTo(1);
        assertThatThrownBy(() -> Planner.stop(store.map)).hasMessageContaining("upgrade");

        store.restart("d");
        store.settle();
        assertThat(store.map.level()).isEqualTo(2);
    }

    @Test
    void theLevelStaysDownWhileKeysWaitForANodeThatMayBeOfLevelOne() {
        OneSlot single = new OneSlot(1, true);
        single.startBlank("d").level = 0;
        single.settle();
        single.kill("a", "d");
        assertThat(single.settle()).endsWith("serving a?");
        assertThat(single.map.level()).isEqualTo(1);

        single.restart("a").level = 0;
        assertThat(single.settle()).endsWith("serving a");
    }

    @Test
    void aMapKnowsItsLast256Ancestors() {
        ClusterMap first = store.map;
        store.node("a").suspects = List.of(0L);
        for (int i = 0; i < ClusterMap.MAX_HISTORY; i++) {
            store.step();
        }
        assertThat(store.map.follows(first.epoch(), first.fingerprint())).isTrue();
        assertThat(store.map.follows(first.epoch(), first.fingerprint() + 1)).isFalse();

        store.step();
        assertThat(store.map.follows(first.epoch(), first.fingerprint() + 1)).isTrue();
    }
}
