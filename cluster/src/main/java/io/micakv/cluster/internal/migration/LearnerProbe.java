package io.micakv.cluster.internal.migration;

import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.cluster.internal.peer.PeerTransport;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.view.View;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Finds out at level 1 which learners can take copies now. Runs on the migration thread. A learner is ready only when
 * it has purged its old items under the same epoch.
 */
public final class LearnerProbe {
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    private final PeerTransport peers;
    private final LearnerBackoff backoff;
    private final LongSupplier peerTimeoutNanos;
    private final Clock clock;

    public LearnerProbe(PeerTransport peers, LearnerBackoff backoff, LongSupplier peerTimeoutNanos, Clock clock) {
        this.peers = peers;
        this.backoff = backoff;
        this.peerTimeoutNanos = peerTimeoutNanos;
        this.clock = clock;
    }

    Set<Integer> ready(View view, BooleanSupplier current) {
        long deadlineNanos = clock.nanoTime() + peerTimeoutNanos.getAsLong();
        Set<Integer> ready = new HashSet<>();
        for (int learner : view.unfilled) {
            if (backoff.isWaiting(view.map.members().get(learner).bootId())) {
                continue;
            }
            if (isReady(view, learner, current)
                    || clock.await(
                            () -> isReady(view, learner, current),
                            () -> current.getAsBoolean() && !view.filled && clock.nanoTime() - deadlineNanos < 0,
                            SlotMigrator.POLL_NANOS)) {
                ready.add(learner);
            } else if (current.getAsBoolean() && !view.filled) {
                LOG.warn(
                        "{} is not ready for its copies; check its disk and its peer port",
                        view.map.members().get(learner).name());
            }
        }
        return ready;
    }

    /** On another thread, since a silent learner must not keep this one from the next map. */
    private boolean isReady(View view, int learner, BooleanSupplier current) {
        CompletableFuture<Boolean> answer =
                CompletableFuture.supplyAsync(() -> probe(view, learner), Thread::startVirtualThread);
        return clock.await(answer::isDone, current, SlotMigrator.POLL_NANOS) && answer.join();
    }

    private boolean probe(View view, int learner) {
        try {
            return ByteBuffer.wrap(peers.exchange(view.map.members().get(learner), PeerSocket.PROBE, new byte[0]))
                            .getInt()
                    == view.epoch();
        } catch (IOException notYet) {
            return false;
        }
    }
}
