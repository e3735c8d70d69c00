package io.micakv.cluster.internal.membership;

import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.planning.MetadataStore;
import io.micakv.cluster.internal.planning.Report;
import io.micakv.cluster.internal.planning.Ring;
import io.micakv.cluster.internal.time.FakeClock;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.Maps;
import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.HashRing;
import io.micakv.server.internal.spi.LocalServer;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.stream.IntStream;

/** One node's membership, stepped by hand against a store in memory whose sessions last six seconds. */
final class SteppedNode implements MetadataStore {
    /** Wants every slot on the first members that are up. */
    private static final Ring RING = (members, replicas) -> {
        int[][] wanted = new int[HashRing.SLOTS][];
        Arrays.fill(
                wanted,
                IntStream.range(0, members.size())
                        .filter(i -> members.get(i).isUp())
                        .limit(replicas)
                        .toArray());
        return wanted;
    };

    final CurrentView views = new CurrentView();
    final List<Throwable> failures = new ArrayList<>();
    final List<Boolean> leaseAtInstall = new ArrayList<>();
    final List<Report> announced = new ArrayList<>();
    final Lease lease;
    final Promises promises;
    final PeerLease peerLease;
    final MapFollower follower;
    final Membership membership;

    /** What the store has, or null. */
    ClusterMap stored;

    Duration latency = Duration.ZERO;
    Runnable duringRead = () -> {};
    boolean nameIsFree = true;
    boolean storeIsAway;
    boolean journalFails;
    boolean exited;

    private final FakeClock clock;
    private final Ledger ledger;

    SteppedNode(char name, FakeClock clock) {
        this(name, clock, Ledger.inMemory(String.valueOf(name), name));
    }

    SteppedNode(char name, FakeClock clock, Ledger ledger) {
        this.clock = clock;
        this.ledger = ledger;
        lease = new Lease(clock);
        promises = new Promises(clock, String.valueOf(name));
        peerLease = new PeerLease(lease, promises, clock, this::sessionTimeoutNanos, ledger.map() != null);
        follower = new MapFollower(name, 0, views, ledger, this::install, promises, peerLease, RING, clock);
        membership = new Membership(
                Maps.member(name),
                this,
                server(),
                views,
                ledger,
                follower,
                lease,
                () -> journalFails,
                clock,
                () -> false);
    }

    /** Takes one step with this map in the store. */
    void see(ClusterMap map) {
        stored = map;
        membership.step();
    }

    int epoch() {
        return views.latestOrNull() == null ? 0 : views.latest().epoch();
    }

    @Override
    public long sessionTimeoutNanos() {
        return Duration.ofSeconds(6).toNanos();
    }

    @Override
    public boolean announce(Report report) {
        clock.advance(latency);
        announced.add(report);
        return nameIsFree;
    }

    @Override
    public State read() throws IOException {
        if (storeIsAway) {
            throw new IOException("no answer");
        }
        duringRead.run();
        return stored == null ? null : new State(stored, new byte[0], stored.epoch());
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

    private void install(View view) {
        leaseAtInstall.add(lease.isValid());
        views.writeLock().lock();
        ledger.follow(view.map, view.self);
        views.setLatest(view);
        views.writeLock().unlock();
        views.markInstalled();
    }

    private LocalServer server() {
        return (LocalServer) Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {LocalServer.class},
                (_, method, arguments) -> switch (method.getName()) {
                    case "items" -> 0L;
                    case "fail" -> failures.add((Throwable) arguments[0]);
                    case "stop" -> exited = true;
                    default -> throw new UnsupportedOperationException(method.getName());
                });
    }
}
