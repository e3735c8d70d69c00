package io.micakv.engine.internal.store;

import io.micakv.engine.internal.bucket.Buckets;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.TableCounters;
import io.micakv.engine.internal.table.TableReader;
import java.lang.foreign.MemorySegment;

/**
 * Reads a table that another thread is writing, without a lock and without a store to shared memory (MICA, section
 * 4.3.2). It copies the item out, then checks that nothing changed meanwhile.
 *
 * <p>Each reading thread has its own. It never returns a torn value, another key's, or one older than it has returned
 * before.
 */
final class OptimisticReader implements TableReader {
    private final MemorySegment memory;
    private final StoreBuckets buckets;
    private final ChainedIndex index;
    private final LookupStager stager;
    private final MemorySegment copy;

    OptimisticReader(
            MemorySegment memory,
            StoreBuckets buckets,
            ChainedIndex index,
            TableCounters counters,
            MemorySegment copy) {
        this.memory = memory;
        this.buckets = buckets;
        this.index = index;
        this.copy = copy;
        stager = new LookupStager(memory, buckets, index, counters);
    }

    @Override
    public void stage(long[] hashes, long[] hints, int from, int to) {
        stager.stage(hashes, hints, from, to);
    }

    @Override
    public boolean get(Key key, long nowMillis, Item found) {
        long home = buckets.bucketOf(key.hash);
        while (true) {
            int version = buckets.beginRead(home);
            boolean hit = search(home, version, key, found);
            if (buckets.isUnchanged(home, version)) {
                return hit && !ItemLayout.isExpired(found.expiresAtMillis, nowMillis);
            }
        }
    }

    private boolean search(long home, int version, Key key, Item found) {
        int tag = Buckets.tagOf(key.hash);
        long bucket = home;
        do {
            for (long matches = buckets.match(bucket, tag); matches != 0; matches &= matches - 1) {
                int ref = buckets.ref(bucket, Buckets.firstSlot(matches));
                if (ItemLayout.copyIfKeyMatches(memory, index.address(ref), key, found, copy)) {
                    return true;
                }
            }
            bucket = index.nextBucket(bucket);
        } while (bucket != 0 && buckets.isUnchanged(home, version));
        return false;
    }
}
