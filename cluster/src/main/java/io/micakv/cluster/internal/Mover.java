package io.micakv.cluster.internal;

import io.micakv.engine.internal.Item;
import io.micakv.engine.internal.Key;
import io.micakv.journal.internal.ChangeLog;
import io.micakv.journal.internal.Journal;
import io.micakv.journal.internal.RecordLayout;
import io.micakv.protocol.internal.HashRing;
import io.micakv.server.internal.ChangeFeed;
import io.micakv.server.internal.Counter;
import io.micakv.server.internal.Partition;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The thread that makes this node's data match each map. It drops the items of slots that are not its own, and copies
 * its slots to the nodes that are to have them. The copies travel among the live writes, so joining, leaving and
 * restoring a lost copy are all the same. A new map starts it again.
 */
final class Mover implements Runnable {
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");
    private static final long POLL_NANOS = 5_000_000;

    /** A node that has just failed this one would only hold its writes up again. */
    private static final long FIRST_REST_NANOS = 5_000_000_000L;

    private static final long LONGEST_REST_NANOS = 64 * FIRST_REST_NANOS;

    private record Rest(long untilNanos, long nanos) {}

    final Thread thread = Thread.ofPlatform().name("mica-migration").daemon().unstarted(this);

    private final Local local;
    private final Shipper shipper;
    private final long bytesPerSecond;
    private final Item item = new Item();

    /** The slots of which there may be items here. */
    private final BitSet used = new BitSet(HashRing.SLOTS);

    /** By boot id. */
    private final Map<Long, Rest> rests = new HashMap<>();

    private long copiedBytes;

    Mover(Local local, Shipper shipper, long bytesPerSecond) {
        this.local = local;
        this.shipper = shipper;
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
        if (local.shared().journal != null && !local.shared().journal.isBlank()) {
            synchronized (used) {
                used.set(0, HashRing.SLOTS);
            }
        }
        for (View done = null; !local.isStopping(); LockSupport.parkNanos(POLL_NANOS)) {
            View view = local.installed;
            if (view != null && view != done && view.self >= 0) {
                follow(view);
                restFailed(view);
                done = view;
            }
        }
    }

    private void restFailed(View view) {
        long nowNanos = System.nanoTime();
        rests.values().removeIf(rest -> nowNanos - rest.untilNanos > LONGEST_REST_NANOS);
        for (long bootId : view.failed) {
            Rest last = rests.get(bootId);
            long nanos = last == null ? FIRST_REST_NANOS : Math.min(LONGEST_REST_NANOS, 2 * last.nanos);
            rests.put(bootId, new Rest(nowNanos + nanos, nanos));
        }
    }

    /** Whatever a sick disk or a sick learner holds up is passed over and tried again, so the others can go on. */
    private void follow(View view) {
        BooleanSupplier current = () -> local.view() == view && !local.isStopping();
        BooleanSupplier able = () -> current.getAsBoolean() && !isDiskSick();
        if (!purge(view, view::adopts, able) && current.getAsBoolean()) {
            // No node serves these keys until this one has, so it makes way.
            local.shared()
                    .stop
                    .completeExceptionally(
                            new IOException("cannot take over a lost node's keys: the disk is full or failing"));
        }
        if (!await(shipper.drained(), current)) {
            return;
        }
        view.settled = true;
        local.wake();
        do {
            view.purged = view.purged || purgeStrays(view, able);
            Set<Integer> ready = readyLearners(view, current);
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
        Journal journal = local.shared().journal;
        return journal != null
                && (journal.trouble() != null || (local.shared().settings.isCache() && journal.failsToSnapshot()));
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

    private Set<Integer> readyLearners(View view, BooleanSupplier current) {
        long giveUpNanos = System.nanoTime() + local.patienceNanos();
        Set<Integer> ready = new HashSet<>();
        for (int learner : view.unfilled) {
            Rest rest = rests.get(view.map.members().get(learner).bootId());
            if (rest != null && System.nanoTime() - rest.untilNanos < 0) {
                continue;
            }
            if (isReady(view, learner, current)
                    || await(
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

    static boolean drop(Partition partition, Key key, long nowMillis) {
        ChangeFeed feed = Objects.requireNonNull(partition.feed);
        if (feed.journal != null && (feed.journal.isRefusing() || !feed.journal.hasRoom())) {
            return false;
        }
        partition.table.remove(key, nowMillis);
        feed.logLocally(key, null);
        return true;
    }

    private boolean fill(View view, Set<Integer> learners, BooleanSupplier current) {
        view.ready.addAll(learners);
        BitSet moving = new BitSet();
        IntStream.range(0, HashRing.SLOTS)
                .filter(slot -> view.leads(view.self, slot)
                        && learners.stream().anyMatch(learner -> view.learns(learner, slot)))
                .forEach(moving::set);
        long items = Math.max(1, local.shared().total(Counter.ITEMS));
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
    private boolean copy(Partition partition, Key key, long nowMillis, ChangeLog log) {
        if (!log.isQuiet()) {
            return false;
        }
        if (partition.table.peek(key, nowMillis, item)) {
            int bytes = RecordLayout.writeItem(
                    log.memory, log.offset(), RecordLayout.COPY, key, item, partition.operations.epochMillis);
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

    /** On another thread, since a silent learner must not keep this one from the next map. */
    private boolean isReady(View view, int learner, BooleanSupplier current) {
        CompletableFuture<Boolean> answer =
                CompletableFuture.supplyAsync(() -> probe(view, learner), Thread::startVirtualThread);
        return await(answer::isDone, current) && answer.join();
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

    private static boolean await(BooleanSupplier condition, BooleanSupplier current) {
        while (current.getAsBoolean()) {
            if (condition.getAsBoolean()) {
                return true;
            }
            LockSupport.parkNanos(POLL_NANOS);
        }
        return false;
    }
}
