package io.micakv.cluster.internal.migration;

import io.micakv.cluster.internal.time.Clock;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.Table;
import io.micakv.journal.internal.RecordBuffer;
import io.micakv.journal.internal.RecordLayout;
import io.micakv.protocol.internal.HashRing;
import io.micakv.server.internal.spi.LocalPartition;
import io.micakv.server.internal.spi.LocalServer;
import java.util.function.BooleanSupplier;
import java.util.function.IntPredicate;
import java.util.function.LongConsumer;

/**
 * Runs an action on a partition's keys of some slots. One cluster thread drives it, and each step is a small task on
 * the partition's worker, so requests are served in between.
 */
public final class KeyScan {
    /** On the partition's worker. */
    public interface Action {
        /** Returns false if a log has no room, to be asked again. */
        boolean run(LocalPartition partition, Key key, long nowMillis);
    }

    private static final long ROOM_POLL_NANOS = 1_000_000;

    private final LocalServer server;
    private final IntPredicate slots;
    private final Action action;
    private final BooleanSupplier wanted;
    private final Clock clock;
    private final RecordBuffer keys = new RecordBuffer();
    private final Key key = new Key();
    private long cursor;
    private long next;
    private long seen;

    /** It stops as soon as it is no longer {@code wanted}, which is also asked on the worker before each step. */
    public KeyScan(LocalServer server, IntPredicate slots, Action action, BooleanSupplier wanted, Clock clock) {
        this.clock = clock;
        this.server = server;
        this.slots = slots;
        this.action = action;
        this.wanted = wanted;
    }

    /** Tells {@code progress} of the items that each step has looked at. Returns whether it reached the end. */
    public boolean run(int partition, LongConsumer progress) {
        cursor = 0;
        while (cursor != Table.SCAN_END || next < keys.length()) {
            if (!wanted.getAsBoolean()) {
                return false;
            }
            seen = 0;
            server.await(server.call(partition, this::step));
            progress.accept(seen);
            if (next < keys.length()) {
                clock.parkNanos(ROOM_POLL_NANOS);
            }
        }
        return true;
    }

    private long step(LocalPartition partition, long nowMillis) {
        if (!wanted.getAsBoolean()) {
            return 0;
        }
        if (next == keys.length()) {
            keys.clear();
            next = 0;
            cursor = keys.fill(partition.table(), cursor, nowMillis, (found, _) -> {
                seen++;
                if (slots.test(HashRing.slotOf(server.hashOf(found)))) {
                    keys.addRemoval(found);
                }
            });
        }
        for (; next < keys.length(); next += RecordLayout.bytes(keys.memory(), next)) {
            key.hash = server.hashOf(RecordLayout.readKey(keys.memory(), next, key));
            if (!action.run(partition, key, nowMillis)) {
                break;
            }
        }
        return 0;
    }
}
