package io.micakv.engine.internal.log;

import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.engine.internal.bucket.Buckets;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.table.Key;
import java.lang.foreign.MemorySegment;

/**
 * The cache's index (MICA, section 4.3.2). An entry lies in its home bucket or, if that was full, in one of the next
 * few. A bucket's own word counts the entries that have passed it, so most searches end at home. Only if all those
 * buckets are full must an item go for want of an entry. One thread writes, and others read under {@link IndexLocks}.
 *
 * <p>A negative reference is a ghost of S3-FIFO: it remembers a key that was evicted a short while ago. A ghost lies in
 * its home bucket, and gives its slot up to any item.
 *
 * <p>While the index is resized, the positions below a split are spread over one number of buckets and the others over
 * a larger one. The two ranges never overlap, so the index changes its size where it lies.
 *
 * <p>An entry is named by its bucket's address plus its slot.
 */
final class LossyIndex extends Buckets {
    static final long NO_ENTRY = -1;
    static final int MAX_PROBES = 16;
    static final long POSITIONS = 1L << 32;

    private static final int GHOST = Integer.MIN_VALUE;

    private final CircularLog log;
    private final IndexLocks locks;
    private long split;
    private long lowCount;
    private long highCount;

    /** Counts the ghosts that have been made. */
    private int ghostClock;

    LossyIndex(MemorySegment memory, CircularLog log, IndexLocks locks) {
        super(memory);
        this.log = log;
        this.locks = locks;
    }

    /** What an index of this many home buckets takes, with those that the last ones overflow into. */
    static long bytesFor(long count) {
        return (count + MAX_PROBES - 1) * BUCKET_BYTES;
    }

    static long bucketOfEntry(long entry) {
        return entry & -BUCKET_BYTES;
    }

    /** The caller holds the lock of the size, and moves the entries whose home changes. */
    void setSize(long newSplit, long newLowCount, long newHighCount) {
        split = newSplit;
        lowCount = newLowCount;
        highCount = newHighCount;
    }

    long split() {
        return split;
    }

    long countAt(long position) {
        return position < split ? lowCount : highCount;
    }

    long homeAt(long position) {
        return ((position * countAt(position)) >>> 32) * BUCKET_BYTES;
    }

    long homeOf(long hash) {
        return homeAt(positionOf(hash));
    }

    boolean hasOverflow(long bucket) {
        return memory.get(JAVA_INT_UNALIGNED, bucket + WORD_AT) != 0;
    }

    /** The item of an entry, or 0 for an empty one or a ghost. */
    long itemOf(long entry) {
        return log.address(Math.max(0, refAt(entry)));
    }

    /** The key's item, whether or not it has expired, or 0. */
    long find(Key key) {
        int tag = tagOf(key.hash);
        long home = homeOf(key.hash);
        for (long bucket = home; ; bucket += BUCKET_BYTES) {
            for (long matches = match(bucket, tag); matches != 0; matches &= matches - 1) {
                long item = itemOf(bucket + firstSlot(matches));
                if (item != 0 && ItemLayout.hasKey(memory, item, ItemLayout.headerWord(memory, item), key)) {
                    return item;
                }
            }
            if (!continues(home, bucket)) {
                return 0;
            }
        }
    }

    /** Whether a search from a home bucket goes on after this one. */
    boolean continues(long home, long bucket) {
        return hasOverflow(bucket) && bucket - home < (MAX_PROBES - 1) * BUCKET_BYTES;
    }

    /** The entry of an item that is in the index. */
    long entryOf(long hash, long item) {
        long home = homeOf(hash);
        for (long bucket = home; bucket < home + MAX_PROBES * BUCKET_BYTES; bucket += BUCKET_BYTES) {
            for (long matches = match(bucket, tagOf(hash)); matches != 0; matches &= matches - 1) {
                if (ref(bucket, firstSlot(matches)) == log.refOf(item)) {
                    return bucket + firstSlot(matches);
                }
            }
        }
        throw new IllegalStateException("a live item is not in the index");
    }

    /** An empty entry for this hash, for which a ghost may have gone, or {@link #NO_ENTRY}. */
    long findRoom(long hash) {
        long home = homeOf(hash);
        for (long bucket = home; bucket < home + MAX_PROBES * BUCKET_BYTES; bucket += BUCKET_BYTES) {
            long empty = match(bucket, 0);
            long entry = empty != 0 ? bucket + firstSlot(empty) : dropOldestGhost(bucket);
            if (entry != NO_ENTRY) {
                return entry;
            }
        }
        return NO_ENTRY;
    }

    /** The caller of this and the next two methods has locked the tag, or the size. */
    void link(long entry, long hash, long item) {
        countOverflow(hash, entry, 1);
        relink(entry, hash, item);
    }

    void relink(long entry, long hash, long item) {
        setEntry(entry, tagOf(hash), log.refOf(item));
    }

    void unlink(long entry, long hash, boolean leaveGhost) {
        countOverflow(hash, entry, -1);
        if (leaveGhost && bucketOfEntry(entry) == homeOf(hash)) {
            ghostClock++;
            setEntry(entry, tagOf(hash), GHOST | ghostClock);
        } else {
            setEntry(entry, 0, 0);
        }
    }

    /** Drops the key's ghost, and returns whether it had one among the last {@code remembered}. */
    boolean takeGhost(long hash, long remembered) {
        long home = homeOf(hash);
        for (long matches = match(home, tagOf(hash)); matches != 0; matches &= matches - 1) {
            int ref = ref(home, firstSlot(matches));
            if (ref < 0) {
                dropGhost(home, firstSlot(matches));
                return ageOf(ref) < remembered;
            }
        }
        return false;
    }

    /** Empties the buckets between two addresses. */
    void zero(long from, long to) {
        for (long at = from; at < to; at += Long.BYTES) {
            memory.set(JAVA_LONG_UNALIGNED, at, 0);
        }
        outdateHints();
    }

    private long dropOldestGhost(long bucket) {
        int oldest = -1;
        int oldestAge = -1;
        for (int slot = 0; slot < SLOTS; slot++) {
            int ref = ref(bucket, slot);
            if (ref < 0 && ageOf(ref) > oldestAge) {
                oldest = slot;
                oldestAge = ageOf(ref);
            }
        }
        if (oldest < 0) {
            return NO_ENTRY;
        }
        dropGhost(bucket, oldest);
        return bucket + oldest;
    }

    /** A reader that has matched the ghost's tag must not follow the reference that comes next in this slot. */
    private void dropGhost(long bucket, int slot) {
        int tag = tag(bucket, slot);
        locks.lock(tag);
        erase(bucket, slot);
        locks.unlock(tag);
    }

    private int ageOf(int ghost) {
        return (ghostClock - ghost) & ~GHOST;
    }

    private void countOverflow(long hash, long entry, int change) {
        for (long bucket = homeOf(hash); bucket < bucketOfEntry(entry); bucket += BUCKET_BYTES) {
            memory.set(JAVA_INT_UNALIGNED, bucket + WORD_AT, memory.get(JAVA_INT_UNALIGNED, bucket + WORD_AT) + change);
        }
    }

    private int refAt(long entry) {
        return ref(bucketOfEntry(entry), (int) entry & BUCKET_BYTES - 1);
    }

    private void setEntry(long entry, int tag, int ref) {
        set(bucketOfEntry(entry), (int) entry & BUCKET_BYTES - 1, tag, ref);
    }
}
