package io.micakv.cluster.internal.migration;

import io.micakv.cluster.internal.replication.ReplicaLogs;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.view.View;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.journal.internal.ChangeLog;
import io.micakv.journal.internal.RecordLayout;
import io.micakv.protocol.internal.HashRing;
import io.micakv.server.internal.spi.LocalPartition;
import io.micakv.server.internal.spi.LocalServer;
import java.util.BitSet;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;

/**
 * Copies the items of this node's slots to their learners, at a bounded rate. The migration thread drives it, and the
 * workers read the items.
 *
 * <p>A copy goes through the same log as the live writes, so it never overtakes a newer write of its key.
 */
public final class SlotCopier {

    private final LocalServer server;
    private final ReplicaLogs logs;
    private final long bytesPerSecond;
    private final Clock clock;
    private final Item item = new Item();
    private long copiedBytes;

    public SlotCopier(LocalServer server, ReplicaLogs logs, long bytesPerSecond, Clock clock) {
        this.server = server;
        this.logs = logs;
        this.bytesPerSecond = bytesPerSecond;
        this.clock = clock;
    }

    /** Returns whether these learners have all their items. It stops when the view is no longer {@code current}. */
    boolean fill(View view, Set<Integer> ready, BooleanSupplier current) {
        view.ready.addAll(ready);
        BitSet moving = new BitSet();
        IntStream.range(0, HashRing.SLOTS)
                .filter(slot ->
                        view.leads(view.self, slot) && ready.stream().anyMatch(learner -> view.learns(learner, slot)))
                .forEach(moving::set);
        long items = Math.max(1, server.items());
        AtomicLong seen = new AtomicLong();
        for (int i = 0; i < logs.partitions(); i++) {
            ChangeLog log = logs.of(i);
            KeyScan scan = new KeyScan(
                    server,
                    moving::get,
                    (partition, key, nowMillis) -> copy(partition, key, nowMillis, log),
                    current,
                    clock);
            if (!scan.run(i, looked -> {
                view.percent = (int) Math.min(99, 100 * seen.addAndGet(looked) / items);
                throttle(current);
            })) {
                return false;
            }
        }
        return clock.await(logs.drained(), current, SlotMigrator.POLL_NANOS);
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
        long dueNanos = clock.nanoTime() + copiedBytes * 1_000_000_000 / bytesPerSecond;
        copiedBytes = 0;
        while (clock.nanoTime() - dueNanos < 0 && current.getAsBoolean()) {
            clock.parkNanos(Math.min(SlotMigrator.POLL_NANOS, dueNanos - clock.nanoTime()));
        }
    }
}
