package io.micakv.cluster.internal.migration;

import io.micakv.cluster.internal.replication.ReplicaLogs;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.view.View;
import io.micakv.common.internal.Partitioning;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.journal.internal.ChangeLog;
import io.micakv.journal.internal.RecordBuffer;
import io.micakv.journal.internal.RecordLayout;
import io.micakv.protocol.internal.HashRing;
import io.micakv.server.internal.spi.LocalPartition;
import io.micakv.server.internal.spi.LocalServer;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * Copies the items of this node's slots to their learners, at a bounded rate. The migration thread drives it, and the
 * workers read the items.
 *
 * <p>A copy goes through the same log as the live writes, so it never overtakes a newer write of its key.
 */
public final class SlotCopier {
    private static final int MAX_KEYS_PER_TASK = 512;

    private final LocalServer server;
    private final ReplicaLogs logs;
    private final long bytesPerSecond;
    private final Clock clock;
    private final Item item = new Item();
    private final AtomicLong copiedItems = new AtomicLong();
    private long copiedBytes;

    public SlotCopier(LocalServer server, ReplicaLogs logs, long bytesPerSecond, Clock clock) {
        this.server = server;
        this.logs = logs;
        this.bytesPerSecond = bytesPerSecond;
        this.clock = clock;
    }

    /** The items that this node has sent to learners. For any thread. */
    public long copiedItems() {
        return copiedItems.get();
    }

    /** At level 1. Returns whether these learners have all their items. It stops when the view is no longer current. */
    boolean fill(View view, Set<Integer> ready, BooleanSupplier current) {
        view.ready.addAll(ready);
        BitSet moving = new BitSet();
        IntStream.range(0, HashRing.SLOTS)
                .filter(slot ->
                        view.leads(view.self, slot) && ready.stream().anyMatch(learner -> view.learns(learner, slot)))
                .forEach(moving::set);
        return copy(view, moving::get, current);
    }

    /** Returns whether the ready learners have applied all items of these slots, and all that came before. */
    boolean copy(View view, IntPredicate slots, BooleanSupplier wanted) {
        long items = Math.max(1, server.items());
        AtomicLong seen = new AtomicLong();
        for (int i = 0; i < logs.partitions(); i++) {
            ChangeLog log = logs.of(i);
            KeyScan scan = new KeyScan(
                    server,
                    slots,
                    (partition, key, nowMillis) -> append(partition, key, nowMillis, log),
                    wanted,
                    clock);
            if (!scan.run(i, looked -> {
                view.percent = (int) Math.min(99, 100 * seen.addAndGet(looked) / items);
                throttle(wanted);
            })) {
                return false;
            }
        }
        return clock.await(logs.drained(), wanted, SlotMigrator.POLL_NANOS);
    }

    /**
     * Takes a learner's keys as removal records, and replicates the removal of each that this node lacks. Returns false
     * if it has not finished, or if a record is not a key of these slots.
     */
    boolean removeMissing(ByteBuffer page, BitSet slots, BooleanSupplier wanted) {
        RecordBuffer all = new RecordBuffer();
        all.add(MemorySegment.ofBuffer(page), 0, page.remaining());
        MemorySegment memory = all.memory();
        Map<Integer, Queue<Key>> byPartition = new HashMap<>();
        for (long at = 0; at < all.length(); at += RecordLayout.bytes(memory, at)) {
            if (RecordLayout.wellFormedBytes(memory, at, all.length()) == 0) {
                return false;
            }
            Key key = RecordLayout.readKey(memory, at, new Key());
            key.hash = server.hashOf(key);
            if (key.length == 0 || !slots.get(HashRing.slotOf(key.hash))) {
                return false;
            }
            byPartition
                    .computeIfAbsent(Partitioning.partitionOf(key.hash, logs.partitions()), _ -> new ArrayDeque<>())
                    .add(key);
        }
        for (Map.Entry<Integer, Queue<Key>> entry : byPartition.entrySet()) {
            ChangeLog log = logs.of(entry.getKey());
            LocalPartition.Task task = (partition, nowMillis) ->
                    wanted.getAsBoolean() ? appendRemovals(partition, entry.getValue(), nowMillis, log) : 0;
            while (!entry.getValue().isEmpty()) {
                if (!wanted.getAsBoolean()) {
                    return false;
                }
                if (server.await(server.call(entry.getKey(), task)) == 0) {
                    clock.parkNanos(SlotMigrator.POLL_NANOS);
                }
                throttle(wanted);
            }
        }
        return true;
    }

    /** Returns how many keys it has taken off the queue. */
    private int appendRemovals(LocalPartition partition, Queue<Key> keys, long nowMillis, ChangeLog log) {
        int taken = 0;
        for (; taken < MAX_KEYS_PER_TASK && !keys.isEmpty() && log.isQuiet(); taken++) {
            Key key = keys.remove();
            if (!partition.table().peek(key, nowMillis, item)) {
                log.advance(RecordLayout.writeRemoval(log.memory, log.offset(), key));
            } else if (item.expiresAtMillis != Item.NEVER) {
                // If it expired before the scan reached it, nothing would replace the learner's older item.
                appendItem(partition, key, log);
            }
        }
        return taken;
    }

    /** The item is read when it is appended, so it takes its place among the key's writes. */
    private boolean append(LocalPartition partition, Key key, long nowMillis, ChangeLog log) {
        if (!log.isQuiet()) {
            return false;
        }
        if (partition.table().peek(key, nowMillis, item)) {
            appendItem(partition, key, log);
            copiedItems.incrementAndGet();
        }
        return true;
    }

    private void appendItem(LocalPartition partition, Key key, ChangeLog log) {
        int bytes = RecordLayout.writeItem(
                log.memory, log.offset(), RecordLayout.COPY, key, item, partition.operations().epochMillis);
        log.advance(bytes);
        copiedBytes += bytes;
    }

    private void throttle(BooleanSupplier current) {
        long dueNanos = clock.nanoTime() + copiedBytes * 1_000_000_000 / bytesPerSecond;
        copiedBytes = 0;
        while (clock.nanoTime() - dueNanos < 0 && current.getAsBoolean()) {
            clock.parkNanos(Math.min(SlotMigrator.POLL_NANOS, dueNanos - clock.nanoTime()));
        }
    }
}
