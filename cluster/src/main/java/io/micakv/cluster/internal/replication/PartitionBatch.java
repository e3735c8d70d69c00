package io.micakv.cluster.internal.replication;

import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.engine.internal.table.TableReader;
import io.micakv.journal.internal.RecordLayout;
import io.micakv.server.internal.spi.LocalPartition;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * The records of one batch that belong to one partition. A peer connection's thread adds them, and then the partition's
 * worker applies them, in order. Each is journaled as it is applied, and no required one is applied after one that
 * failed. It is used again for the next batch.
 */
final class PartitionBatch implements LocalPartition.Task {
    private static final int MAX_RECORDS_PER_TASK = TableReader.MAX_STAGED * 4;

    /** Why the rest cannot be applied. */
    @Nullable
    String problem;

    /** Whether an optional record found no room. Later ones are then skipped too. */
    boolean full;

    boolean ignoresCopies;

    private final boolean cache;
    private final Key key = new Key();
    private final Item item = new Item();
    private final BitSet optional = new BitSet();
    private MemorySegment memory = MemorySegment.NULL;
    private double maxFullness;
    private long[] offsets = new long[64];
    private long[] hashes = new long[offsets.length];
    private long[] hints = new long[offsets.length];
    private int count;
    private int next;

    PartitionBatch(boolean cache) {
        this.cache = cache;
    }

    /** An optional record adds no key to a table that is fuller than {@code limit}. */
    void reset(MemorySegment records, double limit) {
        memory = records;
        maxFullness = limit;
        problem = null;
        full = false;
        optional.clear();
        count = 0;
        next = 0;
    }

    void add(long at, long hash, boolean isOptional) {
        if (count == offsets.length) {
            offsets = Arrays.copyOf(offsets, 2 * count);
            hashes = Arrays.copyOf(hashes, 2 * count);
            hints = new long[2 * count];
        }
        if (isOptional) {
            optional.set(count);
        }
        offsets[count] = at;
        hashes[count++] = hash;
    }

    boolean isDone() {
        return next == count || problem != null;
    }

    /** Applies a bounded number of records, and returns how many. */
    @Override
    public long run(LocalPartition partition, long nowMillis) {
        int first = next;
        for (; !isDone() && next - first < MAX_RECORDS_PER_TASK; next++) {
            if (partition.isJournalFailing()) {
                problem = "its disk is full or failing";
            }
            if (problem != null || !partition.journalHasRoom()) {
                break;
            }
            if ((next - first) % TableReader.MAX_STAGED == 0) {
                partition.table().stage(hashes, hints, next, Math.min(count, next + TableReader.MAX_STAGED));
            }
            RecordLayout.readKey(memory, offsets[next], key);
            key.hash = hashes[next];
            key.hint = hints[next];
            if (optional.get(next)) {
                full = full || !hasRoom(partition, nowMillis) || !apply(partition, offsets[next], nowMillis);
            } else if (!apply(partition, offsets[next], nowMillis)) {
                problem = "it is out of space";
            }
        }
        return (long) next - first;
    }

    private boolean hasRoom(LocalPartition partition, long nowMillis) {
        return partition.table().fullness() <= maxFullness
                || RecordLayout.kind(memory, offsets[next]) == RecordLayout.REMOVAL
                || partition.table().peek(key, nowMillis, item);
    }

    /** Returns false if a store has no space for it. */
    private boolean apply(LocalPartition partition, long at, long nowMillis) {
        int kind = RecordLayout.kind(memory, at);
        if (kind == RecordLayout.COPY && ignoresCopies) {
            return true;
        }
        boolean kept = false;
        if (kind != RecordLayout.REMOVAL) {
            RecordLayout.readItem(memory, at, item, partition.operations().epochMillis);
            kept = partition.operations().restore(key, item, nowMillis) == Outcome.OK;
            if (!kept && !cache) {
                return false;
            }
        }
        if (!kept) {
            partition.table().remove(key, nowMillis);
        }
        partition.logLocally(key, kept ? item : null);
        return true;
    }
}
