package io.micakv.engine.internal.log;

import io.micakv.engine.internal.bucket.Buckets;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.item.Prefetcher;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.KeyBatch;
import io.micakv.engine.internal.table.TableCounters;
import io.micakv.engine.internal.table.TableReader;
import java.lang.foreign.MemorySegment;

/**
 * One thread's lookups in a cache. It stages a batch in three passes: it loads the buckets, matches the tags, and loads
 * the items. The hint that it leaves for a key is the first reference whose tag matched, or 0.
 *
 * <p>{@link #get} is for a thread other than the writer (MICA, section 4.3.2). It takes no lock and stores nothing that
 * is shared: it copies the item out, and then checks that nothing changed meanwhile. So it never returns a torn value,
 * another key's or an older one, and never misses a key because its item or its entry is being moved.
 */
final class CacheReader implements TableReader {
    private final MemorySegment memory;
    private final CircularLog log;
    private final LossyIndex index;
    private final IndexLocks locks;
    private final MemorySegment copy;
    private final Prefetcher prefetcher;
    private final long[] addresses;

    CacheReader(
            MemorySegment memory,
            CircularLog log,
            LossyIndex index,
            IndexLocks locks,
            TableCounters counters,
            MemorySegment copy) {
        this.memory = memory;
        this.log = log;
        this.index = index;
        this.locks = locks;
        this.copy = copy;
        prefetcher = new Prefetcher(memory, counters);
        addresses = prefetcher.addresses;
    }

    @Override
    public void stage(long[] hashes, long[] hints, int from, int to) {
        if (!Prefetcher.ENABLED) {
            return;
        }
        int count = to - from;
        for (int i = 0; i < count; i++) {
            addresses[i] = index.homeOf(hashes[from + i]);
        }
        prefetcher.touch(count, 0);
        matchTags(hashes, hints, from, to);
        for (int i = 0; i < count; i++) {
            addresses[i] = log.address(Buckets.refOf(hints[from + i]));
        }
        prefetcher.touchItems(count);
    }

    @Override
    public boolean get(Key key, long nowMillis, Item found) {
        int tag = Buckets.tagOf(key.hash);
        while (true) {
            int sizeVersion = locks.size.beginRead(0);
            int version = locks.tags.beginRead(tag);
            boolean hit = search(key, tag, found);
            if (locks.tags.isUnchanged(tag, version) && locks.size.isUnchanged(0, sizeVersion)) {
                return hit && !ItemLayout.isExpired(found.expiresAtMillis, nowMillis);
            }
        }
    }

    /** Makes each hint current, or 0. The keys must have been staged in order, so that the first hint is the oldest. */
    void refresh(KeyBatch batch, int from, int to) {
        int oldest = from;
        while (oldest < to && batch.hints[oldest] == 0) {
            oldest++;
        }
        if (oldest < to && !index.isCurrent(batch.hints[oldest])) {
            matchTags(batch.hashes, batch.hints, oldest, to);
        }
    }

    /** The first loop has no branch, so that nothing in it waits for a bucket that is still on its way. */
    private void matchTags(long[] hashes, long[] hints, int from, int to) {
        long stamp = (long) index.stamp() << Integer.SIZE;
        for (int i = from; i < to; i++) {
            hints[i] = hintIn(index.homeOf(hashes[i]), hashes[i], stamp);
        }
        for (int i = from; i < to; i++) {
            if (hints[i] == 0) {
                long home = index.homeOf(hashes[i]);
                hints[i] = index.hasOverflow(home) ? hintIn(home + Buckets.BUCKET_BYTES, hashes[i], stamp) : 0;
            }
        }
    }

    private long hintIn(long bucket, long hash, long stamp) {
        long matches = index.matchFirst(bucket, Buckets.tagOf(hash));
        long ref = index.ref(bucket, Buckets.firstSlot(matches));
        // All ones if a tag matched and its entry is no ghost.
        long found = ((matches | -matches) & ~ref) >> 63;
        return (stamp | ref) & found;
    }

    /** Any byte may be garbage here, so each address is bounded. */
    private boolean search(Key key, int tag, Item found) {
        long home = index.homeOf(key.hash);
        for (long bucket = home; ; bucket += Buckets.BUCKET_BYTES) {
            for (long matches = index.match(bucket, tag); matches != 0; matches &= matches - 1) {
                long item = index.itemOf(bucket + Buckets.firstSlot(matches));
                if (item != 0 && ItemLayout.copyIfKeyMatches(memory, item, key, found, copy)) {
                    return true;
                }
            }
            if (!index.continues(home, bucket)) {
                return false;
            }
        }
    }
}
