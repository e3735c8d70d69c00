package io.micakv.cluster.internal.migration;

import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.cluster.internal.replication.Answer;
import io.micakv.cluster.internal.replication.BatchHeader;
import io.micakv.cluster.internal.replication.PeerCalls;
import io.micakv.cluster.internal.replication.ReplicaLogs;
import io.micakv.cluster.internal.replication.ReplicaRules;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The primary's side of filling learners at level 2. Runs on the migration thread. A learner first gets the live
 * writes. Then the slots whose digests differ lose the keys that the primary lacks, and are copied.
 *
 * <p>A learner is reported as filled only after it has saved that it is, and is told so only once no round can pass it
 * over.
 */
public final class CatchUp {
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    /** One learner in the current attempt. */
    private record Learner(View view, int member, boolean hadItems, BitSet slots) {
        Member peer() {
            return view.map.members().get(member);
        }

        boolean isReady() {
            return view.ready.contains(member);
        }
    }

    private final ReplicaLogs logs;
    private final PeerCalls calls;
    private final SlotCopier copier;
    private final SlotDigests digests;
    private final LearnerBackoff backoff;
    private final Clock clock;

    /** The learners that the current attempt has given up. */
    private final Set<Integer> abandoned = new HashSet<>();

    private long attempt;

    public CatchUp(
            ReplicaLogs logs,
            PeerCalls calls,
            SlotCopier copier,
            SlotDigests digests,
            LearnerBackoff backoff,
            Clock clock) {
        this.logs = logs;
        this.calls = calls;
        this.copier = copier;
        this.digests = digests;
        this.backoff = backoff;
        this.clock = clock;
    }

    /** Makes one attempt with the learners that can take copies now, and returns those that it has filled. */
    Set<Integer> run(View view, BooleanSupplier current) {
        attempt++;
        abandoned.clear();
        List<Learner> learners = probe(view, current);
        learners.forEach(learner -> view.ready.add(learner.member()));
        BooleanSupplier wanted =
                () -> current.getAsBoolean() && learners.stream().anyMatch(Learner::isReady);
        boolean copied = clock.await(logs.drained(), wanted, SlotMigrator.POLL_NANOS) && copy(view, learners, wanted);

        Set<Integer> filled = new HashSet<>();
        for (Learner learner : learners) {
            if (copied && learner.isReady() && conclude(learner, current)) {
                filled.add(learner.member());
            } else if (current.getAsBoolean()) {
                LOG.warn(
                        "{} cannot take its copies now; check its memory, its disk and its peer port",
                        learner.peer().name());
                backoff.recordFailures(List.of(learner.peer().bootId()));
            }
        }
        return filled;
    }

    /** Only the first attempt under a view waits for learners, since the cluster's next step waits for that one. */
    private List<Learner> probe(View view, BooleanSupplier current) {
        BooleanSupplier wanted = calls.inTime(current);
        List<Learner> learners = new ArrayList<>();
        for (int member : view.unfilled) {
            Member peer = view.map.members().get(member);
            long bootId = peer.bootId();
            if (backoff.isWaiting(bootId) || view.failed.contains(bootId) || view.suspects.contains(bootId)) {
                continue;
            }
            byte[] request = request(view, member).encode();
            PeerCalls.Reply reply = !view.filled && wanted.getAsBoolean()
                    ? calls.insist(peer, PeerSocket.PROBE_AT, request, wanted)
                    : calls.ask(peer, PeerSocket.PROBE_AT, request, calls.inTime(current));
            if (reply != null && reply.answer() == Answer.APPLIED) {
                BitSet slots = new BitSet();
                IntStream.range(0, view.map.slots())
                        .filter(slot -> view.leads(view.self, slot) && view.learns(member, slot))
                        .forEach(slots::set);
                learners.add(new Learner(view, member, reply.payload().get() != 0, slots));
            } else if (current.getAsBoolean() && !view.filled) {
                LOG.warn("{} is not ready for its copies; check its memory, its disk and its peer port", peer.name());
            }
        }
        return learners;
    }

    /**
     * Narrows each learner's slots to those that differ, and copies them. Returns whether all that has been applied.
     */
    private boolean copy(View view, List<Learner> learners, BooleanSupplier wanted) {
        Map<Integer, long[]> theirs = new HashMap<>();
        BitSet compared = new BitSet();
        for (Learner learner : learners) {
            long[] sums = learner.hadItems() ? digestsOf(learner, wanted) : new long[HashRing.SLOTS];
            if (sums == null) {
                giveUp(learner);
            } else {
                theirs.put(learner.member(), sums);
                learner.slots().stream().filter(slot -> sums[slot] != 0).forEach(compared::set);
            }
        }
        long[] own = digests.of(compared, wanted);
        for (Learner learner : learners) {
            long[] sums = theirs.get(learner.member());
            if (own != null && sums != null && !reconcile(learner, own, sums, wanted)) {
                giveUp(learner);
            }
        }
        if (own == null || learners.stream().allMatch(learner -> learner.slots().isEmpty())) {
            return own != null && clock.await(logs.drained(), wanted, SlotMigrator.POLL_NANOS);
        }
        return copier.copy(view, slot -> isMissed(learners, slot), wanted);
    }

    /** The learner's scan may take long, so only its silence is timed. */
    private long @Nullable [] digestsOf(Learner learner, BooleanSupplier wanted) {
        byte[] request = request(learner.view(), learner.member()).encode();
        for (; wanted.getAsBoolean() && learner.isReady(); calls.rest(wanted)) {
            PeerCalls.Reply reply = calls.ask(learner.peer(), PeerSocket.DIGESTS, request, calls.inTime(wanted));
            if (reply != null && reply.answer() == Answer.APPLIED) {
                long[] sums = new long[HashRing.SLOTS];
                learner.slots().stream()
                        .forEach(slot -> sums[slot] = reply.payload().getLong());
                return sums;
            }
            if (reply == null || reply.answer() != Answer.RETRY) {
                break;
            }
        }
        return null;
    }

    /** Leaves out the slots that are equal, and removes from the others the keys that only the learner has. */
    private boolean reconcile(Learner learner, long[] own, long[] theirs, BooleanSupplier wanted) {
        BitSet stale = new BitSet();
        BitSet equal = new BitSet();
        learner.slots().stream()
                .filter(slot -> theirs[slot] != 0)
                .forEach(slot -> (theirs[slot] == own[slot] ? equal : stale).set(slot));
        learner.slots().andNot(equal);
        byte[] request = request(learner.view(), learner.member()).encode(stale.toByteArray());
        for (boolean more = !stale.isEmpty(); more; ) {
            // Asked only once, since a page whose reply is lost does not come again.
            PeerCalls.Reply reply = calls.ask(learner.peer(), PeerSocket.KEYS, request, calls.inTime(wanted));
            if (reply == null || reply.answer() != Answer.APPLIED) {
                return false;
            }
            more = reply.payload().get() != 0;
            if (!copier.removeMissing(reply.payload(), stale, wanted)) {
                return false;
            }
        }
        return true;
    }

    private boolean conclude(Learner learner, BooleanSupplier current) {
        View view = learner.view();
        if (abandoned.contains(learner.member()) || !ReplicaRules.bind(view, learner.member())) {
            return false;
        }
        byte[] request = request(view, learner.member()).encode();
        PeerCalls.Reply reply = calls.insist(learner.peer(), PeerSocket.FILLED, request, calls.inTime(current));
        // After any other reply it may count as filled, so it stays bound.
        if (reply != null && reply.answer() == Answer.NO_ROOM_TO_LEARN) {
            view.bound.remove(learner.member());
            giveUp(learner);
        }
        return reply != null && reply.answer() == Answer.APPLIED;
    }

    /** One that is bound goes on getting the live writes, but this attempt does not fill it. */
    private void giveUp(Learner learner) {
        abandoned.add(learner.member());
        learner.slots().clear();
        var _ = ReplicaRules.dropLearner(learner.view(), learner.member());
    }

    private CatchUpRequest request(View view, int member) {
        return new CatchUpRequest(BatchHeader.of(view, member, logs.committedRound()), attempt);
    }

    private static boolean isMissed(List<Learner> learners, int slot) {
        for (Learner learner : learners) {
            if (learner.slots().get(slot) && learner.isReady()) {
                return true;
            }
        }
        return false;
    }
}
