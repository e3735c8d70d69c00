package io.micakv.cluster.internal.planning;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class RecoveryTest {
    private final OneSlot store = new OneSlot(2, true);

    @Test
    void acceptingTheLossTakesTheHighestTrueStampAsTheAssessmentSaid() {
        store.kill("b");
        store.restart("a").has(Trust.OLD, 3, 9);
        store.node("c").has(Trust.LIVE, 4, 0);
        store.settle();

        assertThat(assess()).isEqualTo(new Assessment(1, 1, 0, List.of("b"), Map.of("c", 1.0), 4, false));
        assertThat(acceptLoss()).isEqualTo("serving c");
        assertThatThrownBy(this::acceptLoss).hasMessage("no keys are unavailable");
    }

    @Test
    void aDamagedCopyIsBetterThanNone() {
        store.startBlank("a");
        store.restart("b").has(Trust.DAMAGED, 4, 0);
        store.settle();

        assertThat(assess()).isEqualTo(new Assessment(0, 1, 0, List.of(), Map.of("b", 1.0), 0, true));
        assertThat(acceptLoss()).isEqualTo("serving b");
    }

    @Test
    void withNoCopyTheSlotStartsEmptyButOnlyOnceAllHaveSaidSo() {
        store.kill("a", "b");
        store.settle();
        store.node("c").epochsBehind = 1;
        assertThat(Recovery.isAssessable(store.map, store.reports())).isFalse();
        assertThatThrownBy(this::acceptLoss).hasMessageContaining("try again");

        store.node("c").epochsBehind = 0;
        assertThat(Recovery.isAssessable(store.map, store.reports())).isTrue();
        assertThat(assess()).isEqualTo(new Assessment(1, 0, 1, List.of("a", "b"), Map.of(), 0, false));
        assertThat(acceptLoss()).isEqualTo("adoption c");
    }

    @Test
    void noLossIsAcceptedOnAMapThatANodeRefuses() {
        store.kill("a", "b");
        store.settle();
        store.node("c").refusing = true;

        assertThatThrownBy(this::acceptLoss).hasMessageContaining("rebuild");
        assertThatThrownBy(() -> remove("a", true)).hasMessageContaining("rebuild");
    }

    @Test
    void removingByForceWaitsForTheOtherHolderAndThenUsesASurvivingCopy() {
        store.kill("a", "b");
        store.node("c").has(Trust.DISK, 2, 0);
        store.settle();

        assertThatThrownBy(() -> remove("a", false)).hasMessageContaining("100.0% of the keys");
        assertThat(remove("a", true)).isEqualTo("vacant b?");
        assertThat(remove("b", true)).isEqualTo("serving c");
        assertThat(store.map.members()).map(Member::name).containsExactly("c");
    }

    @Test
    void aRemovedNodeThatIsListedBesideASoundHolderIsDroppedInTheUsualWay() {
        store.kill("b");
        store.step();

        assertThat(remove("b", false)).isEqualTo("serving a b?");
        assertThat(store.step()).isEqualTo("serving a");
        assertThat(store.map.members()).map(Member::name).containsExactly("a", "c");
    }

    @Test
    void aRebuiltMapIsTheLatestUnderAnEpochThatAllAccept() {
        ClusterMap earlier = store.map;
        store.kill("a");
        store.settle();
        ClusterMap latest = store.map;

        store.map = Recovery.rebuild(Map.of("a", earlier, "b", latest, "c", latest), earlier, false);

        assertThat(store.map.epoch()).isEqualTo(latest.epoch() + 1000);
        assertThat(List.of(earlier, latest)).allMatch(map -> store.map.follows(map.epoch(), map.fingerprint()));
        assertThat(store.map.followed(1)).isEqualTo(latest.followed(1));
        assertThat(store.settle()).containsExactly("serving b c");
    }

    @Test
    void aRebuildObjectsToAMissingNodeAForkAndAnotherCluster() {
        ClusterMap earlier = store.map;
        ClusterMap fork = Planner.stop(earlier);
        store.kill("c");
        store.step();
        ClusterMap latest = Planner.stop(store.map);
        ClusterMap other = Planner.first(new ClusterMap.Rules(2, 2, true, false), null);

        assertThatThrownBy(() -> Recovery.rebuild(Map.of("a", earlier), null, false))
                .hasMessageStartingWith("no map came from b, c,");
        assertThatThrownBy(() -> Recovery.rebuild(Map.of("a", fork, "b", latest), null, false))
                .hasMessageStartingWith("'a' may have served");
        assertThatThrownBy(() -> Recovery.rebuild(Map.of("a", latest), other, true))
                .hasMessageContaining("another cluster");
        assertThatThrownBy(() -> Recovery.rebuild(Map.of("a", latest, "b", other), null, true))
                .hasMessageContaining("not all of one cluster");
        assertThatThrownBy(() -> Recovery.rebuild(Map.of(), null, true)).hasMessageStartingWith("no node");
        assertThat(Recovery.rebuild(Map.of("a", fork, "b", latest), null, true).members())
                .isEqualTo(latest.members());
    }

    @Test
    void afterARebuildAnIntactCopyBesideARestoredOneIsNotTakenForTheLatest() {
        ClusterMap old = store.map;
        store.restart("a").has(Trust.OLD, old.epoch(), 0);
        store.restart("b").has(Trust.DISK, old.epoch(), 5);
        store.map = Recovery.rebuild(Map.of("a", old, "b", old, "c", old), null, false);

        assertThat(store.settle()).endsWith("vacant a b");
        assertThat(acceptLoss()).isEqualTo("serving b");
    }

    /** A rebuilt map has no history, so fingerprints cannot tell. */
    @Test
    void aForkIsSeenBeyondTheHistoryWhileANodeThatWasOnlyDownIsNot() {
        ClusterMap old = store.map;
        ClusterMap latest = Recovery.rebuild(Map.of("a", old, "b", old, "c", old), null, false);
        store.kill("a", "b", "c");
        store.startBlank("a");
        store.settle();
        acceptLoss();
        ClusterMap fork = store.map;

        assertThat(Recovery.rebuild(Map.of("a", old, "b", latest, "c", latest), null, false)
                        .members())
                .isEqualTo(latest.members());
        assertThatThrownBy(() -> Recovery.rebuild(Map.of("a", fork, "b", latest, "c", latest), null, false))
                .hasMessageStartingWith("'a' may have served");
    }

    private Assessment assess() {
        return Recovery.assess(store.map, store.reports());
    }

    private String acceptLoss() {
        store.map = Recovery.acceptLoss(store.map, store.reports(), OneSlot.RING);
        return store.slot();
    }

    private String remove(String name, boolean force) {
        store.map = Planner.remove(store.map, store.reports(), name, force, OneSlot.RING);
        return store.slot();
    }
}
