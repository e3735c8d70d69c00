package io.micakv.engine.internal.store;

import static java.lang.foreign.ValueLayout.JAVA_INT;

import io.micakv.engine.internal.bucket.Buckets;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.table.TableSpec;
import java.lang.invoke.VarHandle;

/**
 * The store's home buckets, whose number is fixed. A bucket's own word is its version, a seqlock for the other threads:
 * in a shared table, a change that a reader could see half made lies between {@link #beginWrite} and {@link #endWrite}.
 */
final class StoreBuckets extends Buckets {
    private static final VarHandle VERSION = JAVA_INT.varHandle();

    /** At this load a bucket of ten slots overflows for 0.2% of the items. */
    private static final double ITEMS_PER_BUCKET = 4.5;

    private final long count;
    private final boolean shared;

    /** As many buckets as suit a memory full of items of the expected size. */
    StoreBuckets(TableSpec spec) {
        super(spec.memory());
        int slotBytes = (ItemLayout.HEADER_BYTES + spec.expectedItemBytes() + 7) & -8;
        count = Math.max(16, (long) (memory.byteSize() / (slotBytes * ITEMS_PER_BUCKET + BUCKET_BYTES)));
        shared = spec.shared();
    }

    long bucketOf(long hash) {
        return ((positionOf(hash) * count) >>> 32) * BUCKET_BYTES;
    }

    long endAddress() {
        return count * BUCKET_BYTES;
    }

    /** Announces a change to the bucket or to one of its items, before any of it can be seen. */
    void beginWrite(long bucket) {
        if (shared) {
            VERSION.setOpaque(memory, bucket + WORD_AT, memory.get(JAVA_INT, bucket + WORD_AT) + 1);
            VarHandle.storeStoreFence();
        }
    }

    void endWrite(long bucket) {
        if (shared) {
            VERSION.setRelease(memory, bucket + WORD_AT, memory.get(JAVA_INT, bucket + WORD_AT) + 1);
        }
    }

    /** Waits out a writer, and returns the version to give to {@link #isUnchanged}. */
    int beginRead(long bucket) {
        while (true) {
            int version = (int) VERSION.getAcquire(memory, bucket + WORD_AT);
            if ((version & 1) == 0) {
                return version;
            }
            Thread.onSpinWait();
        }
    }

    /** Whether no writer touched the bucket during the reads since {@link #beginRead}. */
    boolean isUnchanged(long bucket, int version) {
        VarHandle.loadLoadFence();
        return (int) VERSION.getOpaque(memory, bucket + WORD_AT) == version;
    }
}
