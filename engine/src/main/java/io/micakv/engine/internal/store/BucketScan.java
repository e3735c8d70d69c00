package io.micakv.engine.internal.store;

import io.micakv.engine.internal.bucket.Buckets;
import io.micakv.engine.internal.item.ItemScan;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableCounters;
import java.lang.foreign.MemorySegment;

/**
 * Scans a table in the order of its buckets. No write moves a key to another home bucket, so a scan misses no key that
 * stays in the table. It runs on the writer's thread.
 */
final class BucketScan {
    private final ChainedIndex index;
    private final TableCounters counters;
    private final ItemScan items;

    BucketScan(MemorySegment memory, ChainedIndex index, TableCounters counters) {
        this.index = index;
        this.counters = counters;
        items = new ItemScan(memory, counters);
    }

    /** Visits the chains of some buckets from the one at {@code cursor}, and returns the next one or the end. */
    long step(long cursor, StoreBuckets buckets, long nowMillis, ItemVisitor visitor) {
        long step = counters.items == 0
                ? buckets.endAddress()
                : Math.ceilDiv(ItemScan.itemsPerStep(counters), Buckets.SLOTS / 2) * (long) Buckets.BUCKET_BYTES;
        long end = Math.min(buckets.endAddress(), cursor + step);
        for (long home = cursor; home < end && counters.items > 0; home += Buckets.BUCKET_BYTES) {
            long bucket = home;
            do {
                for (int slot = 0; slot < Buckets.SLOTS; slot++) {
                    if (buckets.tag(bucket, slot) != 0) {
                        items.add(index.address(buckets.ref(bucket, slot)), nowMillis, visitor);
                    }
                }
                bucket = index.nextBucket(bucket);
            } while (bucket != 0);
        }
        items.finish(nowMillis, visitor);
        return end == buckets.endAddress() ? Table.SCAN_END : end;
    }
}
