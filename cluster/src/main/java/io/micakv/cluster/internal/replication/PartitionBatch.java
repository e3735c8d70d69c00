package io.micakv.cluster.internal.replication;

import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.engine.internal.table.TableReader;
import io.micakv.journal.internal.RecordLayout;
import io.micakv.server.internal.spi.LocalPartition;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The records of one batch that belong to one partition. A peer connection's thread adds them, and then the partition's
 * worker applies them, in order. Each is journaled as it is applied, and none is applied after one that failed.
 */
final class PartitionBatch {
    /** Why the rest cannot be applied. */
    @Nullable
    String problem;

    private final MemorySegment memory;
    private final boolean cache;
    private final Key key = new Key();
    private final Item item = new Item();
    private long[] offsets = new long[64];
    private long[] hashes = new long[offsets.length];
    private int count;
    private int next;

    PartitionBatch(MemorySegment memory, boolean cache) {
        this.memory = memory;
        this.cache = cache;
    }

    void add(long at, long hash) {
        if (count == offsets.length) {
            offsets = Arrays.copyOf(offsets, 2 * count);
            hashes = Arrays.copyOf(hashes, 2 * count);
        }
        offsets[count] = at;
        hashes[count++] = hash;
    }

    boolean isDone() {
        return next == count || problem != null;
    }

    /** On the partition's worker. Returns how many it has applied. */
    int applySome(LocalPartition partition, long nowMillis, int limit) {

        long[] hints = new long[count];
        int first = next;
        for (; !isDone() && next - first < limit; next++) {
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
            apply(partition, offsets[next], nowMillis);
        }
        return next - first;
    }

    private void apply(LocalPartition partition, long at, long nowMillis) {
        if (RecordLayout.kind(memory, at) == RecordLayout.REMOVAL) {
            partition.table().remove(key, nowMillis);
            partition.logLocally(key, null);
            return;
        }
        RecordLayout.readItem(memory, at, item, partition.operations().epochMillis);
        boolean kept = partition.operations().restore(key, item, nowMillis) == Outcome.OK;
        if (!kept && !cache) {
            problem = "it is out of space";
            return;
        }
        if (!kept) {
            partition.table().remove(key, nowMillis);
        }
        partition.logLocally(key, kept ? item : null);
    }
}
