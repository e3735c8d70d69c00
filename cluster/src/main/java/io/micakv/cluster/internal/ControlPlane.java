package io.micakv.cluster.internal;

import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.membership.Lease;
import io.micakv.cluster.internal.membership.MapExchange;
import io.micakv.cluster.internal.membership.MapFollower;
import io.micakv.cluster.internal.membership.Membership;
import io.micakv.cluster.internal.membership.PeerLease;
import io.micakv.cluster.internal.membership.PromiseExchange;
import io.micakv.cluster.internal.membership.Promises;
import io.micakv.cluster.internal.peer.PeerTransport;
import io.micakv.cluster.internal.planning.Coordinator;
import io.micakv.cluster.internal.planning.MetadataStore;
import io.micakv.cluster.internal.planning.Placement;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.journal.internal.Journal;
import io.micakv.protocol.internal.Member;
import io.micakv.server.internal.spi.LocalServer;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/**
 * Assembles the parts that keep a node's place in its cluster: maps, leases and coordination. It is made once the
 * server has recovered and the ledger is open.
 */
final class ControlPlane {
    final MapExchange maps;
    final PromiseExchange promises;
    final Coordinator coordinator;

    private final MapFollower follower;
    private final LocalServer server;
    private final MetadataStore store;
    private final CurrentView views;
    private final Ledger ledger;
    private final Lease lease;
    private final Clock clock;

    ControlPlane(
            String name,
            LocalServer server,
            MetadataStore store,
            CurrentView views,
            Ledger ledger,
            Lease lease,
            Consumer<View> installer,
            PeerTransport peers,
            Clock clock) {
        this.server = server;
        this.store = store;
        this.views = views;
        this.ledger = ledger;
        this.lease = lease;
        this.clock = clock;
        Journal journal = server.journal();
        Promises given = new Promises(clock, name);
        PeerLease peerLease =
                new PeerLease(lease, given, clock, store::sessionTimeoutNanos, journal != null && !journal.isBlank());
        follower = new MapFollower(
                server.bootId(), server.seed(), views, ledger, installer, given, peerLease, Placement::of, clock);
        maps = new MapExchange(views, ledger, follower, peers, server::fail);
        promises = new PromiseExchange(name, given, peerLease, maps, peers);
        coordinator = new Coordinator(store, Placement::of, peerLease::grace);
    }

    Membership membershipOf(Member self, BooleanSupplier stopping) {
        Journal journal = server.journal();
        BooleanSupplier failing = () -> journal != null && journal.trouble() != null;
        return new Membership(self, store, server, views, ledger, follower, lease, failing, clock, stopping);
    }
}
