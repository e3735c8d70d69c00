package io.micakv.engine.internal.bucket;

import io.micakv.engine.internal.item.ItemScan;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableCounters;
import java.lang.foreign.MemorySegment;

/**
 * Scans a table in the order of its buckets. No write moves a key to another home bucket, so a scan misses no key that
 * stays in the table. It runs on the writer's thread.
 */
public final class BucketScan {
    private final ItemSpace space;
    private final TableCounters counters;
    private final ItemScan items;

    public BucketScan(MemorySegment memory, ItemSpace space, TableCounters counters) {
        this.space = space;
        this.counters = counters;
        items = new ItemScan(memory, counters);
    }

    /** Visits the chains of some buckets from the one at {@code cursor}, and returns the next one or the end. */
    public long step(long cursor, Buckets buckets, long nowMillis, ItemVisitor visitor) {
        long step = counters.items == 0
                ? buckets.endAddress()
                : Math.ceilDiv(ItemScan.itemsPerStep(counters), Buckets.SLOTS / 2) * (long) Buckets.BUCKET_BYTES;
        long end = Math.min(buckets.endAddress(), cursor + step);
        for (long home = cursor; home < end && counters.items > 0; home += Buckets.BUCKET_BYTES) {
            long bucket = home;
            do {
                for (int slot = 0; slot < Buckets.SLOTS; slot++) {
                    if (buckets.tag(bucket, slot) != 0 && space.isIntact(buckets.ref(bucket, slot))) {
                        items.add(space.address(buckets.ref(bucket, slot)), nowMillis, visitor);
                    }
                }
                bucket = space.nextBucket(bucket);
            } while (bucket != 0);
        }
        items.finish(nowMillis, visitor);
        return end == buckets.endAddress() ? Table.SCAN_END : end;
    }
}
