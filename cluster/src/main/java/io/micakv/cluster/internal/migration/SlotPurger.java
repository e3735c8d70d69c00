package io.micakv.cluster.internal.migration;

import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.replication.JournalProgress;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.engine.internal.table.Key;
import io.micakv.protocol.internal.HashRing;
import io.micakv.server.internal.spi.LocalPartition;
import io.micakv.server.internal.spi.LocalServer;
import java.io.IOException;
import java.util.BitSet;
import java.util.HashSet;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Drops this node's items of slots that it need not have. Runs on the migration thread; the methods that only keep
 * account of slots are for any thread.
 *
 * <p>A slot's stamp is erased before any of its items, and it counts as empty only once their removal is durable, so a
 * restart brings back neither old items nor a claim to them. No slot is purged and learned at once.
 */
public final class SlotPurger {
    private final LocalServer server;
    private final CurrentView views;
    private final Ledger ledger;
    private final JournalProgress journal;
    private final int partitions;
    private final Clock clock;

    /** The slots of which there may be items here. Its lock also guards the other sets. */
    private final BitSet used = new BitSet(HashRing.SLOTS);

    /** The slots that this node has stopped learning for lack of room. */
    private final BitSet givenUp = new BitSet();

    private final BitSet dropping = new BitSet();

    /** The slots that the latest view has this node keep, which spares each later pass a look at them. */
    private final BitSet held = new BitSet();

    public SlotPurger(
            LocalServer server,
            CurrentView views,
            Ledger ledger,
            JournalProgress journal,
            int partitions,
            Clock clock) {
        this.server = server;
        this.views = views;
        this.ledger = ledger;
        this.journal = journal;
        this.partitions = partitions;
        this.clock = clock;
    }

    /** Runs before the view takes effect, so every slot that can get a write under it is marked as used. */
    public void onView(@Nullable View old, View view) {
        synchronized (used) {
            // A recovered node may have items of any slot, and its log may have some that its table has dropped.
            if (old == null && journal.hasRecovered()) {
                used.set(0, HashRing.SLOTS);
            }
            for (int slot = 0; slot < HashRing.SLOTS; slot++) {
                held.set(slot, view.holds(view.self, slot) && !view.adopts(slot));
            }
            used.or(held);
            givenUp.andNot(held);
        }
    }

    /** Lets these slots be freed, as far as this node has no complete copy of them. */
    public void giveUp(BitSet slots) {
        synchronized (used) {
            givenUp.or(slots);
        }
    }

    boolean mayHaveItems(BitSet slots) {
        synchronized (used) {
            return used.intersects(slots);
        }
    }

    /** Call before these slots are learned. Returns false while one of them is being purged. */
    boolean claim(BitSet slots) {
        synchronized (used) {
            if (dropping.intersects(slots)) {
                return false;
            }
            used.or(slots);
            givenUp.andNot(slots);
            return true;
        }
    }

    /** Empties the slots that this node takes over with no copy left. Returns whether it finished. */
    boolean purgeAdopted(View view, BooleanSupplier able) {
        return purge(view, view::adopts, able);
    }

    /** The primaries whose word would let this node purge a copy. */
    Set<Integer> primariesToAsk(View view) {
        Set<Integer> primaries = new HashSet<>();
        synchronized (used) {
            unheld().filter(slot -> PurgeRules.isSpare(view, slot))
                    .filter(slot -> PurgeRules.mayPurge(view, slot, ledger.trust(slot), true)
                            && !PurgeRules.mayPurge(view, slot, ledger.trust(slot), false))
                    .forEach(slot -> primaries.add(view.map.primary(slot)));
        }
        return primaries;
    }

    /**
     * Empties the slots that {@link PurgeRules} allows, given the primaries that have answered. Returns whether it
     * finished.
     */
    boolean purgeSpare(View view, Set<Integer> answered, BooleanSupplier able) {
        IntPredicate allowed = slot -> PurgeRules.isSpare(view, slot)
                && (PurgeRules.mayPurge(view, slot, ledger.trust(slot), answered.contains(view.map.primary(slot)))
                        || (givenUp.get(slot) && PurgeRules.mayFree(view, slot, ledger.trust(slot))));
        if (!purge(view, allowed, able)) {
            return false;
        }
        // At level 1 no probe claims the slots that are learned.
        if (view.map.level() < 2) {
            synchronized (used) {
                IntStream.range(0, HashRing.SLOTS)
                        .filter(slot -> view.learns(view.self, slot))
                        .forEach(used::set);
            }
        }
        return true;
    }

    private boolean purge(View view, IntPredicate slots, BooleanSupplier able) {
        BitSet dropped = new BitSet();
        synchronized (used) {
            unheld().filter(slots).forEach(dropped::set);
            dropping.or(dropped);
        }
        if (dropped.isEmpty()) {
            return true;
        }
        boolean done = able.getAsBoolean() && erase(view, dropped) && dropAll(dropped, able);
        synchronized (used) {
            if (done && views.latest() == view) {
                used.andNot(dropped);
            }
            dropping.clear();
        }
        return done;
    }

    private IntStream unheld() {
        BitSet slots = (BitSet) used.clone();
        slots.andNot(held);
        return slots.stream();
    }

    /** Under the read lock, since a later view may count on the very copy. */
    private boolean erase(View view, BitSet slots) {
        views.readLock().lock();
        try {
            if (views.latest() != view) {
                return false;
            }
            ledger.erase(slots);
            return true;
        } catch (IOException unsaved) {
            return false;
        } finally {
            views.readLock().unlock();
        }
    }

    private boolean dropAll(BitSet slots, BooleanSupplier able) {
        KeyScan scan = new KeyScan(server, slots::get, SlotPurger::drop, able, clock);
        for (int i = 0; i < partitions; i++) {
            if (!scan.run(i, _ -> {})) {
                return false;
            }
        }
        return clock.await(journal.removalsDurable(), able, SlotMigrator.POLL_NANOS);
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
