package io.micakv.loadgen.internal;

/** How records are chosen. */
public enum Distribution {
    UNIFORM,
    /** The lowest record is the most popular. */
    ZIPFIAN,
    /** As Zipfian, from the newest record down. */
    LATEST,
    /** A share of the operations goes to a share of the records. */
    HOTSPOT
}
