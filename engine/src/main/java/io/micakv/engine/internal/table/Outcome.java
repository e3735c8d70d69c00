package io.micakv.engine.internal.table;

/** How an operation ended. Only {@link #OK} changes anything. */
public enum Outcome {
    OK,
    NOT_FOUND,
    /** An add found the key, or a compare-and-set found another version. */
    EXISTS,
    NOT_A_NUMBER,
    TOO_LARGE,
    OUT_OF_SPACE,
    PIN_LIMIT,
    /** The write could not be recorded, so it did not run. */
    STORAGE_FAILED
}
