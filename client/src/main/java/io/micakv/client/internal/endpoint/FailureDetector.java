package io.micakv.client.internal.endpoint;

import io.micakv.client.Status;
import org.jspecify.annotations.Nullable;

/**
 * Says when to ask whether a server is still there, and whether it is away. It belongs to the I/O thread. An outage
 * lasts from when a handshake is refused or unanswered until one succeeds.
 */
final class FailureDetector {
    /** A server that has said nothing for this long is greeted, so that an idle client also notices an outage. */
    private static final long HEARTBEAT_NANOS = 5_000_000_000L;

    private static final long FAIL_FAST_HEARTBEAT_NANOS = 1_000_000_000;

    /** A request that is merely slow must not cause a handshake in every tick. */
    private static final long MIN_HANDSHAKE_GAP_NANOS = 50_000_000;

    /** While replies are this recent, unanswered hellos make no outage. */
    private static final long RECENT_REPLY_NANOS = 1_000_000_000;

    /** Longer than a failover. After it, the cluster evidently still has the node, and only this client has lost it. */
    private static final long MAX_FAILOVER_NANOS = 30_000_000_000L;

    private final long heartbeatNanos;
    private @Nullable Status outage;
    private long outageNanos;
    private long heardNanos;

    FailureDetector(boolean failFast) {
        heartbeatNanos = failFast ? FAIL_FAST_HEARTBEAT_NANOS : HEARTBEAT_NANOS;
    }

    /** Why the server is away, or null. */
    @Nullable
    Status outage() {
        return outage;
    }

    void onGreeting(long nowNanos) {
        outage = null;
        heardNanos = nowNanos;
    }

    /** Returns whether this is news. A refusal of the secret or the version says more than silence, so it is kept. */
    boolean beginOutage(Status status, long nowNanos) {
        if (outage != null && (outage != Status.UNREACHABLE || status == Status.UNREACHABLE)) {
            return false;
        }
        outage = status;
        outageNanos = nowNanos;
        return true;
    }

    boolean mayAskAgain(long nowNanos) {
        return nowNanos - heardNanos >= MIN_HANDSHAKE_GAP_NANOS;
    }

    boolean isHeartbeatDue(Connection connection, long nowNanos) {
        if (nanosUntilHeartbeat(nowNanos) <= 0) {
            heardNanos = connection.lastReplyNanos(heardNanos);
        }
        return nanosUntilHeartbeat(nowNanos) <= 0;
    }

    long nanosUntilHeartbeat(long nowNanos) {
        return heardNanos + heartbeatNanos - nowNanos;
    }

    boolean hasRecentReplies(Connection connection, long nowNanos) {
        return nowNanos - connection.lastReplyNanos(heardNanos) < RECENT_REPLY_NANOS;
    }

    /** Whether the outage is so young that a cluster may yet give the node's keys to others. */
    boolean mayFailOver(long nowNanos) {
        return nowNanos - outageNanos < MAX_FAILOVER_NANOS;
    }
}
