package io.micakv.cluster.internal.view;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.HashRing;
import io.micakv.server.internal.spi.Roles;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ViewTest {
    @Test
    void aNodeLearnsOnlyTheSlotsThatItDoesNotHold() {
        View filling = Maps.view(Maps.of(1, 0), 'a');
        assertThat(filling.learners).containsExactly(1);
        assertThat(filling.backups).isEmpty();
        View filled = Maps.view(Maps.of(2, 0, 1), 'a');
        assertThat(filled.learners).isEmpty();
        assertThat(filled.backups).containsExactly(1);
    }

    @Test
    void onlyThePrimaryServesAndNoOneServesAFrozenSlot() {
        ClusterMap map = Maps.of(1, 0, 1);
        assertThat(servers(map)).containsExactly('a');
        map.phases()[HashRing.slotOf(0)] = ClusterMap.HANDOVER;
        assertThat(servers(map)).isEmpty();
    }

    @Test
    void aViewTakesEffectInStepsAndEpochsOnlyGrow() {
        CurrentView views = new CurrentView();
        View view = Maps.view(Maps.of(2, 0, 1), 'a');
        assertThatThrownBy(() -> views.setLatest(view)).hasMessageContaining("half applied");
        views.writeLock().lock();
        views.setLatest(view);
        assertThat(views.roles()).isSameAs(Roles.FENCED);
        views.activate();
        assertThat(views.roles()).isSameAs(view.roles);
        assertThat(views.isReplicating()).isTrue();
        assertThat(views.installed()).isNull();
        views.markInstalled();
        assertThat(views.installed()).isSameAs(view);
        assertThatThrownBy(() -> views.setLatest(Maps.view(Maps.of(1, 0), 'a'))).hasMessage("epochs only grow");
    }

    private static Stream<Character> servers(ClusterMap map) {
        return Stream.of('a', 'b', 'c')
                .filter(name -> Maps.view(map, name).roles.refusalOf(0, false) == 0);
    }
}
