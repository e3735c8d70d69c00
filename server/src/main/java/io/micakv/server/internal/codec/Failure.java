package io.micakv.server.internal.codec;

/** Why the pipeline answers in place of a codec's handler. */
public enum Failure {
    TOO_MANY_CONNECTIONS,

    /** A write could not be logged, so it did not run. */
    STORAGE_FAILED,

    /** No node serves the key. The command did not run. */
    UNAVAILABLE,

    /** A write may or may not have taken effect. */
    UNCONFIRMED
}
