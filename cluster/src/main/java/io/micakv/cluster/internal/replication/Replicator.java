package io.micakv.cluster.internal.replication;

import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.time.Waiters;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.engine.internal.table.Key;
import io.micakv.journal.internal.ChangeLog;
import io.micakv.journal.internal.RecordLayout;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.server.internal.spi.LocalServer;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.function.BooleanSupplier;

/**
 * Sends a primary's changes to its backups and learners. Runs on the replication thread, in rounds: each node gets one
 * batch of everything that has gathered, and only one round is in flight.
 *
 * <p>A round is committed, which releases its replies, only when each node that needs some of it has applied it under
 * one and the same map. If a later map comes first, the same records are sent again under that, with the same number.
 */
public final class Replicator implements Runnable {
    private static final int MAX_ROUND_BYTES = 2 << 20;
    private static final long IDLE_NANOS = 100_000_000;

    public final Thread thread =
            Thread.ofPlatform().name("mica-replication").daemon().unstarted(this);

    private final LocalServer server;
    private final CurrentView views;
    private final ReplicaLogs logs;
    private final RoundSender sender;
    private final Ledger ledger;
    private final JournalProgress journal;
    private final Waiters waiters;
    private final Clock clock;
    private final BooleanSupplier stopping;
    private final Key key = new Key();

    /** Where the current round ends in each log. */
    private final long[] ends;

    private long number;
    private BooleanSupplier marked = () -> true;

    /** Whether the current round has a write to a slot that this node serves. */
    private boolean serves;

    /** Grows each time the uncommitted writes are abandoned, so that a round in flight does not commit them. */
    private volatile int generation;

    public Replicator(
            LocalServer server,
            CurrentView views,
            ReplicaLogs logs,
            RoundSender sender,
            Ledger ledger,
            JournalProgress journal,
            Waiters waiters,
            Clock clock,
            BooleanSupplier stopping) {
        this.server = server;
        this.views = views;
        this.logs = logs;
        this.sender = sender;
        this.ledger = ledger;
        this.journal = journal;
        this.waiters = waiters;
        this.clock = clock;
        this.stopping = stopping;
        ends = new long[logs.partitions()];
    }

    /** Gives up all that is not committed. No more may be written until this returns. */
    public synchronized void abandon() {
        for (int i = 0; i < ends.length; i++) {
            ChangeLog log = logs.of(i);
            log.abandon(log.published());
            log.release(log.published(), Long.MAX_VALUE);
        }
        generation = generation + 1;
        server.onCommit();
    }

    @Override
    public void run() {
        try (Closeable _ = sender::close) {
            sender.open();
            while (!stopping.getAsBoolean()) {
                if (hasWork()) {
                    round();
                } else {
                    clock.parkNanos(IDLE_NANOS);
                }
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private boolean hasWork() {
        for (int i = 0; i < ends.length; i++) {
            if (logs.of(i).committed() < logs.of(i).published()) {
                return true;
            }
        }
        return false;
    }

    private void round() throws IOException {
        int generationAtStart = generation;
        BooleanSupplier wanted = () -> generation == generationAtStart && !stopping.getAsBoolean();
        number++;
        for (boolean first = true; wanted.getAsBoolean(); first = false) {
            View view = stamp(first);
            collect(view);
            boolean shared = sender.hasReceivers();
            if (sender.deliver(view, number, wanted) == Verdict.COMMIT && awaitStamp(view, shared, wanted)) {
                commit(wanted);
                return;
            }
        }
    }

    /** Under the read lock, so that no round of one epoch begins after the ledger has gone on to the next. */
    private View stamp(boolean first) {
        views.readLock().lock();
        try {
            for (int i = 0; first && i < ends.length; i++) {
                ends[i] = logs.of(i).published();
            }
            View view = views.latest();
            boolean stamps = view.map.level() >= 2 && view.self >= 0;
            if (stamps) {
                ledger.mark(view.self, view.epoch(), number);
            }
            marked = stamps ? ledger.marksDurable() : () -> true;
            return view;
        } finally {
            views.readLock().unlock();
        }
    }

    private synchronized void collect(View view) {
        sender.begin(view);
        serves = false;
        long room = MAX_ROUND_BYTES;
        for (int n = 0; n < ends.length; n++) {
            int i = (int) ((number + n) % ends.length);
            long from = logs.of(i).committed();
            ends[i] = collect(view, logs.of(i), from, ends[i], room);
            room -= ends[i] - from;
        }
    }

    /** Returns where it stopped, which is never between a write and its receipt. */
    private long collect(View view, ChangeLog log, long from, long to, long room) {
        long position = from;
        while (position < to) {
            long at = log.offsetOf(position);
            int kind = RecordLayout.kind(log.memory, at);
            int bytes = RecordLayout.bytes(log.memory, at);
            if (kind != RecordLayout.NOTE && position - from >= room) {
                break;
            }
            int slot = RecordSlots.slotOf(log.memory, at, key, server);
            if (slot >= 0) {
                boolean writes = kind == RecordLayout.ITEM || kind == RecordLayout.REMOVAL;
                serves |= writes && view.map.phases()[slot] == ClusterMap.SERVING;
                for (int member : ReplicaRules.receivers(view, slot)) {
                    if (kind != RecordLayout.COPY || !view.holds(member, slot)) {
                        sender.add(view, member, log.memory, at, bytes);
                    }
                }
            }
            position += bytes;
        }
        return position;
    }

    /**
     * Waits until this node's own stamp covers the round, or else a copy that lacks the round could outrank it. Returns
     * false if the round must be sent again under a later view.
     */
    private boolean awaitStamp(View view, boolean shared, BooleanSupplier wanted) {
        // With an unsaved map no write runs, so only those from before the view has settled are at stake. A handover
        // lets them go, since the next primary has them.
        BooleanSupplier saved =
                () -> view.map.level() < 2 || ledger.followed() >= view.epoch() || view.settled || !serves;
        BooleanSupplier stamped =
                () -> saved.getAsBoolean() && (!shared || marked.getAsBoolean() || journal.isInTrouble());
        while (!stamped.getAsBoolean()) {
            BooleanSupplier over = () -> !wanted.getAsBoolean() || views.latest() != view;
            if (over.getAsBoolean()) {
                return false;
            }
            var _ = waiters.await(() -> stamped.getAsBoolean() || over.getAsBoolean(), IDLE_NANOS);
        }
        return true;
    }

    private synchronized void commit(BooleanSupplier wanted) {
        if (wanted.getAsBoolean()) {
            logs.setCommittedRound(number);
            for (int i = 0; i < ends.length; i++) {
                logs.of(i).commit(ends[i]);
                logs.of(i).release(ends[i], Long.MAX_VALUE);
            }
            server.onCommit();
        }
    }
}
