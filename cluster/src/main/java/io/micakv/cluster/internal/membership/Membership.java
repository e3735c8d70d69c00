package io.micakv.cluster.internal.membership;

import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.planning.MetadataStore;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.time.Moment;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import io.micakv.server.internal.spi.LocalServer;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps this node's place in the cluster: each step follows the map, reports, and renews ZooKeeper's lease. Runs on the
 * membership thread. The lease is renewed only if the map that was read after the report has the node as up, and has
 * had it so ever since the installed view.
 */
public final class Membership {
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    /** Lets the last writes reach their backups, and clients with an older map learn of the new one. */
    private static final long LINGER_NANOS = 2_000_000_000;

    /** Completes when the cluster has taken this node in, or cannot until its state is rebuilt. */
    public final CompletableFuture<Boolean> joined = new CompletableFuture<>();

    private final Member self;
    private final MetadataStore store;
    private final LocalServer server;
    private final CurrentView views;
    private final Ledger ledger;
    private final MapFollower follower;
    private final Lease lease;
    private final Clock clock;
    private final BooleanSupplier stopping;
    private final Reporter reporter;
    private final Readiness readiness;

    /** Since when a report under this node's name may have been another run's, or null if it is this one's. */
    private @Nullable Long nameTakenNanos;

    private @Nullable Long exitNanos;
    private boolean saidFenced;
    private boolean saidRefusing;

    public Membership(
            Member self,
            MetadataStore store,
            LocalServer server,
            CurrentView views,
            Ledger ledger,
            MapFollower follower,
            Lease lease,
            BooleanSupplier journalFailing,
            Clock clock,
            BooleanSupplier stopping) {
        this.self = self;
        this.store = store;
        this.server = server;
        this.views = views;
        this.ledger = ledger;
        this.follower = follower;
        this.lease = lease;
        this.clock = clock;
        this.stopping = stopping;
        reporter = new Reporter(self, views, ledger, journalFailing, clock);
        readiness = new Readiness(views, ledger, clock);
        nameTakenNanos = clock.nanoTime();
    }

    public void step() {
        follower.step();
        try {
            consultStore();
        } catch (MetadataStore.RefusedException e) {
            server.fail(e);
        } catch (IOException e) {
            if (!saidFenced && !lease.isValid() && joined.isDone() && exitNanos == null && !stopping.getAsBoolean()) {
                saidFenced = true;
                LOG.warn("serving nothing until this node is sure of its place again: {}", e.getMessage());
            }
        }
        if (readiness.step(store.sessionTimeoutNanos()) && lease.isValid()) {
            joined.complete(true);
        }
        exitIfDue();
    }

    /** Whether it is safe to restart another node, as far as this one's start goes. For any thread. */
    public boolean isReady() {
        return readiness.isReady() && !follower.isRefusing();
    }

    private void consultStore() throws IOException {
        // This read may lag, so it does not give a new run its first map, which its directory is judged by.
        MetadataStore.State before = read(views.latestOrNull() != null);
        if (before != null && follower.isForeign(before.map())) {
            sayRefusing("holds another cluster now; give this one's nodes a new path in --zookeeper, and");
            return;
        }
        Moment start = Moment.now(clock);
        if (!announce()) {
            return;
        }
        MetadataStore.State state = read(true);
        if (state == null || follower.isRefusing()) {
            sayRefusing(state == null ? "has lost the cluster's state;" : "has an older state than this node;");
            return;
        }
        saidRefusing = false;
        View view = views.installed();
        if (view != null && Promises.find(state.map(), self.bootId(), view.since()) != null) {
            lease.renew(start, store.sessionTimeoutNanos());
            if (saidFenced) {
                LOG.info("serving again, at epoch {}", view.epoch());
                saidFenced = false;
            }
        }
    }

    private MetadataStore.@Nullable State read(boolean follow) throws IOException {
        ClusterMap own = ledger.map();
        MetadataStore.State state = store.read();
        if (follower.check(state == null ? null : state.map(), own) && state != null && follow) {
            var _ = follower.offer(state.map(), state.bytes());
        }
        return state;
    }

    /** Another report under this name may be of the node's last run, or have come back with a backup of ZooKeeper. */
    private boolean announce() throws IOException {
        long sessionNanos = store.sessionTimeoutNanos();
        long startNanos = clock.nanoTime();
        if (store.announce(reporter.report(server.items(), follower.isRefusing(), sessionNanos))) {
            nameTakenNanos = null;
            return true;
        }
        if (nameTakenNanos == null) {
            nameTakenNanos = startNanos;
        } else if (startNanos - nameTakenNanos > 2 * sessionNanos) {
            throw new MetadataStore.RefusedException("another process is the node '" + self.name() + "'");
        }
        return false;
    }

    private void sayRefusing(String problem) {
        if (!saidRefusing) {
            saidRefusing = true;
            LOG.error("ZooKeeper {} when all nodes have started, run mica cluster rebuild", problem);
        }
        joined.complete(true);
    }

    private void exitIfDue() {
        View view = views.installed();
        if (exitNanos != null) {
            if (clock.nanoTime() - exitNanos >= 0) {
                server.stop();
            }
        } else if (view != null && view.self >= 0 && view.map.isStopped()) {
            LOG.info("the cluster is stopping, and so is this node");
            lease.revoke();
            exitNanos = clock.nanoTime() + LINGER_NANOS;
        } else if (view != null && view.hasLeft()) {
            LOG.info("this node has handed over all its keys, and leaves");
            exitNanos = clock.nanoTime() + LINGER_NANOS;
        }
    }
}
