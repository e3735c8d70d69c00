package io.micakv.cluster.internal.migration;

import io.micakv.cluster.internal.replication.JournalProgress;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.engine.internal.table.Key;
import io.micakv.protocol.internal.HashRing;
import io.micakv.server.internal.spi.LocalPartition;
import io.micakv.server.internal.spi.LocalServer;
import java.util.BitSet;
import java.util.function.BooleanSupplier;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * Drops this node's items of slots that it must not have. Runs on the migration thread, except for {@link #onView}.
 *
 * <p>A slot counts as empty only once its removal is durable, so a restart cannot bring old items back.
 */
public final class SlotPurger {

    private final LocalServer server;
    private final CurrentView views;
    private final JournalProgress journal;
    private final int partitions;
    private final Clock clock;

    /** The slots of which there may be items here. */
    private final BitSet used = new BitSet(HashRing.SLOTS);

    public SlotPurger(LocalServer server, CurrentView views, JournalProgress journal, int partitions, Clock clock) {
        this.server = server;
        this.views = views;
        this.journal = journal;
        this.partitions = partitions;
        this.clock = clock;
    }

    /** Runs before the view takes effect, so every slot that can get a write under it is marked as used. */
    public void onView(View view) {
        synchronized (used) {
            for (int slot = 0; slot < HashRing.SLOTS; slot++) {
                if (view.holds(view.self, slot) && !view.adopts(slot)) {
                    used.set(slot);
                }
            }
        }
    }

    /** A recovered node may have items of any slot, and its log may have some that its table has dropped. */
    void markRecovered() {
        if (journal.hasRecovered()) {
            synchronized (used) {
                used.set(0, HashRing.SLOTS);
            }
        }
    }

    /** Empties the slots that this node takes over with no copy left. Returns whether it finished. */
    boolean purgeAdopted(View view, BooleanSupplier able) {
        return purge(view, view::adopts, able);
    }

    /** Empties the slots that this node does not hold. Returns whether it finished. */
    boolean purgeUnheld(View view, BooleanSupplier able) {
        // While all of a slot's holders are down, old items are better than none if they never come back.
        if (!purge(view, slot -> !view.holds(view.self, slot) && !view.map.isUnavailable(slot), able)) {
            return false;
        }
        synchronized (used) {
            IntStream.range(0, HashRing.SLOTS)
                    .filter(slot -> view.learns(view.self, slot))
                    .forEach(used::set);
        }
        return true;
    }

    private boolean purge(View view, IntPredicate slots, BooleanSupplier current) {
        BitSet dropped = new BitSet();
        synchronized (used) {
            used.stream().filter(slots).forEach(dropped::set);
        }
        KeyScan scan = new KeyScan(server, dropped::get, SlotPurger::drop, current, clock);
        for (int i = 0; i < partitions && !dropped.isEmpty(); i++) {
            if (!scan.run(i, _ -> {})) {
                return false;
            }
        }
        if (!dropped.isEmpty() && !clock.await(journal.removalsDurable(), current, SlotMigrator.POLL_NANOS)) {
            return false;
        }
        synchronized (used) {
            if (views.latest() == view) {
                used.andNot(dropped);
            }
        }
        return true;
    }

    /** Removes a key here without replicating that. Returns false if the journal cannot take it now. */
    public static boolean drop(LocalPartition partition, Key key, long nowMillis) {
        if (partition.isJournalFailing() || !partition.journalHasRoom()) {
            return false;
        }
        partition.table().remove(key, nowMillis);
        partition.logLocally(key, null);
        return true;
    }
}
