package io.micakv.cluster.internal;

import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.journal.internal.ChangeLog;
import io.micakv.journal.internal.Journal;
import io.micakv.journal.internal.RecordLayout;
import io.micakv.protocol.internal.HashRing;
import io.micakv.server.internal.spi.LocalPartition;
import java.io.IOException;
import java.util.BitSet;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * The thread that makes this node's data match each map. It drops the items of slots that are not its own, and copies
 * its slots to the nodes that are to have them. The copies travel among the live writes, so joining, leaving and
 * restoring a lost copy are all the same. A new map starts it again.
 */
final class Mover implements Runnable {
    private static final long POLL_NANOS = 5_000_000;

    final Thread thread = Thread.ofPlatform().name("mica-migration").daemon().unstarted(this);

    private final Local local;
    private final Shipper shipper;
    private final Learners learners;
    private final long bytesPerSecond;
    private final Item item = new Item();

    /** The slots of which there may be items here. */
    private final BitSet used = new BitSet(HashRing.SLOTS);

    private long copiedBytes;

    Mover(Local local, Shipper shipper, long bytesPerSecond) {
        this.local = local;
        this.shipper = shipper;
        learners = new Learners(local);
        this.bytesPerSecond = bytesPerSecond;
    }

    /** Before the view holds. */
    void onView(View view) {
        synchronized (used) {
            for (int slot = 0; slot < HashRing.SLOTS; slot++) {
                if (view.holds(view.self, slot) && !view.adopts(slot)) {
                    used.set(slot);
                }
            }
        }
    }

    @Override
    public void run() {
        // A recovered node may have items of any slot, and even its log may have some that its table has dropped.
        if (local.shared().journal() != null && !local.shared().journal().isBlank()) {
            synchronized (used) {
                used.set(0, HashRing.SLOTS);
            }
        }
        for (View done = null; !local.isStopping(); LockSupport.parkNanos(POLL_NANOS)) {
            View view = local.installed;
            if (view != null && view != done && view.self >= 0) {
                follow(view);
                learners.restFailed(view);
                done = view;
            }
        }
    }

    /** Whatever a sick disk or a sick learner holds up is passed over and tried again, so the others can go on. */
    private void follow(View view) {
        BooleanSupplier current = () -> local.view() == view && !local.isStopping();
        BooleanSupplier able = () -> current.getAsBoolean() && !isDiskSick();
        if (!purge(view, view::adopts, able) && current.getAsBoolean()) {
            // No node serves these keys until this one has, so it makes way.
            local.shared().fail(new IOException("cannot take over a lost node's keys: the disk is full or failing"));
        }
        if (!await(shipper.drained(), current)) {
            return;
        }
        view.settled = true;
        local.wake();
        do {
            view.purged = view.purged || purgeStrays(view, able);
            Set<Integer> ready = learners.ready(view, current);
            if (!ready.isEmpty() && !fill(view, ready, current)) {
                return;
            }
            if (!view.filled || !ready.isEmpty()) {
                view.unfilled.removeAll(ready);
                view.percent = view.unfilled.isEmpty() ? 100 : view.percent;
                view.filled = current.getAsBoolean();
                local.wake();
            }
            LockSupport.parkNanos(current.getAsBoolean() ? 100 * POLL_NANOS : 0);
        } while (current.getAsBoolean());
    }

    private boolean isDiskSick() {
        Journal journal = local.shared().journal();
        return journal != null
                && (journal.trouble() != null || (local.settings.isCache() && journal.failsToSnapshot()));
    }

    private boolean purgeStrays(View view, BooleanSupplier able) {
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
        BitSet doomed = new BitSet();
        synchronized (used) {
            used.stream().filter(slots).forEach(doomed::set);
        }
        Sweep sweep = new Sweep(local.shared(), doomed::get, Mover::drop, current);
        for (int i = 0; i < local.logs.length && !doomed.isEmpty(); i++) {
            if (!sweep.run(i, _ -> {})) {
                return false;
            }
        }
        if (!doomed.isEmpty() && !await(local.journalsForget(), current)) {
            return false;
        }
        synchronized (used) {
            if (local.view() == view) {
                used.andNot(doomed);
            }
        }
        return true;
    }

    static boolean drop(LocalPartition partition, Key key, long nowMillis) {
        if (partition.isJournalFailing() || !partition.journalHasRoom()) {
            return false;
        }
        partition.table().remove(key, nowMillis);
        partition.logLocally(key, null);
        return true;
    }

    private boolean fill(View view, Set<Integer> ready, BooleanSupplier current) {
        view.ready.addAll(ready);
        BitSet moving = new BitSet();
        IntStream.range(0, HashRing.SLOTS)
                .filter(slot ->
                        view.leads(view.self, slot) && ready.stream().anyMatch(learner -> view.learns(learner, slot)))
                .forEach(moving::set);
        long items = Math.max(1, local.shared().items());
        AtomicLong seen = new AtomicLong();
        for (int i = 0; i < local.logs.length; i++) {
            ChangeLog log = local.logs[i];
            Sweep sweep = new Sweep(
                    local.shared(),
                    moving::get,
                    (partition, key, nowMillis) -> copy(partition, key, nowMillis, log),
                    current);
            if (!sweep.run(i, looked -> {
                view.percent = (int) Math.min(99, 100 * seen.addAndGet(looked) / items);
                throttle(current);
            })) {
                return false;
            }
        }
        return await(shipper.drained(), current);
    }

    /** The item is read when it is appended, so it takes its place among the key's writes. */
    private boolean copy(LocalPartition partition, Key key, long nowMillis, ChangeLog log) {
        if (!log.isQuiet()) {
            return false;
        }
        if (partition.table().peek(key, nowMillis, item)) {
            int bytes = RecordLayout.writeItem(
                    log.memory, log.offset(), RecordLayout.COPY, key, item, partition.operations().epochMillis);
            log.advance(bytes);
            copiedBytes += bytes;
        }
        return true;
    }

    private void throttle(BooleanSupplier current) {
        long dueNanos = System.nanoTime() + copiedBytes * 1_000_000_000 / bytesPerSecond;
        copiedBytes = 0;
        while (System.nanoTime() - dueNanos < 0 && current.getAsBoolean()) {
            LockSupport.parkNanos(Math.min(POLL_NANOS, dueNanos - System.nanoTime()));
        }
    }

    static boolean await(BooleanSupplier condition, BooleanSupplier current) {
        while (current.getAsBoolean()) {
            if (condition.getAsBoolean()) {
                return true;
            }
            LockSupport.parkNanos(POLL_NANOS);
        }
        return false;
    }
}
