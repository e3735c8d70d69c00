package io.micakv.cluster.internal.membership;

import io.micakv.cluster.internal.planning.MetadataStore;
import io.micakv.cluster.internal.planning.Report;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.Member;
import io.micakv.server.internal.spi.LocalServer;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps this node's place in the cluster: each step reports, follows the map, and renews the lease. Runs on the
 * membership thread. The lease is renewed only after the map that was read with it is installed, and only if that has
 * the node as up.
 */
public final class Membership {
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    /** Lets clients with an older map learn of the new one before the ports close. */
    private static final long LINGER_NANOS = 2_000_000_000;

    /** Completes when the map first has this node as up. */
    public final CompletableFuture<Boolean> joined = new CompletableFuture<>();

    private final Member self;
    private final MetadataStore store;
    private final LocalServer server;
    private final CurrentView views;
    private final Consumer<View> installer;
    private final Lease lease;
    private final Clock clock;
    private final BooleanSupplier stopping;

    /** Until then, a report under this node's name may be that of its last run, whose session has yet to end. */
    private final long nameDeadlineNanos;

    private @Nullable String trouble;

    public Membership(
            Member self,
            MetadataStore store,
            LocalServer server,
            CurrentView views,
            Consumer<View> installer,
            Lease lease,
            Clock clock,
            BooleanSupplier stopping) {
        this.self = self;
        this.store = store;
        this.server = server;
        this.views = views;
        this.installer = installer;
        this.lease = lease;
        this.clock = clock;
        this.stopping = stopping;
        nameDeadlineNanos = clock.nanoTime() + 2 * store.sessionTimeoutNanos();
    }

    public void step() {
        try {
            long startNanos = clock.nanoTime();
            if (store.announce(report())) {
                renew(startNanos);
            } else if (joined.isDone() || startNanos - nameDeadlineNanos > 0) {
                throw new MetadataStore.RefusedException("another process is the node '" + self.name() + "'");
            }
        } catch (MetadataStore.RefusedException e) {
            server.fail(e);
        } catch (IOException e) {
            if (trouble == null && !lease.isValid() && joined.isDone() && !stopping.getAsBoolean()) {
                trouble = String.valueOf(e.getMessage());
                LOG.warn("serving nothing until this node is sure of its place again: {}", trouble);
            }
        }
    }

    private void renew(long startNanos) throws IOException {
        MetadataStore.State state = store.read();
        View view = views.latestOrNull();
        if (state == null
                || state.map().rules().seed() != server.seed()
                || (view != null && state.map().epoch() < view.epoch())) {
            throw new IOException("ZooKeeper has lost the cluster's state");
        }
        if (view == null || state.map().epoch() > view.epoch()) {
            view = new View(state.map(), state.bytes(), self.bootId(), clock.nanoTime());
            installer.accept(view);
        }
        if (view.self >= 0) {
            lease.renew(startNanos, store.sessionTimeoutNanos());
            joined.complete(true);
            if (trouble != null) {
                LOG.info("serving again, at epoch {}", view.epoch());
                trouble = null;
            }
        }
        if (view.hasLeft()) {
            LOG.info("this node has handed over all its keys, and leaves");
            for (long endNanos = clock.nanoTime() + LINGER_NANOS; clock.nanoTime() - endNanos < 0; ) {
                clock.parkNanos(endNanos - clock.nanoTime());
            }
            server.stop();
        }
    }

    private Report report() {
        View view = views.installed();
        long items = server.items();
        return view == null
                ? new Report(self, 0, false, false, List.of(), List.of(), 0, items)
                : new Report(
                        self,
                        view.epoch(),
                        view.settled,
                        view.filled,
                        List.copyOf(view.unfilled),
                        List.copyOf(view.failed),
                        view.percent,
                        items);
    }
}
