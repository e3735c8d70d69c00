package io.micakv.cluster.internal.planning;

/** What a node's copy of a slot is worth, from the least to the most. The order is stored and sent. */
public enum Trust {
    /** There is no complete copy: it was never held, has been purged, or is partly filled. */
    NONE,

    /** It was repaired, or its origin is unknown, so its stamp proves nothing. */
    DAMAGED,

    /** Its stamp is true, but the directory is known to have been rolled back. */
    OLD,

    /** Its stamp is true, and was read from a directory with no sign of a rollback. */
    DISK,

    /** This very process earned its stamp. */
    LIVE;

    /** Whether the copy has every acknowledged write up to its stamp. */
    public boolean hasTrueStamp() {
        return compareTo(OLD) >= 0;
    }
}
