package io.micakv.engine.internal.operation;

/** The writes that a protocol can ask for. */
public enum Op {
    PUT,
    DELETE,
    ADD,
    REPLACE,
    COMPARE_AND_SET,
    APPEND,
    PREPEND,
    INCREMENT,
    DECREMENT,
    TOUCH,
    /** Marks an item stale and unclaimed, under a new version. */
    INVALIDATE,
    /** Adds the bits of the operand to an item's state. */
    ANNOTATE,
    PIN,
    UNPIN,
    FLUSH
}
