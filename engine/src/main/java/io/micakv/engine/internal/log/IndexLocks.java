package io.micakv.engine.internal.log;

import io.micakv.engine.internal.memory.VersionStripes;

/**
 * The seqlocks that other threads check when they read a cache: one for each stripe of tags, and one for the index's
 * size. They lie outside the buckets, whose memory can become items. Only the table's writer locks.
 *
 * <p>A tag's stripe is locked while an entry with that tag changes, or its item changes, moves or goes.
 */
final class IndexLocks {
    private static final int NO_TAG = 0;

    final VersionStripes tags;
    final VersionStripes size;

    private int heldTag = NO_TAG;

    IndexLocks(boolean shared) {
        tags = new VersionStripes(shared);
        size = new VersionStripes(shared, 1);
    }

    void lock(int tag) {
        if (!isHeld(tag)) {
            tags.beginWrite(tag);
        }
    }

    void unlock(int tag) {
        if (!isHeld(tag)) {
            tags.endWrite(tag);
        }
    }

    /** Locks a tag until {@link #release}, across other changes. So a key that is being replaced is never missed. */
    void hold(int tag) {
        tags.beginWrite(tag);
        heldTag = tag;
    }

    void release() {
        tags.endWrite(heldTag);
        heldTag = NO_TAG;
    }

    private boolean isHeld(int tag) {
        return heldTag != NO_TAG && tags.shareStripe(tag, heldTag);
    }
}
