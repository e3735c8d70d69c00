package io.micakv.cluster.internal.membership;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.planning.Copies;
import io.micakv.cluster.internal.planning.Report;
import io.micakv.cluster.internal.planning.Trust;
import io.micakv.cluster.internal.time.FakeClock;
import io.micakv.cluster.internal.view.Sketch;
import io.micakv.protocol.internal.ClusterMap;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class MembershipTest {
    private static final ClusterMap AT_REST = new Sketch(2, "ab", "ab").map();

    private final FakeClock clock = new FakeClock();
    private final SteppedNode a = new SteppedNode('a', clock);

    @Test
    void theLeaseBeginsOnlyOnceTheMapIsInstalled() {
        a.see(AT_REST);
        assertThat(a.leaseAtInstall).containsExactly(false);
        assertThat(a.lease.isValid()).isTrue();
        assertThat(a.membership.joined).isCompleted();
    }

    @Test
    void aPauseDuringTheRequestCountsAgainstTheLease() {
        a.latency = Duration.ofSeconds(4);
        a.see(AT_REST);
        assertThat(a.epoch()).isEqualTo(2);
        assertThat(a.lease.isValid()).isFalse();
    }

    @Test
    void anOlderMapRenewsNothing() {
        a.see(AT_REST);
        clock.advance(Duration.ofSeconds(4));
        a.see(new Sketch(1, "ab", "ab").map());
        assertThat(a.lease.isValid()).isFalse();
        assertThat(a.epoch()).isEqualTo(2);
        assertThat(a.announced.getLast().refusing()).isTrue();
        assertThat(a.membership.isReady()).isFalse();
    }

    @Test
    void aLaterMapOfAnotherHistoryIsRefusedUntilTheStateIsRebuilt() {
        a.see(AT_REST);
        a.see(new Sketch(3, "ba", "ba").after(new Sketch(2, "ba", "ba").map()).map());
        assertThat(a.epoch()).isEqualTo(2);
        assertThat(a.announced.getLast().refusing()).isTrue();
        a.see(new Sketch(1003, "ab", "ab").map());
        assertThat(a.announced.getLast())
                .returns(false, Report::refusing)
                .returns(1003, Report::epoch)
                .returns(1003, Report::followed);
        assertThat(a.membership.isReady()).isTrue();
    }

    @Test
    void aNodeThatStartsWithALedgerAndFindsNoStateSaysSoInItsFirstReportAndStaysUp() {
        Ledger ledger = Ledger.inMemory("a", 'a');
        ledger.follow(AT_REST, 0);
        SteppedNode restarted = new SteppedNode('a', clock, ledger);
        restarted.see(null);
        assertThat(restarted.announced).singleElement().matches(Report::refusing);
        assertThat(restarted.membership.joined).isCompleted();
        assertThat(restarted.failures).isEmpty();
        assertThat(restarted.lease.isValid()).isFalse();
    }

    @Test
    void aNodeDoesNotAnnounceItselfToAnotherCluster() {
        a.see(AT_REST);
        a.announced.clear();
        a.see(new Sketch(9, "ab", "ab").seed(1).map());
        assertThat(a.announced).isEmpty();
        assertThat(a.epoch()).isEqualTo(2);
    }

    @Test
    void aMapThatAPeerBringsDuringAReadDoesNotMakeTheStoresLookOld() {
        a.see(AT_REST);
        ClusterMap next = new Sketch(3, "ab", "ab").after(AT_REST).map();
        a.duringRead = () -> {
            a.follower.offer(next, new byte[0]);
            a.duringRead = () -> a.stored = next;
        };
        a.see(AT_REST);
        assertThat(a.epoch()).isEqualTo(3);
        assertThat(a.announced).noneMatch(Report::refusing);
    }

    @Test
    void aNameThatStaysTakenForTwoSessionsStopsTheNode() {
        a.nameIsFree = false;
        clock.advance(Duration.ofSeconds(12));
        a.see(AT_REST);
        assertThat(a.failures).isEmpty();
        clock.advance(Duration.ofNanos(1));
        a.see(AT_REST);
        assertThat(a.failures).map(Throwable::getMessage).containsExactly("another process is the node 'a'");
        assertThat(a.lease.isValid()).isFalse();
    }

    @Test
    void aRunningNodeOutwaitsAReportThatABackupOfTheStoreHasBroughtBack() {
        a.see(AT_REST);
        clock.advance(Duration.ofMinutes(1));
        a.nameIsFree = false;
        a.see(AT_REST);
        clock.advance(Duration.ofSeconds(7));
        a.see(AT_REST);
        assertThat(a.lease.isValid()).isFalse();
        a.nameIsFree = true;
        a.see(AT_REST);
        assertThat(a.lease.isValid()).isTrue();
        assertThat(a.failures).isEmpty();
    }

    @Test
    void itIsReadyOnceItHasItsCopiesAndUntilItIsTakenForDead() {
        a.see(new Sketch(2, "b", "ab").map());
        assertThat(a.membership.joined).isCompleted();
        assertThat(a.membership.isReady()).isFalse();
        a.see(new Sketch(3, "ba", "ab").phase(0, ClusterMap.HANDOVER).map());
        assertThat(a.membership.isReady()).isFalse();
        a.see(new Sketch(4, "ab", "ab").map());
        assertThat(a.membership.isReady()).isTrue();
        a.see(new Sketch(5, "ab", "ab").down('b').map());
        assertThat(a.membership.isReady()).as("after another's failure").isTrue();
        a.see(new Sketch(8, "b", "b").since('a', 8).map());
        assertThat(a.membership.isReady()).isFalse();
    }

    @Test
    void itHasJoinedOnlyOnceItServesTheCopiesThatWaitForNoOneElse() throws IOException {
        Ledger ledger = Ledger.inMemory("a", 'a');
        ledger.follow(new Sketch(2, "a", "ab").map(), 0);
        SteppedNode restarted = new SteppedNode('a', clock, ledger);
        ClusterMap vacant = new Sketch(4, "-a", "-ab").since('a', 4).down('b').map();
        restarted.see(vacant);
        restarted.see(vacant);
        assertThat(restarted.membership.joined).isNotDone();
        assertThat(Copies.decode(restarted.announced.getLast().copies()).trusts())
                .containsOnly(Trust.LIVE);
        restarted.see(new Sketch(5, "a", "-ab").since('a', 4).down('b').map());
        assertThat(restarted.membership.joined).isCompleted();
    }

    @Test
    void aDiskIsReportedAsFailingAfterASessionOfTrouble() {
        a.journalFails = true;
        a.see(AT_REST);
        clock.advance(Duration.ofSeconds(5));
        a.see(AT_REST);
        assertThat(a.announced).noneMatch(Report::failing);
        clock.advance(Duration.ofSeconds(1));
        a.see(AT_REST);
        assertThat(a.announced.getLast().failing()).isTrue();
        a.journalFails = false;
        a.see(AT_REST);
        assertThat(a.announced.getLast().failing()).isFalse();
    }

    @Test
    void aStopEndsTheRunsThatAreUpAndNoLaterOne() {
        ClusterMap stopped = new Sketch(3, "ab", "ab").down('c').stopped().map();
        SteppedNode later = new SteppedNode('c', clock);
        a.see(AT_REST);
        a.see(stopped);
        later.see(stopped);
        assertThat(a.lease.isValid()).isFalse();
        assertThat(a.exited).isFalse();
        a.storeIsAway = true;
        clock.advance(Duration.ofSeconds(2));
        a.membership.step();
        later.membership.step();
        assertThat(a.exited).isTrue();
        assertThat(later.exited).isFalse();
    }
}
