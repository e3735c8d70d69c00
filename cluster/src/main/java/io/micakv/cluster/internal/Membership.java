package io.micakv.cluster.internal;

import io.micakv.protocol.internal.Member;
import io.micakv.server.internal.spi.Roles;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps this node's place in the cluster: it reports, follows each map, and renews the lease under which it serves.
 *
 * <p>The lease is two thirds of the session's timeout from the start of a request that found the node's znode, and
 * counts only once the map as of then is in force. The coordinator can depose the node only when that znode is gone, so
 * the lease has ended by then, even if the process was stopped meanwhile.
 */
final class Membership implements Runnable {
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    /** Lets clients with an older map learn of the new one before the ports close. */
    private static final long LINGER_NANOS = 2_000_000_000;

    /** Completes when the map first has this node as up. */
    final CompletableFuture<Boolean> joined = new CompletableFuture<>();

    volatile boolean replicating;

    private final Local local;
    private final Shipper shipper;
    private final Receiver receiver;
    private final Mover mover;
    private volatile Roles roles = Roles.FENCED;
    private volatile long leaseEndNanos = System.nanoTime();
    private volatile boolean resigned;
    private @Nullable Member self;
    private @Nullable String trouble;

    Membership(Local local, Shipper shipper, Receiver receiver, Mover mover) {
        this.local = local;
        this.shipper = shipper;
        this.receiver = receiver;
        this.mover = mover;
    }

    void introduce(Member member) {
        self = member;
    }

    Roles roles() {
        return !resigned && System.nanoTime() - leaseEndNanos < 0 ? roles : Roles.FENCED;
    }

    /** Stops serving for good, and returns once no worker is in a request that began before. */
    void resign() {
        resigned = true;
        local.shared().awaitWorkers();
    }

    @Override
    public void run() {
        long namePatienceEnd = System.nanoTime() + local.patienceNanos();
        for (; !local.isStopping(); local.awaitChange(false)) {
            try {
                long startNanos = System.nanoTime();
                if (local.registry.announce(report())) {
                    renew(startNanos);
                } else if (joined.isDone() || startNanos - namePatienceEnd > 0) {
                    throw new Registry.Refused("another process is the node '"
                            + Objects.requireNonNull(self).name() + "'");
                }
            } catch (Registry.Refused e) {
                local.shared().fail(e);
            } catch (IOException e) {
                if (trouble == null && roles() == Roles.FENCED && joined.isDone() && !local.isStopping()) {
                    trouble = String.valueOf(e.getMessage());
                    LOG.warn("serving nothing until this node is sure of its place again: {}", trouble);
                }
            }
        }
    }

    private void renew(long startNanos) throws IOException {
        Registry.State state = local.registry.read();
        View view = local.viewOrNull();
        if (state == null
                || state.map().rules().seed() != local.shared().seed()
                || (view != null && state.map().epoch() < view.epoch())) {
            throw new IOException("ZooKeeper has lost the cluster's state");
        }
        if (view == null || state.map().epoch() > view.epoch()) {
            view = install(
                    view, new View(state.map(), state.bytes(), local.shared().bootId()));
        }
        if (view.self >= 0) {
            leaseEndNanos = startNanos + local.registry.sessionTimeoutNanos() * 2 / 3;
            joined.complete(true);
            if (trouble != null) {
                LOG.info("serving again, at epoch {}", view.epoch());
                trouble = null;
            }
        }
        if (view.hasLeft()) {
            LOG.info("this node has handed over all its keys, and leaves");
            for (long endNanos = System.nanoTime() + LINGER_NANOS; System.nanoTime() - endNanos < 0; ) {
                LockSupport.parkNanos(endNanos - System.nanoTime());
            }
            local.shared().stop();
        }
    }

    private View install(@Nullable View old, View next) {
        if (old != null && old.self >= 0 && old.since() != next.since()) {
            LOG.warn("this node was taken for dead, so the writes that it had under way are given up");
            roles = Roles.FENCED;
            local.shared().awaitWorkers();
            local.shared().forgetSessions();
            shipper.abandon();
        } else if (old != null && old.self < 0 && next.self >= 0) {
            // A client that found this node down may have settled its writes elsewhere, and a copy may still come.
            local.shared().forgetSessions();
        }
        local.viewLock.writeLock().lock();
        try {
            receiver.onView(old, next);
            local.setView(next);
            mover.onView(next);
        } finally {
            local.viewLock.writeLock().unlock();
        }
        replicating = !next.backups.isEmpty() || !next.learners.isEmpty();
        roles = next.roles;
        local.shared().awaitWorkers();
        local.installed = next;
        local.peers.disconnect(bootId -> next.indexOf(bootId) < 0);
        local.forwards.disconnect(bootId -> next.indexOf(bootId) < 0);
        LockSupport.unpark(mover.thread);
        return next;
    }

    private Report report() {
        Member member = Objects.requireNonNull(self);
        View view = local.installed;
        long items = local.shared().items();
        return view == null
                ? new Report(member, 0, false, false, List.of(), List.of(), 0, items)
                : new Report(
                        member,
                        view.epoch(),
                        view.settled,
                        view.filled,
                        List.copyOf(view.unfilled),
                        List.copyOf(view.failed),
                        view.percent,
                        items);
    }
}
