package io.micakv.cluster.internal;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds out which of the nodes that are to get copies can take them now. On the mover's thread. */
final class Learners {
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");
    /** A node that has just failed this one would only hold its writes up again. */
    private static final long FIRST_REST_NANOS = 5_000_000_000L;

    private static final long LONGEST_REST_NANOS = 64 * FIRST_REST_NANOS;

    private record Rest(long untilNanos, long nanos) {}

    private final Local local;
    /** By boot id. */
    private final Map<Long, Rest> rests = new HashMap<>();

    Learners(Local local) {
        this.local = local;
    }

    void restFailed(View view) {
        long nowNanos = System.nanoTime();
        rests.values().removeIf(rest -> nowNanos - rest.untilNanos > LONGEST_REST_NANOS);
        for (long bootId : view.failed) {
            Rest last = rests.get(bootId);
            long nanos = last == null ? FIRST_REST_NANOS : Math.min(LONGEST_REST_NANOS, 2 * last.nanos);
            rests.put(bootId, new Rest(nowNanos + nanos, nanos));
        }
    }

    Set<Integer> ready(View view, BooleanSupplier current) {
        long giveUpNanos = System.nanoTime() + local.patienceNanos();
        Set<Integer> ready = new HashSet<>();
        for (int learner : view.unfilled) {
            Rest rest = rests.get(view.map.members().get(learner).bootId());
            if (rest != null && System.nanoTime() - rest.untilNanos < 0) {
                continue;
            }
            if (isReady(view, learner, current)
                    || Mover.await(
                            () -> isReady(view, learner, current),
                            () -> current.getAsBoolean() && !view.filled && System.nanoTime() - giveUpNanos < 0)) {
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
        return Mover.await(answer::isDone, current) && answer.join();
    }

    private boolean probe(View view, int learner) {
        try {
            return ByteBuffer.wrap(local.peers.exchange(view.map.members().get(learner), PeerSocket.PROBE, new byte[0]))
                            .getInt()
                    == view.epoch();
        } catch (IOException notYet) {
            return false;
        }
    }
}
