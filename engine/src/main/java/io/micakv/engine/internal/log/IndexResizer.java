package io.micakv.engine.internal.log;

import io.micakv.engine.internal.bucket.Buckets;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.table.TableCounters;

/**
 * Lets the split between index and log follow the items. It aims at the index that a memory full of items of the
 * present mean size needs. Only the table's writer uses it.
 *
 * <p>To grow, it first moves the items at the start of the log out of the way. Then it moves the entries, a few buckets
 * at a time. Writes pay for those steps in proportion to their size, so a resize ends before its lack could cost an
 * item. Other steps are taken between requests.
 */
final class IndexResizer {
    /** At this load an item has 11 bytes of index, and one in 90 lies outside its home bucket. */
    private static final double TARGET_LOAD = 5.8;

    private static final double MAX_LOAD = 6.5;
    private static final int MIN_BUCKETS = 16;

    /** Enough for a memory full of the smallest items. */
    private static final double MAX_SHARE = 0.33;

    /** A flush has no more than this to clear. */
    private static final int MAX_BUCKETS_AFTER_FLUSH = 1 << 14;

    private static final int MAX_GROWTH = 4;
    private static final int MAX_SHRINKAGE = 2;

    /** A smaller index must gain the log at least one byte in this many. */
    private static final int MIN_GAIN_DIVISOR = 256;

    /** A write pays for two buckets, and one more for each such number of bytes. */
    private static final int BYTES_PER_BUCKET = 32;

    private static final int CEDED_BYTES_PER_STEP = 8 << 10;

    private final CircularLog log;
    private final LossyIndex index;
    private final IndexLocks locks;
    private final CacheItems items;
    private final Cleaner cleaner;
    private final Evictor evictor;
    private final IndexRange range;
    private final TableCounters counters;
    private final long[] moved;

    /** The number of home buckets, and what it is to become. */
    private long count;

    private long target;

    /** While entries move: the positions that are still to come. */
    private long positionsLeft;

    private long paidBuckets;

    IndexResizer(
            CircularLog log,
            LossyIndex index,
            IndexLocks locks,
            CacheItems items,
            Cleaner cleaner,
            Evictor evictor,
            IndexRange range,
            TableCounters counters) {
        this.log = log;
        this.index = index;
        this.locks = locks;
        this.items = items;
        this.cleaner = cleaner;
        this.evictor = evictor;
        this.range = range;
        this.counters = counters;
        moved = new long[range.entries.length];
    }

    /** Divides a memory that is all zeros. */
    void start(int expectedItemBytes) {
        startWith(idealCount((double) log.aligned(ItemLayout.SHORT_HEADER_BYTES + (long) expectedItemBytes)));
    }

    /** Drops every item. */
    void clear() {
        locks.size.beginWrite(0);
        long kept = Math.min(count, MAX_BUCKETS_AFTER_FLUSH);
        index.zero(0, bytesFor(kept));
        startWith(kept);
        locks.size.endWrite(0);
    }

    /** Before a write that needs this many more bytes. Items may move or go. */
    void payFor(int bytes, long nowMillis) {
        paidBuckets += 2 + bytes / BYTES_PER_BUCKET;
        while (paidBuckets >= IndexRange.MAX_BUCKETS) {
            paidBuckets = step(bytes, nowMillis) ? paidBuckets - IndexRange.MAX_BUCKETS : 0;
        }
    }

    /** Returns false if there was nothing to do. */
    boolean step(int comingBytes, long nowMillis) {
        if (target == count) {
            target = chooseTarget(comingBytes);
            positionsLeft = LossyIndex.POSITIONS;
        }
        if (target == count) {
            return false;
        }
        if (log.start() < bytesFor(target)) {
            return takeFromLog(nowMillis);
        }
        moveEntries();
        if (positionsLeft == 0) {
            count = target;
            log.extendTo(bytesFor(count));
        }
        return true;
    }

    private void startWith(long buckets) {
        count = buckets;
        target = buckets;
        index.setSize(0, count, count);
        log.reset(bytesFor(count));
    }

    private long chooseTarget(int comingBytes) {
        long itemBytes = counters.itemBytes + comingBytes;
        boolean crowded = counters.items > count * MAX_LOAD;
        if (!crowded && itemBytes < log.capacity() / 2) {
            return count;
        }
        long ideal = idealCount((double) itemBytes / (counters.items + 1));
        if (crowded) {
            return Math.max(count, Math.min(maxCount(), Math.clamp(ideal, count + count / 16, count * MAX_GROWTH)));
        }
        long smaller = Math.max(ideal, Math.max(count / MAX_SHRINKAGE, (long) (counters.items / TARGET_LOAD)));
        boolean gains =
                (count - smaller) * Buckets.BUCKET_BYTES >= log.end / MIN_GAIN_DIVISOR && count - smaller >= count / 32;
        return gains ? smaller : count;
    }

    private long idealCount(double slotBytes) {
        return Math.clamp((long) (log.end / (slotBytes * TARGET_LOAD + Buckets.BUCKET_BYTES)), MIN_BUCKETS, maxCount());
    }

    private long maxCount() {
        return (long) (log.end * MAX_SHARE) / Buckets.BUCKET_BYTES;
    }

    private long bytesFor(long buckets) {
        return log.aligned(LossyIndex.bytesFor(buckets));
    }

    /** Returns false if a pinned item is in the way, and has no other place for now. */
    private boolean takeFromLog(long nowMillis) {
        long goal = Math.min(bytesFor(target), log.start() + CEDED_BYTES_PER_STEP);
        while (log.start() < goal) {
            long from = log.start();
            if (log.cede(goal - from) > 0) {
                index.zero(from, log.start());
            } else if (!vacate(from, nowMillis)) {
                return false;
            }
        }
        return true;
    }

    private boolean vacate(long item, long nowMillis) {
        // A small log may have no room for a second copy of a large item.
        if (!items.isExpired(item, nowMillis)
                && cleaner.needsWholeLog(ItemLayout.slotBytes(items.header(item)))
                && cleaner.makeGapAtStart((int) (bytesFor(target) - item), nowMillis)) {
            return true;
        }
        long hash = items.hashAt(CircularLog.SMALL_HEAD, item);
        if (items.isExpired(item, nowMillis)) {
            items.expire(item, hash);
        } else if (evictor.relocate(item, hash, nowMillis) == 0) {
            if (CacheItems.isPinned(items.header(item))) {
                return false;
            }
            items.evict(item, hash, false);
        }
        return true;
    }

    /**
     * A growing index moves its entries from the top down and a shrinking one from the bottom up, into free buckets.
     */
    private void moveEntries() {
        boolean grows = target > count;
        long width = Math.min(positionsLeft, IndexRange.width(IndexRange.MAX_BUCKETS, count));
        long from = grows ? positionsLeft - width : LossyIndex.POSITIONS - positionsLeft;
        int entries = range.collect(from, from + width);
        positionsLeft -= width;
        locks.size.beginWrite(0);
        for (int i = 0; i < entries; i++) {
            moved[i] = index.itemOf(range.entries[i]);
            index.unlink(range.entries[i], range.hashes[i], false);
        }
        if (positionsLeft == 0) {
            index.setSize(0, target, target);
        } else {
            index.setSize(grows ? from : from + width, Math.min(count, target), Math.max(count, target));
        }
        for (int i = 0; i < entries; i++) {
            index.link(items.makeRoomInIndex(range.hashes[i]), range.hashes[i], moved[i]);
        }
        locks.size.endWrite(0);
    }
}
