package io.micakv.server;

/** Which kind of table holds the items. Later releases may add constants. */
public enum Engine {
    /** A circular log or segregated fits for each partition. The fastest and the smallest for most loads. */
    MICA,
    /** One lock-free table for all workers, whose buckets turn towards their hot items. */
    HOTRING,
    /** A hopscotch table for each partition, whose index grows with the number of items. */
    HOPSCOTCH
}
