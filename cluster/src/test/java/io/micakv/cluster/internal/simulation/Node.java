package io.micakv.cluster.internal.simulation;

import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.membership.Lease;
import io.micakv.cluster.internal.membership.MapFollower;
import io.micakv.cluster.internal.membership.Membership;
import io.micakv.cluster.internal.membership.PeerLease;
import io.micakv.cluster.internal.membership.PromiseExchange;
import io.micakv.cluster.internal.membership.Promises;
import io.micakv.cluster.internal.membership.ViewInstaller;
import io.micakv.cluster.internal.planning.Coordinator;
import io.micakv.cluster.internal.replication.Answer;
import io.micakv.cluster.internal.replication.ReplicaRules;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import io.micakv.server.internal.spi.LocalServer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One run of a node. It assembles the real membership, ledger, leases and coordinator as a server does, with timers for
 * their threads, and the models that move its data.
 */
final class Node implements ViewInstaller.Listener {
    private record Grant(boolean granted, int epoch) {}

    private record Wait(BooleanSupplier condition, Runnable then) {}

    final Simulation world;
    final Host host;
    final Disk disk;
    final Member self;
    final CurrentView views = new CurrentView();
    final Ledger ledger;
    final Primary primary = new Primary(this);
    final Replica replica = new Replica(this);
    final Membership membership;

    private final Events events;
    private final Migration migration = new Migration(this);
    private final Ensemble.Client store;
    private final Lease lease;
    private final Promises promises;
    private final PeerLease peerLease;
    private final MapFollower follower;
    private final Coordinator coordinator;
    private final List<Wait> waits = new ArrayList<>();
    private boolean reportDue;
    private boolean planDue;

    Node(Simulation world, Host host) {
        this.world = world;
        this.host = host;
        events = world.events;
        disk = host.disk;
        self = new Member(host.name, host.name, 1, 2, 1, 1, world.nextId(), disk.dataId(), 0, false);
        events.note(host.name + " starts on data " + disk.dataId() + ", " + disk.origin());
        store = world.zookeeper.new Client(this);
        ledger = new Ledger(disk, host.name, disk.dataId());
        try {
            ledger.open(disk.origin(), disk::occupied);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        lease = new Lease(host);
        promises = new Promises(host, host.name);
        peerLease = new PeerLease(lease, promises, host, store::sessionTimeoutNanos, ledger.map() != null);
        LocalServer server = server();
        ViewInstaller installer = new ViewInstaller(server, views, ledger, this, List.of());
        Consumer<View> checked = view -> {
            world.checker.onFollow(this, view);
            installer.install(view);
        };
        follower = new MapFollower(
                self.bootId(), Simulation.SEED, views, ledger, checked, promises, peerLease, Setup::place, host);
        membership =
                new Membership(self, store, server, views, ledger, follower, lease, disk::isFailing, host, () -> false);
        coordinator = new Coordinator(store, Setup::place, peerLease::grace);
        disk.onFlush = () -> after(0, this::wake);
        every(world.setup.sessionMillis() / 8, membership::step);
        every(world.setup.sessionMillis() / 8, this::coordinate);
        every(PromiseExchange.INTERVAL_NANOS / 1_000_000, this::askForPromises);
    }

    boolean isAlive() {
        return host.node == this;
    }

    boolean serves(int slot) {
        View view = views.installed();
        return view != null && view.self >= 0 && view.map.primary(slot) == view.self && lease.isValid();
    }

    /** Whether its journal takes writes. */
    boolean isSound() {
        return !disk.isFailing() && ledger.isSaved();
    }

    long peerTimeoutNanos() {
        return 2 * store.sessionTimeoutNanos();
    }

    /** Runs an action in this process: not while it is paused, and never once it has ended. */
    void after(long millis, Runnable action) {
        events.after(millis, () -> {
            if (isAlive() && host.pauseLeft() > 0) {
                after(host.pauseLeft() + events.between(0, 5), action);
            } else if (isAlive()) {
                action.run();
            }
        });
    }

    /** Like {@link #after}, unless a later view comes first. */
    void later(View view, long millis, Runnable action) {
        after(millis, () -> {
            if (view == views.latest()) {
                action.run();
            }
        });
    }

    /** The condition is tested now, and on each {@link #wake}. */
    void when(BooleanSupplier condition, Runnable then) {
        if (condition.getAsBoolean()) {
            then.run();
        } else {
            waits.add(new Wait(condition, then));
        }
    }

    void wake() {
        List<Wait> due = List.copyOf(waits);
        waits.clear();
        due.forEach(wait -> when(wait.condition, wait.then));
    }

    /** Asks one run of a peer. A request that is lost gets no answer. */
    void ask(Member peer, Network.Handler<Answer> handler, Consumer<Answer> onAnswer) {
        world.network.<Answer>ask(
                this,
                peer,
                (run, answer) -> {
                    if (run.self.bootId() == peer.bootId()) {
                        handler.handle(run, answer);
                    } else {
                        answer.accept(Answer.REFUSED);
                    }
                },
                answer -> {
                    if (answer == Answer.AHEAD) {
                        fetchMap(peer);
                    }
                    onAnswer.accept(answer);
                });
    }

    /** Silence counts as {@code RETRY}, although the request may still arrive. Under a later view no answer comes. */
    void askOnce(View view, int member, Network.Handler<Answer> handler, Consumer<Answer> onAnswer) {
        AtomicBoolean open = new AtomicBoolean(true);
        Consumer<Answer> once = answer -> {
            if (open.getAndSet(false) && view == views.latest()) {
                onAnswer.accept(answer);
            }
        };
        ask(view.map.members().get(member), handler, once);
        after(500, () -> once.accept(Answer.RETRY));
    }

    void fetchMap(Member peer) {
        world.network.<Optional<ClusterMap>>ask(
                this,
                peer,
                (run, answer) -> answer.accept(Optional.ofNullable(run.ledger.map())),
                map -> map.ifPresent(this::takeMap));
    }

    void reportSoon() {
        if (!reportDue) {
            reportDue = true;
            after(events.between(1, 30), () -> {
                reportDue = false;
                membership.step();
            });
        }
    }

    void onStoreChange() {
        reportSoon();
        onReport();
    }

    void onReport() {
        if (!planDue) {
            planDue = true;
            after(events.between(10, 30), () -> {
                planDue = false;
                coordinate();
            });
        }
    }

    @Override
    public void abandon() {
        primary.abandon();
    }

    @Override
    public void onView(@Nullable View old, View next) {
        ReplicaRules.inherit(old, next);
        replica.onView(next);
    }

    @Override
    public void onInstalled() {
        View view = views.latest();
        reportSoon();
        after(events.between(0, 5), () -> {
            wake();
            primary.step();
            if (view == views.latest() && view.self >= 0) {
                replica.relay(view);
                migration.follow(view);
            }
        });
    }

    private void every(long millis, Runnable step) {
        after(events.between(1, (int) millis), () -> repeat(millis, step));
    }

    private void repeat(long millis, Runnable step) {
        step.run();
        after(millis, () -> repeat(millis, step));
    }

    private void coordinate() {
        try {
            coordinator.step();
        } catch (IOException e) {
            events.note(host.name + " cannot coordinate: " + e.getMessage());
        }
    }

    private void askForPromises() {
        for (PeerLease.Request request : peerLease.due()) {
            world.network.<Grant>ask(
                    this,
                    request.to(),
                    (peer, answer) -> answer.accept(new Grant(
                            peer.promises.grant(request.bootId(), request.since()), peer.promises.newestEpoch())),
                    grant -> onGrant(request, grant));
        }
    }

    private void onGrant(PeerLease.Request request, Grant grant) {
        if (grant.granted) {
            peerLease.onGrant(request);
        }
        ClusterMap own = ledger.map();
        if (grant.epoch > promises.newestEpoch()) {
            fetchMap(request.to());
        } else if (grant.epoch > 0 && grant.epoch < promises.newestEpoch() && own != null) {
            world.network.ask(this, request.to(), (peer, _) -> peer.takeMap(own), _ -> {});
        }
    }

    private void takeMap(ClusterMap map) {
        if (views.latestOrNull() != null) {
            var _ = follower.offer(map, new byte[0]);
        }
    }

    private LocalServer server() {
        return (LocalServer) Proxy.newProxyInstance(
                getClass().getClassLoader(), new Class<?>[] {LocalServer.class}, (_, method, _) -> {
                    switch (method.getName()) {
                        case "items", "awaitWorkers", "forgetSessions" -> {}
                        case "stop", "fail" -> after(0, this::exit);
                        default -> throw new AssertionError(host.name + " calls " + method.getName());
                    }
                    return 0L;
                });
    }

    private void exit() {
        store.close();
        host.crash();
    }
}
