package io.micakv.engine.internal.bucket;

/** The memory that a bucket's references point into. */
public interface ItemSpace {
    /** Where a reference points. Safe on any thread, and meaningless if the reference is stale. */
    long address(int ref);

    /**
     * Whether the bytes behind a reference were still the item's when a concurrent reader read them. Reusing space
     * does not always change the old item's bucket, so the bucket's version alone cannot tell.
     */
    boolean isIntact(int ref);

    /** The bucket that continues this one, or 0. */
    long nextBucket(long bucket);
}
