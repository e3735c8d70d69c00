package io.micakv.engine.internal.store;

import io.micakv.engine.internal.allocator.SegregatedFits;
import io.micakv.engine.internal.bucket.Buckets;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.table.Key;
import java.lang.foreign.MemorySegment;

/**
 * The store's lossless index, by bulk chaining (MICA, section 4.3.3). A bucket's last slot links to an overflow bucket.
 * Overflow buckets come from the items' own space, not from a fixed pool, so the store is full only when its memory is,
 * however wrong the expected item size was. An entry is named by one number: its bucket's address and its slot.
 *
 * <p>Only the writer changes it. The home bucket's version guards its whole chain, and an overflow bucket is freed with
 * its last entry.
 */
final class ChainedIndex {
    static final long NO_ENTRY = -1;

    private static final int LINK_SLOT = Buckets.SLOTS - 1;
    private static final long LINK_MATCH = Buckets.matchOf(LINK_SLOT);
    private static final int SLOT_BITS = 4;
    /** An overflow bucket follows its block's header word. */
    private static final int OVERFLOW_AT = Long.BYTES;

    static final int OVERFLOW_BLOCK_BYTES = OVERFLOW_AT + Buckets.BUCKET_BYTES;

    private final MemorySegment memory;
    private final StoreBuckets buckets;
    private final SegregatedFits space;

    ChainedIndex(MemorySegment memory, StoreBuckets buckets, SegregatedFits space) {
        this.memory = memory;
        this.buckets = buckets;
        this.space = space;
    }

    long find(long home, Key key) {
        int tag = Buckets.tagOf(key.hash);
        long bucket = home;
        do {
            for (long matches = buckets.match(bucket, tag); matches != 0; matches &= matches - 1) {
                int slot = Buckets.firstSlot(matches);
                long item = address(buckets.ref(bucket, slot));
                if (ItemLayout.hasKey(memory, item, ItemLayout.headerWord(memory, item), key)) {
                    return entry(bucket, slot);
                }
            }
            bucket = nextBucket(bucket);
        } while (bucket != 0);
        return NO_ENTRY;
    }

    /** An unused entry, in a new overflow bucket if need be. Returns {@link #NO_ENTRY} if there is no space for one. */
    long claim(long home) {
        long bucket = home;
        while (true) {
            long empty = buckets.match(bucket, 0) & ~LINK_MATCH;
            if (empty != 0) {
                return entry(bucket, Buckets.firstSlot(empty));
            }
            long next = nextBucket(bucket);
            if (next == 0) {
                return extend(home, bucket);
            }
            bucket = next;
        }
    }

    long item(long entry) {
        return address(buckets.ref(bucketOf(entry), slotOf(entry)));
    }

    void link(long home, long entry, long hash, long item) {
        buckets.beginWrite(home);
        buckets.set(bucketOf(entry), slotOf(entry), Buckets.tagOf(hash), space.refOf(item));
        buckets.endWrite(home);
    }

    void unlink(long home, long entry) {
        long bucket = bucketOf(entry);
        buckets.beginWrite(home);
        buckets.erase(bucket, slotOf(entry));
        if (bucket != home && Long.bitCount(buckets.match(bucket, 0)) == Buckets.SLOTS) {
            long before = home;
            while (nextBucket(before) != bucket) {
                before = nextBucket(before);
            }
            buckets.set(before, LINK_SLOT, 0, buckets.ref(bucket, LINK_SLOT));
            space.free(bucket - OVERFLOW_AT);
        }
        buckets.endWrite(home);
    }

    /** An item in the overflow bucket that this block holds. An overflow bucket is never empty. */
    long anyItemIn(long overflowBlock) {
        long bucket = overflowBlock + OVERFLOW_AT;
        int slot = 0;
        while (buckets.tag(bucket, slot) == 0) {
            slot++;
        }
        return address(buckets.ref(bucket, slot));
    }

    /**
     * Points the entry or link of a block at the block's new place. The caller has begun a write on the home bucket.
     */
    void redirect(long home, long from, long to) {
        int ref = space.refOf(from);
        long bucket = home;
        do {
            for (int slot = 0; slot < Buckets.SLOTS; slot++) {
                if (buckets.ref(bucket, slot) == ref) {
                    buckets.set(bucket, slot, buckets.tag(bucket, slot), space.refOf(to));
                    return;
                }
            }
            bucket = nextBucket(bucket);
        } while (bucket != 0);
        throw new IllegalStateException("a block in use is not in the index");
    }

    void clear() {
        for (long bucket = 0; bucket < buckets.endAddress(); bucket += Buckets.BUCKET_BYTES) {
            buckets.beginWrite(bucket);
            buckets.eraseAll(bucket);
            buckets.endWrite(bucket);
        }
    }

    /** Safe on any thread, and meaningless if the reference is stale. */
    long address(int ref) {
        return space.blockOf(ref);
    }

    /** The bucket that continues this one, or 0. */
    long nextBucket(long bucket) {
        long block = address(buckets.ref(bucket, LINK_SLOT));
        // A concurrent reader may be looking at an overflow bucket that was freed and written over.
        return block == 0 || block + OVERFLOW_BLOCK_BYTES > memory.byteSize() ? 0 : block + OVERFLOW_AT;
    }

    private long extend(long home, long last) {
        long block = space.allocate(OVERFLOW_BLOCK_BYTES, SegregatedFits.NO_ITEM);
        if (block == 0) {
            return NO_ENTRY;
        }
        buckets.eraseAll(block + OVERFLOW_AT);
        buckets.beginWrite(home);
        buckets.set(last, LINK_SLOT, 0, space.refOf(block));
        buckets.endWrite(home);
        return entry(block + OVERFLOW_AT, 0);
    }

    private static long entry(long bucket, int slot) {
        return bucket << SLOT_BITS | slot;
    }

    private static long bucketOf(long entry) {
        return entry >>> SLOT_BITS;
    }

    private static int slotOf(long entry) {
        return (int) entry & (1 << SLOT_BITS) - 1;
    }
}
