package io.micakv.cluster.internal.migration;

import io.micakv.cluster.internal.replication.JournalProgress;
import io.micakv.cluster.internal.replication.ReplicaLogs;
import io.micakv.cluster.internal.replication.ReplicaRules;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.time.Signal;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import java.io.IOException;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/**
 * Makes this node's data match each view: it has slots purged, and its own slots copied to their learners. Joining,
 * leaving and replacing a lost copy are all the same to it. Runs on the migration thread, and starts again with each
 * new view.
 *
 * <p>It reports a view as settled only when all earlier writes are replicated, and a learner as filled only when that
 * has acknowledged every item.
 */
public final class SlotMigrator implements Runnable {
    static final long POLL_NANOS = 5_000_000;
    private static final long RETRY_NANOS = 500_000_000;

    public final Thread thread =
            Thread.ofPlatform().name("mica-migration").daemon().unstarted(this);

    private final CurrentView views;
    private final SlotPurger purger;
    private final SlotCopier copier;
    private final LearnerProbe learners;
    private final CatchUp catchUp;
    private final PrimaryProbe primaries;
    private final LearnerBackoff backoff;
    private final ReplicaLogs logs;
    private final JournalProgress journal;
    private final Signal reportDue;
    private final Consumer<Throwable> failNode;
    private final Clock clock;
    private final BooleanSupplier stopping;

    public SlotMigrator(
            CurrentView views,
            SlotPurger purger,
            SlotCopier copier,
            LearnerProbe learners,
            CatchUp catchUp,
            PrimaryProbe primaries,
            LearnerBackoff backoff,
            ReplicaLogs logs,
            JournalProgress journal,
            Signal reportDue,
            Consumer<Throwable> failNode,
            Clock clock,
            BooleanSupplier stopping) {
        this.views = views;
        this.purger = purger;
        this.copier = copier;
        this.learners = learners;
        this.catchUp = catchUp;
        this.primaries = primaries;
        this.backoff = backoff;
        this.logs = logs;
        this.journal = journal;
        this.reportDue = reportDue;
        this.failNode = failNode;
        this.clock = clock;
        this.stopping = stopping;
    }

    @Override
    public void run() {
        for (View done = null; !stopping.getAsBoolean(); clock.parkNanos(POLL_NANOS)) {
            View view = views.installed();
            if (view != null && view != done && view.self >= 0) {
                follow(view);
                backoff.recordFailures(view.map.level() < 2 ? view.failed : view.suspects);
                done = view;
            }
        }
    }

    /** Work that a failing disk or learner holds up is skipped and retried, so that the rest can go on. */
    private void follow(View view) {
        BooleanSupplier current = () -> views.latest() == view && !stopping.getAsBoolean();
        BooleanSupplier able = () -> current.getAsBoolean() && !journal.isFailing();
        if (!purger.purgeAdopted(view, able) && current.getAsBoolean()) {
            // No node serves these keys until this one has, so it stops and lets another adopt them.
            failNode.accept(new IOException("cannot take over a lost node's keys: the disk is full or failing"));
        }
        if (!clock.await(logs.drained(), current, POLL_NANOS)) {
            return;
        }
        view.settled = true;
        reportDue.raise();
        do {
            purge(view, able);
            Set<Integer> filled = fill(view, current);
            if (!view.filled || !filled.isEmpty()) {
                view.unfilled.removeAll(filled);
                view.percent = view.unfilled.isEmpty() ? 100 : view.percent;
                view.filled = current.getAsBoolean();
                reportDue.raise();
            }
            long nextNanos = clock.nanoTime() + RETRY_NANOS;
            var _ = clock.await(() -> clock.nanoTime() - nextNanos >= 0, current, RETRY_NANOS);
        } while (current.getAsBoolean());
    }

    /** A node that does not catch up purges once, since the slots that it learns are among those that it purges. */
    private void purge(View view, BooleanSupplier able) {
        if (ReplicaRules.catchesUp(view) || !view.purged) {
            Set<Integer> answered = primaries.confirmed(view, purger.primariesToAsk(view), able);
            view.purged = purger.purgeSpare(view, answered, able);
        }
    }

    /** Returns the learners that it has filled. */
    private Set<Integer> fill(View view, BooleanSupplier current) {
        if (view.map.level() >= 2) {
            return catchUp.run(view, current);
        }
        Set<Integer> ready = learners.ready(view, current);
        return ready.isEmpty() || copier.fill(view, ready, current) ? ready : Set.of();
    }
}
