package io.micakv.cluster.internal.membership;

import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.planning.Trust;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import java.util.BitSet;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Tells how far this run has come in joining. The membership thread steps it, and any thread may ask.
 *
 * <p>It is ready once it has seen the cluster at rest with itself in it, since another node may be restarted then. It
 * stays so until it is taken for dead, so that one node's failure does not take all others out of a load balancer.
 */
final class Readiness {
    private final CurrentView views;
    private final Ledger ledger;
    private final Clock clock;
    private @Nullable View judged;
    private boolean recovering;
    private boolean atRest;
    private long upNanos;

    /** The {@code since} under which the node became ready. */
    private volatile int readySince = -1;

    Readiness(CurrentView views, Ledger ledger, Clock clock) {
        this.views = views;
        this.ledger = ledger;
        this.clock = clock;
    }

    boolean isReady() {
        View view = views.latestOrNull();
        return view != null && view.since() == readySince;
    }

    /** Returns whether the node is up, and has got back the slots that wait for nothing else, or waited this long. */
    boolean step(long patienceNanos) {
        View view = views.installed();
        if (view == null || view.self < 0) {
            return false;
        }
        if (view != judged) {
            upNanos = judged == null || judged.since() != view.since() ? clock.nanoTime() : upNanos;
            recovering = view.anyVacant && isRecovering(view);
            atRest = !isReady() && view.isAtRest();
            judged = view;
        }
        boolean arrived = !recovering || clock.nanoTime() - upNanos > patienceNanos;
        if (arrived && atRest) {
            readySince = view.since();
        }
        return arrived;
    }

    /** Whether this node has a sound copy of a vacant slot whose former holders have all answered. */
    private boolean isRecovering(View view) {
        BitSet answered = new BitSet();
        IntStream.range(0, view.map.members().size())
                .filter(i -> Promises.isNameUp(view.map, view.map.members().get(i)))
                .forEach(answered::set);
        return IntStream.range(0, view.map.slots())
                .filter(slot -> view.map.isVacant(slot) && view.holds(view.self, slot))
                .filter(slot -> IntStream.of(view.map.holders()[slot]).skip(1).allMatch(answered::get))
                .anyMatch(slot -> ledger.trust(slot).compareTo(Trust.DISK) >= 0);
    }
}
