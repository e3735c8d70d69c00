package io.micakv.cluster.internal.migration;

import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.cluster.internal.replication.Answer;
import io.micakv.cluster.internal.replication.BatchHeader;
import io.micakv.cluster.internal.replication.PeerCalls;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.view.View;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;

/**
 * Finds out which primaries follow this node's view with a sound disk, before it purges its spare copies of their
 * slots. For the migration thread, which a silent primary holds up only for a moment.
 */
public final class PrimaryProbe {
    private static final long WAIT_NANOS = 100_000_000;

    private final PeerCalls calls;
    private final Clock clock;

    /** By member, under the view of {@link #epoch}. */
    private final Map<Integer, CompletableFuture<PeerCalls.Reply>> asked = new HashMap<>();

    private int epoch;

    public PrimaryProbe(PeerCalls calls, Clock clock) {
        this.calls = calls;
        this.clock = clock;
    }

    /** Returns those that have said so since the last call. */
    Set<Integer> confirmed(View view, Set<Integer> primaries, BooleanSupplier current) {
        if (epoch != view.epoch()) {
            epoch = view.epoch();
            asked.clear();
        }
        for (int primary : primaries) {
            var _ = asked.computeIfAbsent(primary, _ -> ask(view, primary));
        }
        long endNanos = clock.nanoTime() + WAIT_NANOS;
        var _ = clock.await(
                () -> asked.values().stream().allMatch(CompletableFuture::isDone),
                () -> current.getAsBoolean() && clock.nanoTime() - endNanos < 0,
                SlotMigrator.POLL_NANOS);
        Set<Integer> confirmed = new HashSet<>();
        for (int primary : List.copyOf(asked.keySet())) {
            CompletableFuture<PeerCalls.Reply> reply = Objects.requireNonNull(asked.get(primary));
            if (reply.isDone()) {
                asked.remove(primary);
                if (!reply.isCompletedExceptionally() && reply.join().answer() == Answer.APPLIED) {
                    confirmed.add(primary);
                }
            }
        }
        return confirmed;
    }

    private CompletableFuture<PeerCalls.Reply> ask(View view, int primary) {
        CatchUpRequest request = new CatchUpRequest(BatchHeader.of(view, primary, 0), CatchUpRequest.NO_ATTEMPT);
        return calls.start(view.map.members().get(primary), PeerSocket.PROBE_AT, request.encode());
    }
}
