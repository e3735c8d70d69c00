package io.micakv.cluster.internal.membership;

import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.time.Moment;
import org.jspecify.annotations.Nullable;

/**
 * The time for which this node may serve: while it has ZooKeeper's lease or the {@link PeerLease}. Workers check it
 * without a lock, and without allocating.
 *
 * <p>ZooKeeper's lasts two thirds of the session timeout from the start of a request that found the node's report in
 * the store. The coordinator can depose the node only when that report is gone, so the lease has ended by then, even if
 * the process was paused meanwhile. Either lease also ends by the wall clock, since the monotonic clock of a virtual
 * machine may stand while it is suspended.
 */
public final class Lease {
    private final Clock clock;
    private volatile @Nullable Moment storeEnd;
    private volatile @Nullable Moment overdueAt;
    private volatile @Nullable Moment peerEnd;
    private volatile boolean unrivalled;
    private volatile boolean revoked;

    public Lease(Clock clock) {
        this.clock = clock;
    }

    public boolean isValid() {
        return !revoked && (unrivalled || isAhead(storeEnd) || isAhead(peerEnd));
    }

    /** Ends it for good. */
    public void revoke() {
        revoked = true;
    }

    /** Call only if the map that was read after the request has the node up as the installed view does. */
    void renew(Moment requestStart, long sessionTimeoutNanos) {
        long nanos = sessionTimeoutNanos * 2 / 3;
        storeEnd = requestStart.plusNanos(nanos);
        overdueAt = requestStart.plusNanos(nanos / 3);
    }

    /** Whether a renewal is so late that the peers should be asked. */
    boolean isOverdue() {
        return !revoked && !isAhead(overdueAt);
    }

    /** Whether the node has had ZooKeeper's lease, and that has run out. */
    boolean hasLapsed() {
        return storeEnd != null && !isAhead(storeEnd);
    }

    /**
     * Sets the peer lease.
     *
     * @param end null for none
     * @param needsNone whether no other node could take this one's keys over
     */
    void setByPeers(@Nullable Moment end, boolean needsNone) {
        unrivalled = needsNone;
        peerEnd = end;
    }

    private boolean isAhead(@Nullable Moment end) {
        return end != null && !end.hasPassed(clock);
    }
}
