package io.micakv.engine.internal.log;

import io.micakv.engine.internal.bucket.Buckets;
import io.micakv.engine.internal.item.CacheMarks;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.table.Key;
import java.lang.foreign.MemorySegment;

/**
 * The cache's use of its buckets (MICA, section 4.3.2): a full bucket gives up its oldest entry, and entries whose
 * item has left the log dangle until they are reused or swept.
 *
 * <p>An entry that dangles into the small log is also S3-FIFO's ghost: it proves, at no cost in memory, that the key
 * was evicted a short while ago.
 */
final class LossyIndex {
    static final int NO_SLOT = -1;

    /** Leaves each bucket two slots that new items can always have. */
    private static final int MAX_PINS_PER_BUCKET = Buckets.SLOTS - 2;

    private final MemorySegment memory;
    private final Buckets buckets;
    private final CacheLogs logs;
    private final long mainBytesPerSweptBucket;
    private final long smallBytesPerSweptBucket;
    /** A ghost lasts until as much has gone through the small log as the main log holds. */
    private final long ghostDistance;

    private long mainBytesUnswept;
    private long smallBytesUnswept;
    private long sweepCursor;

    LossyIndex(MemorySegment memory, Buckets buckets, CacheLogs logs) {
        this.memory = memory;
        this.buckets = buckets;
        this.logs = logs;
        ghostDistance = logs.small.distanceAfter(logs.small.capacity() + logs.main.capacity());
        mainBytesPerSweptBucket = bytesPerSweptBucket(logs.main);
        smallBytesPerSweptBucket = logs.small.capacity() == 0 ? Long.MAX_VALUE : bytesPerSweptBucket(logs.small);
    }

    /** The slot of the key's item, whether or not it has expired. */
    int find(long bucket, Key key) {
        for (long matches = buckets.match(bucket, Buckets.tagOf(key.hash)); matches != 0; matches &= matches - 1) {
            int slot = Buckets.firstSlot(matches);
            int ref = buckets.ref(bucket, slot);
            if (logs.holds(ref)) {
                long item = logs.address(ref);
                if (ItemLayout.hasKey(memory, item, ItemLayout.headerWord(memory, item), key)) {
                    return slot;
                }
            }
        }
        return NO_SLOT;
    }

    /** The slot that points at a live item. */
    int slotOf(long bucket, int tag, int ref) {
        for (long matches = buckets.match(bucket, tag); matches != 0; matches &= matches - 1) {
            int slot = Buckets.firstSlot(matches);
            if (buckets.ref(bucket, slot) == ref) {
                return slot;
            }
        }
        throw new IllegalStateException("a live item is not in the index");
    }

    int findGhost(long bucket, int tag) {
        for (long matches = buckets.match(bucket, tag); matches != 0; matches &= matches - 1) {
            int slot = Buckets.firstSlot(matches);
            if (isGhost(buckets.ref(bucket, slot))) {
                return slot;
            }
        }
        return NO_SLOT;
    }

    /** An empty slot, else a dangling one, else that of the unpinned item that is furthest through its log. */
    int slotToReuse(long bucket) {
        long empty = buckets.match(bucket, 0);
        if (empty != 0) {
            return Buckets.firstSlot(empty);
        }
        int oldestGhost = NO_SLOT;
        long furthest = 0;
        for (int slot = 0; slot < Buckets.SLOTS; slot++) {
            int ref = buckets.ref(bucket, slot);
            CircularLog log = logs.logOf(ref);
            if (!log.holds(ref)) {
                long distance = log.distance(ref);
                if (!CacheLogs.isSmall(ref) || distance > ghostDistance) {
                    return slot;
                }
                oldestGhost = distance > furthest ? slot : oldestGhost;
                furthest = Math.max(furthest, distance);
            }
        }
        return oldestGhost != NO_SLOT ? oldestGhost : oldestUnpinned(bucket);
    }

    boolean isLive(long bucket, int slot) {
        return buckets.tag(bucket, slot) != 0 && logs.holds(buckets.ref(bucket, slot));
    }

    boolean holdsPin(long bucket, int slot) {
        return isLive(bucket, slot) && isPinned(buckets.ref(bucket, slot));
    }

    boolean hasRoomForPin(long bucket) {
        int pins = 0;
        for (int slot = 0; slot < Buckets.SLOTS; slot++) {
            if (holdsPin(bucket, slot)) {
                pins++;
            }
        }
        return pins < MAX_PINS_PER_BUCKET;
    }

    /** Sweeps the share of the index that this many new bytes in a log call for. No bucket may be in a write. */
    void sweepFor(CircularLog log, int appendedBytes) {
        if (log == logs.main) {
            mainBytesUnswept = sweep(mainBytesUnswept + appendedBytes, mainBytesPerSweptBucket);
        } else {
            smallBytesUnswept = sweep(smallBytesUnswept + appendedBytes, smallBytesPerSweptBucket);
        }
    }

    /**
     * One pass in a quarter of the laps after which references repeat. A lap takes at least half the log's capacity,
     * since no slot is larger than that.
     */
    private long bytesPerSweptBucket(CircularLog log) {
        long bucketCount = buckets.endAddress() / Buckets.BUCKET_BYTES;
        return Math.max(1, log.lapsPerWrap() / 4 * (log.capacity() / 2) / bucketCount);
    }

    private long sweep(long unsweptBytes, long bytesPerBucket) {
        long left = unsweptBytes;
        for (; left >= bytesPerBucket; left -= bytesPerBucket) {
            sweepBucket(sweepCursor);
            sweepCursor = (sweepCursor + Buckets.BUCKET_BYTES) % buckets.endAddress();
        }
        return left;
    }

    private void sweepBucket(long bucket) {
        for (int slot = 0; slot < Buckets.SLOTS; slot++) {
            int ref = buckets.ref(bucket, slot);
            if (buckets.tag(bucket, slot) != 0 && !logs.holds(ref) && !isGhost(ref)) {
                buckets.beginWrite(bucket);
                buckets.erase(bucket, slot);
                buckets.endWrite(bucket);
            }
        }
    }

    private int oldestUnpinned(long bucket) {
        int oldest = NO_SLOT;
        double oldestProgress = -1;
        for (int slot = 0; slot < Buckets.SLOTS; slot++) {
            int ref = buckets.ref(bucket, slot);
            CircularLog log = logs.logOf(ref);
            double progress = (double) log.ageBytes(ref) / log.capacity();
            if (progress > oldestProgress && !isPinned(ref)) {
                oldestProgress = progress;
                oldest = slot;
            }
        }
        return oldest;
    }

    private boolean isGhost(int ref) {
        return CacheLogs.isSmall(ref) && !logs.small.holds(ref) && logs.small.distance(ref) <= ghostDistance;
    }

    private boolean isPinned(int ref) {
        return (ItemLayout.marks(memory, logs.address(ref)) & CacheMarks.PINNED) != 0;
    }
}
