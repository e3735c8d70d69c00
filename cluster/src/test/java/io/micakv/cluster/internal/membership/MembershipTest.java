package io.micakv.cluster.internal.membership;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cluster.internal.planning.MetadataStore;
import io.micakv.cluster.internal.planning.Report;
import io.micakv.cluster.internal.time.FakeClock;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.Maps;
import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.server.internal.spi.LocalServer;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Steps the membership of node a by hand, against a store in memory whose sessions last six seconds. */
class MembershipTest {
    private final FakeClock clock = new FakeClock();
    private final Lease lease = new Lease(clock);
    private final CurrentView views = new CurrentView();
    private final Store store = new Store();
    private final List<Throwable> failures = new ArrayList<>();
    private final List<Boolean> leaseAtInstall = new ArrayList<>();
    private final Membership membership =
            new Membership(Maps.member('a'), store, server(), views, this::install, lease, clock, () -> false);

    @Test
    void theLeaseBeginsOnlyOnceTheMapIsInstalled() {
        membership.step();
        assertThat(leaseAtInstall).containsExactly(false);
        assertThat(lease.isValid()).isTrue();
        assertThat(membership.joined).isCompleted();
    }

    @Test
    void aPauseDuringTheRequestCountsAgainstTheLease() {
        store.latency = Duration.ofSeconds(4);
        membership.step();
        assertThat(views.latest().epoch()).isEqualTo(2);
        assertThat(lease.isValid()).isFalse();
    }

    @Test
    void anOlderMapRenewsNothing() {
        membership.step();
        store.map = Maps.of(1, 0, 1);
        clock.advance(Duration.ofSeconds(4));
        membership.step();
        assertThat(lease.isValid()).isFalse();
        assertThat(views.latest().epoch()).isEqualTo(2);
    }

    @Test
    void aNameThatStaysTakenForTwoSessionsStopsTheNode() {
        store.nameIsFree = false;
        clock.advance(Duration.ofSeconds(12));
        membership.step();
        assertThat(failures).isEmpty();
        clock.advance(Duration.ofNanos(1));
        membership.step();
        assertThat(failures).map(Throwable::getMessage).containsExactly("another process is the node 'a'");
        assertThat(lease.isValid()).isFalse();
    }

    private void install(View view) {
        leaseAtInstall.add(lease.isValid());
        views.writeLock().lock();
        views.setLatest(view);
        views.writeLock().unlock();
    }

    private LocalServer server() {
        return (LocalServer) Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {LocalServer.class},
                (_, method, arguments) -> switch (method.getName()) {
                    case "seed", "items" -> 0L;
                    case "fail" -> failures.add((Throwable) arguments[0]);
                    default -> throw new UnsupportedOperationException(method.getName());
                });
    }

    private final class Store implements MetadataStore {
        ClusterMap map = Maps.of(2, 0, 1);
        Duration latency = Duration.ZERO;
        boolean nameIsFree = true;

        @Override
        public long sessionTimeoutNanos() {
            return Duration.ofSeconds(6).toNanos();
        }

        @Override
        public boolean announce(Report report) {
            clock.advance(latency);
            return nameIsFree;
        }

        @Override
        public State read() {
            return new State(map, map.encode(), map.epoch());
        }

        @Override
        public boolean isCoordinator() {
            throw new UnsupportedOperationException();
        }

        @Override
        public String coordinator() {
            throw new UnsupportedOperationException();
        }

        @Override
        public void create(ClusterMap first) {
            throw new UnsupportedOperationException();
        }

        @Override
        public boolean replace(State old, ClusterMap next, Collection<String> absent) {
            throw new UnsupportedOperationException();
        }

        @Override
        public List<Report> reports() {
            throw new UnsupportedOperationException();
        }
    }
}
