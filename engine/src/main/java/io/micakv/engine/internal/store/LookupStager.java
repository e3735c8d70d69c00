package io.micakv.engine.internal.store;

import io.micakv.engine.internal.bucket.Buckets;
import io.micakv.engine.internal.item.Prefetcher;
import io.micakv.engine.internal.table.KeyBatch;
import io.micakv.engine.internal.table.TableCounters;
import java.lang.foreign.MemorySegment;

/**
 * Prefetches for a batch of lookups in {@link Buckets}, in three passes: it loads the buckets, matches the tags, and
 * loads the items. Each thread has its own.
 *
 * <p>It leaves a hint for each key: the first reference whose tag matched, and the index's stamp at the time. While the
 * stamp is unchanged, the writer's own lookup can skip the bucket. It must still compare the key.
 */
final class LookupStager {
    private final MemorySegment memory;
    private final StoreBuckets buckets;
    private final ChainedIndex index;
    private final Prefetcher prefetcher;
    private final long[] addresses;

    LookupStager(MemorySegment memory, StoreBuckets buckets, ChainedIndex index, TableCounters counters) {
        this.memory = memory;
        this.buckets = buckets;
        this.index = index;
        prefetcher = new Prefetcher(memory, counters);
        addresses = prefetcher.addresses;
    }

    void stage(long[] hashes, long[] hints, int from, int to) {
        if (!Prefetcher.ENABLED) {
            return;
        }
        int count = to - from;
        for (int i = 0; i < count; i++) {
            addresses[i] = buckets.bucketOf(hashes[from + i]);
        }
        prefetcher.touch(count, 0);
        matchTags(hashes, hints, from, to);
        for (int i = 0; i < count; i++) {
            addresses[i] = index.address(Buckets.refOf(hints[from + i]));
        }
        prefetcher.touchItems(count);
    }

    /** Makes each hint current, or 0. The keys must have been staged in order, so that the first hint is the oldest. */
    void refresh(KeyBatch batch, int from, int to) {
        batch.valueMemory = memory;
        int oldest = from;
        while (oldest < to && batch.hints[oldest] == 0) {
            oldest++;
        }
        if (oldest < to && !buckets.isCurrent(batch.hints[oldest])) {
            matchTags(batch.hashes, batch.hints, oldest, to);
        }
    }

    /** Each step has a loop of its own, because one for all would need more registers than there are. */
    private void matchTags(long[] hashes, long[] hints, int from, int to) {
        long stamp = (long) buckets.stamp() << Integer.SIZE;
        for (int i = from; i < to; i++) {
            long bucket = buckets.bucketOf(hashes[i]);
            long matches = buckets.matchFirst(bucket, Buckets.tagOf(hashes[i]));
            long anyMatch = -matches >> 63;
            hints[i] = (stamp | Integer.toUnsignedLong(buckets.ref(bucket, Buckets.firstSlot(matches)))) & anyMatch;
        }
    }
}
