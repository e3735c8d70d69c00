package io.micakv.server;

/** Which items a cache gives up first. Later releases may add constants. */
public enum Eviction {
    /** Items that were used only once go first. It misses least, and withstands scans. */
    S3FIFO,
    /** The oldest item goes, unless it was used since it was last the oldest. */
    CLOCK,
    /** The least recently used item goes. Each read leaves a dead copy in the log, so fewer items fit. */
    LRU,
    /** As {@link #LRU}, but only reads of items in the older half of the log count. */
    APPROX_LRU,
    /** The oldest item goes. */
    FIFO
}
