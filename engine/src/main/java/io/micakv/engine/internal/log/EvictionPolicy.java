package io.micakv.engine.internal.log;

/** Which items a cache gives up first. */
public enum EvictionPolicy {
    /** New items wait in a small queue, and only those that are used again enter the main one. */
    S3FIFO,
    /** An item that was used since it was appended is appended again when it reaches the head. */
    CLOCK,
    /** Each read appends the item again. The old copy keeps its space until the head passes. */
    LRU,
    /** A read appends the item again if it is in the older half of the log. */
    APPROX_LRU,
    FIFO
}
