package io.micakv.cluster.internal.membership;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.planning.Grace;
import io.micakv.cluster.internal.time.FakeClock;
import io.micakv.cluster.internal.view.Sketch;
import io.micakv.protocol.internal.ClusterMap;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Node a loses ZooKeeper, and asks b and c for promises. */
class PeerLeaseTest {
    private static final ClusterMap STORE = new Sketch(2, "ab", "ab").map();
    private static final ClusterMap FAILOVER =
            new Sketch(3, "ba", "ba").down('a').phase(0, ClusterMap.FAILOVER).map();

    private final FakeClock clock = new FakeClock();
    private final SteppedNode a = new SteppedNode('a', clock);
    private final SteppedNode b = new SteppedNode('b', clock);
    private final SteppedNode c = new SteppedNode('c', clock);

    @Test
    void aHealthyClusterAsksForNoneSoAFailoverDoesNotWait() {
        allSee(STORE);
        clock.advance(Duration.ofMillis(1300));
        assertThat(a.peerLease.due()).isEmpty();
        b.see(FAILOVER);
        assertThat(b.epoch()).isEqualTo(3);
        clock.advance(Duration.ofMillis(100));
        assertThat(asked()).containsExactly("b", "c");
    }

    @Test
    void itNeedsEveryPromiseAndCountsFromTheOldestRequest() {
        lapseUnder(STORE);
        List<PeerLease.Request> first = a.peerLease.due();
        clock.advance(Duration.ofSeconds(1));
        deliver(first.getFirst());
        assertThat(a.lease.isValid()).isFalse();
        deliver(a.peerLease.due().getLast());
        clock.advance(Duration.ofMillis(800).minusNanos(1));
        assertThat(a.lease.isValid()).isTrue();
        clock.advance(Duration.ofNanos(1));
        assertThat(a.lease.isValid()).isFalse();
    }

    @Test
    void itEndsDuringASuspension() {
        lapseUnder(STORE);
        a.peerLease.due().forEach(this::deliver);
        assertThat(a.lease.isValid()).isTrue();
        clock.stepWallClock(Duration.ofSeconds(2));
        assertThat(a.lease.isValid()).isFalse();
    }

    @Test
    void aSuccessorWaitsOutItsPromiseAndMakesNoMoreButKeepsServing() {
        lapseUnder(STORE);
        a.peerLease.due().forEach(this::deliver);
        b.see(FAILOVER);
        while (b.epoch() == 2) {
            assertThat(b.lease.isValid()).isTrue();
            assertThat(b.promises.grant('a', 1)).isFalse();
            clock.advance(Duration.ofMillis(100));
            a.peerLease.due().forEach(this::deliver);
            b.membership.step();
        }
        assertThat(a.lease.isValid()).isFalse();
        assertThat(b.announced).filteredOn(report -> report.epoch() == 3).hasSize(1);
    }

    @Test
    void itIsVoidOnceTheNodeHasSeenThatItWasTakenForDead() {
        lapseUnder(STORE);
        List<PeerLease.Request> early = a.peerLease.due();
        early.forEach(this::deliver);
        assertThat(a.follower.offer(new Sketch(5, "b", "b").since('a', 5).map(), new byte[0]))
                .isTrue();
        early.forEach(a.peerLease::onGrant);
        assertThat(a.lease.isValid()).isFalse();
    }

    @Test
    void aStoreAsksAHolderThatIsDownUntilItIsDropped() {
        lapseUnder(new Sketch(2, "ab", "a").down('b').down('c').map());
        assertThat(asked()).containsExactly("b");
        assertThat(a.lease.isValid()).isFalse();
        a.follower.offer(new Sketch(3, "a", "a").down('b').down('c').map(), new byte[0]);
        assertThat(asked()).isEmpty();
        assertThat(a.lease.isValid()).isTrue();
    }

    @Test
    void aCacheAsksEveryMemberSinceAnyMayAdopt() {
        lapseUnder(new Sketch(2, "a", "a").cache().down('b').down('c').map());
        assertThat(asked()).containsExactly("b", "c");
        assertThat(a.lease.isValid()).isFalse();
    }

    @Test
    void thereIsNoneAtTheFirstLevel() {
        clock.advance(Duration.ofSeconds(2));
        lapseUnder(new Sketch(2, "a", "a").down('b').down('c').firstLevel());
        assertThat(a.epoch()).isEqualTo(2);
        assertThat(asked()).isEmpty();
        assertThat(a.lease.isValid()).isFalse();
    }

    @Test
    void aNewRunOfACacheKeepsWhatItsLastRunMayHavePromised() {
        b.see(new Sketch(2, "a", "b").cache().map());
        b.see(new Sketch(3, "ba", "b")
                .cache()
                .down('a')
                .phase(0, ClusterMap.ADOPTION)
                .map());
        assertThat(b.epoch()).isEqualTo(2);
        clock.advance(Duration.ofSeconds(2));
        b.membership.step();
        assertThat(b.epoch()).isEqualTo(3);
    }

    @Test
    void afterItsOwnOutageACoordinatorSparesThoseItHearsFromForTwoSessions() {
        lapseUnder(STORE);
        deliver(a.peerLease.due().getFirst());
        a.membership.step();
        assertThat(a.peerLease.grace()).isEqualTo(new Grace(Set.of("b"), true));
        for (int second = 1; second < 12; second++) {
            clock.advance(Duration.ofSeconds(1));
            a.membership.step();
            assertThat(a.promises.grant('c', 1)).isTrue();
        }
        assertThat(a.peerLease.grace()).isEqualTo(new Grace(Set.of("c"), true));
        clock.advance(Duration.ofSeconds(1));
        assertThat(a.peerLease.grace()).isEqualTo(Grace.NONE);
    }

    @Test
    void aCoordinatorThatHasStartedWithDataIsPatientForTwoSessions() {
        Ledger ledger = Ledger.inMemory("a", 'a');
        ledger.follow(STORE, 0);
        SteppedNode durable = new SteppedNode('a', clock, ledger);
        assertThat(a.peerLease.grace()).isEqualTo(Grace.NONE);
        assertThat(durable.peerLease.grace().patient()).isTrue();
        clock.advance(Duration.ofSeconds(12));
        assertThat(durable.peerLease.grace()).isEqualTo(Grace.NONE);
    }

    private void allSee(ClusterMap map) {
        Stream.of(a, b, c).forEach(node -> node.see(map));
    }

    private void lapseUnder(ClusterMap map) {
        allSee(map);
        clock.advance(Duration.ofSeconds(4));
    }

    private List<String> asked() {
        return a.peerLease.due().stream().map(request -> request.to().name()).toList();
    }

    private void deliver(PeerLease.Request request) {
        if (Map.of("b", b, "c", c).get(request.to().name()).promises.grant(request.bootId(), request.since())) {
            a.peerLease.onGrant(request);
        }
    }
}
