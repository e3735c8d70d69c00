package io.micakv.engine.internal.bucket;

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
public final class OptimisticReader implements TableReader {
    private final MemorySegment memory;
    private final Buckets buckets;
    private final ItemSpace space;
    private final LookupStager stager;
    private final MemorySegment copy;

    public OptimisticReader(
            MemorySegment memory, Buckets buckets, ItemSpace space, TableCounters counters, MemorySegment copy) {
        this.memory = memory;
        this.buckets = buckets;
        this.space = space;
        this.copy = copy;
        stager = new LookupStager(memory, buckets, space, counters);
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
                if (ItemLayout.copyIfKeyMatches(memory, space.address(ref), key, found, copy) && space.isIntact(ref)) {
                    return true;
                }
            }
            bucket = space.nextBucket(bucket);
        } while (bucket != 0 && buckets.isUnchanged(home, version));
        return false;
    }
}
