package io.micakv.engine.internal.log;

import io.micakv.engine.internal.bucket.Buckets;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.item.Prefetcher;

/**
 * The entries of a range of positions, with their keyhashes. A key's position never changes, so a walk over ranges
 * meets each key once, whatever is written or resized between its steps. Only the table's writer uses it.
 */
final class IndexRange {
    static final int MAX_BUCKETS = 16;

    final long[] entries = new long[(MAX_BUCKETS + 1 + LossyIndex.MAX_PROBES) * Buckets.SLOTS];
    final long[] hashes = new long[entries.length];

    private final LossyIndex index;
    private final CacheItems items;
    private final Prefetcher prefetcher;

    IndexRange(LossyIndex index, CacheItems items, Prefetcher prefetcher) {
        this.index = index;
        this.items = items;
        this.prefetcher = prefetcher;
    }

    /** How many positions this many buckets hold, in an index of {@code count}. */
    static long width(int buckets, long count) {
        return Math.max(1, buckets * LossyIndex.POSITIONS / count);
    }

    /**
     * Fills the arrays, and returns their length. The range is on one side of the split, and within the most buckets.
     */
    int collect(long from, long to) {
        long lastHome = index.homeAt(to - 1);
        int found = 0;
        for (long bucket = index.homeAt(from); ; bucket += Buckets.BUCKET_BYTES) {
            for (int slot = 0; slot < Buckets.SLOTS; slot++) {
                entries[found] = bucket + slot;
                found += index.itemOf(bucket + slot) != 0 ? 1 : 0;
            }
            if (bucket >= lastHome && !index.continues(lastHome, bucket)) {
                break;
            }
        }
        prefetchKeys(found);
        int count = 0;
        for (int i = 0; i < found; i++) {
            long hash = items.hashOf(index.itemOf(entries[i]));
            if (Buckets.positionOf(hash) >= from && Buckets.positionOf(hash) < to) {
                entries[count] = entries[i];
                hashes[count++] = hash;
            }
        }
        return count;
    }

    private void prefetchKeys(int found) {
        long[] addresses = prefetcher.addresses;
        for (int first = 0; first < found; first += addresses.length) {
            int count = Math.min(addresses.length, found - first);
            for (int i = 0; i < count; i++) {
                addresses[i] = index.itemOf(entries[first + i]);
            }
            prefetcher.touch(count, 0);
            prefetcher.touch(count, ItemLayout.HEADER_BYTES + 15);
        }
    }
}
