package io.micakv.engine.internal;

import java.lang.foreign.MemorySegment;

/**
 * Stages lookups in {@link Buckets}: it touches the buckets, matches the tags, and touches the items.
 *
 * <p>A hint is the first reference whose tag matched, with the index's stamp at the time. While the stamp stands, the
 * owner's lookup can skip the bucket.
 */
final class Stager {
    private final Buckets buckets;
    private final ItemSpace space;
    private final Toucher toucher;
    private final long[] addresses;

    Stager(MemorySegment memory, Buckets buckets, ItemSpace space, TableCounters counters) {
        this.buckets = buckets;
        this.space = space;
        toucher = new Toucher(memory, counters);
        addresses = toucher.addresses;
    }

    static boolean isCurrent(long hint, Buckets buckets) {
        return (int) (hint >>> Integer.SIZE) == buckets.stamp();
    }

    static int refOf(long hint) {
        return (int) hint;
    }

    void stage(long[] hashes, long[] hints, int from, int to) {
        if (!Toucher.ENABLED) {
            return;
        }
        int count = to - from;
        for (int i = 0; i < count; i++) {
            addresses[i] = buckets.bucketOf(hashes[from + i]);
        }
        toucher.touch(count, 0);
        matchTags(hashes, hints, from, count);
        toucher.touchItems(count);
    }

    private void matchTags(long[] hashes, long[] hints, int from, int count) {
        long stamp = (long) buckets.stamp() << Integer.SIZE;
        for (int i = 0; i < count; i++) {
            long bucket = addresses[i];
            long matches = buckets.match(bucket, Buckets.tagOf(hashes[from + i]));
            int ref = buckets.ref(bucket, Buckets.firstSlot(matches));
            long anyMatch = (matches | -matches) >> 63;
            hints[from + i] = (stamp | Integer.toUnsignedLong(ref)) & anyMatch;
            addresses[i] = toucher.bounded(space.address(ref) & anyMatch);
        }
    }
}
