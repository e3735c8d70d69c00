package io.micakv.cluster.internal.admin;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cluster.internal.admin.Observation.ZooKeeper;
import io.micakv.cluster.internal.planning.Placement;
import io.micakv.cluster.internal.planning.Report;
import io.micakv.cluster.internal.view.Maps;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class ClusterStatusTest {
    private static final List<Member> MEMBERS =
            List.of(Maps.member('a').with(1, false), Maps.member('b').with(1, false));
    private static final ClusterMap AT_REST = new ClusterMap(
            7, new ClusterMap.Rules(1, 2, true, false), MEMBERS, Placement.of(MEMBERS, 2), new byte[HashRing.SLOTS]);

    @Test
    void itIsStableOnlyWhileAnotherNodeMayBeStopped() {
        assertThat(status(ZooKeeper.OK, report('a', false, false), report('b', false, false)))
                .returns("stable", ClusterStatus::state)
                .returns(List.of(), ClusterStatus::advice);
        assertThat(status(ZooKeeper.OK, report('a', false, false)).state())
                .as("b has gone, and the map does not say so yet")
                .isEqualTo("degraded");

        ClusterStatus failing = status(ZooKeeper.OK, report('a', false, false), report('b', true, false));
        assertThat(failing.state()).isEqualTo("degraded");
        assertThat(failing.nodes())
                .extracting(ClusterStatus.NodeStatus::failing)
                .containsExactly(false, true);

        ClusterStatus away = status(ZooKeeper.AWAY);
        assertThat(away.state()).isEqualTo("degraded");
        assertThat(away.running()).hasSize(2);
        assertThat(away.advice()).singleElement().asString().contains("stop no node");
    }

    @Test
    void withoutAMapInZooKeeperTheReportsSayWhoIsRunning() {
        ClusterStatus lost = status(ZooKeeper.LOST, report('a', false, true));
        assertThat(lost.state()).isEqualTo("unavailable");
        assertThat(lost.running()).singleElement().returns(true, ClusterStatus.NodeStatus::refusing);
        assertThat(lost.advice()).singleElement().asString().endsWith("Start b, then run: mica cluster rebuild");
    }

    @Test
    void theFirstReleasesAnswerIsOfLevelOne() throws IOException {
        ClusterStatus status = AdminClient.JSON.readValue("""
                {"epoch":3,"mode":"store","replicas":1,"coordinator":"a","state":"stable","moving":0.0,
                "under_replicated":0.0,"unavailable":0.0,"migration_percent":100,"nodes":[{"name":"a",
                "address":"[::1]:7400","state":"up","weight":1,"share":1.0,"copies":1.0,"items":5}]}
                """, ClusterStatus.class);
        assertThat(List.of(status.level(), status.zookeeper(), status.advice())).containsExactly(1, "ok", List.of());
        assertThat(status.nodes().getFirst().host()).isEqualTo("[::1]");
    }

    private static ClusterStatus status(ZooKeeper zookeeper, Report... reports) {
        return ClusterStatus.of(new Observation(AT_REST, List.of(reports), "a", zookeeper));
    }

    private static Report report(char name, boolean failing, boolean refusing) {
        return new Report(
                Maps.member(name),
                7,
                true,
                true,
                List.of(),
                List.of(),
                100,
                0,
                2,
                7,
                true,
                false,
                failing,
                refusing,
                List.of(),
                null);
    }
}
