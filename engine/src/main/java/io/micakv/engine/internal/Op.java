package io.micakv.engine.internal;

/** The writes that a front door can ask for. */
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
    PIN,
    UNPIN,
    FLUSH
}
