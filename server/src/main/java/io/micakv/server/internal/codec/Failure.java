package io.micakv.server.internal.codec;

/** Why the pipeline answers in place of a codec's handler. */
public enum Failure {
    TOO_MANY_CONNECTIONS,

    /** A write could not be logged, so it did not run. */
    STORAGE_FAILED,

    /** No node serves the key. The command did not run. */
    UNAVAILABLE,

    /** A group did not run, because a store might not have room for all of it. */
    OUT_OF_SPACE,
    /** A group did not run, because it writes more than the journal can take at once. */
    GROUP_TOO_LARGE,
    /** A write may or may not have taken effect. */
    UNCONFIRMED
}
