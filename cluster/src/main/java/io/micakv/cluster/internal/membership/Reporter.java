package io.micakv.cluster.internal.membership;

import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.planning.Report;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.Member;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Puts together what this node says of itself. Runs on the membership thread, and speaks of the installed view. */
final class Reporter {
    /** The highest level of map that this release follows. */
    private static final int LEVEL = 2;

    private final Member self;
    private final CurrentView views;
    private final Ledger ledger;
    private final BooleanSupplier journalFailing;
    private final Clock clock;
    private boolean troubled;
    private long troubledSinceNanos;
    private @Nullable View copiesOf;
    private byte @Nullable [] copies;

    Reporter(Member self, CurrentView views, Ledger ledger, BooleanSupplier journalFailing, Clock clock) {
        this.self = self;
        this.views = views;
        this.ledger = ledger;
        this.journalFailing = journalFailing;
        this.clock = clock;
    }

    Report report(long items, boolean refusing, long sessionTimeoutNanos) {
        boolean failing = isFailingFor(sessionTimeoutNanos);
        View view = views.installed();
        return new Report(
                self,
                view == null ? 0 : view.epoch(),
                view != null && view.settled,
                view != null && view.filled,
                view == null ? List.of() : List.copyOf(view.unfilled),
                view == null ? List.of() : List.copyOf(view.failed),
                view == null ? 0 : view.percent,
                items,
                LEVEL,
                ledger.followed(),
                view != null && view.relayed,
                view != null && view.relayFailed,
                failing,
                refusing,
                view == null ? List.of() : List.copyOf(view.suspects),
                view == null ? null : copiesUnder(view));
    }

    /** A moment of trouble is no reason to hand keys over. */
    private boolean isFailingFor(long nanos) {
        boolean before = troubled;
        troubled = journalFailing.getAsBoolean() || !ledger.isSaved();
        troubledSinceNanos = before ? troubledSinceNanos : clock.nanoTime();
        return troubled && clock.nanoTime() - troubledSinceNanos >= nanos;
    }

    /** Only the vacant slots' stamps are used, and they stand for as long as the view does. */
    private byte @Nullable [] copiesUnder(View view) {
        if (view != copiesOf) {
            copies = view.anyVacant ? ledger.copies().encode() : null;
            copiesOf = view;
        }
        return copies;
    }
}
