package io.micakv.client;

/** How a request ended. Later releases may add constants. */
public enum Status {
    /** It succeeded. */
    OK("done"),
    /** The key has no item. */
    NOT_FOUND("the key was not found"),
    /** An add found an item, or a compare-and-set found another version. */
    EXISTS("the key has another item"),
    /** An increment or decrement found a value that is not an unsigned 64-bit decimal number. */
    NOT_A_NUMBER("the value is not an unsigned decimal number"),
    /** The value is longer than the server's memory allows, or an append would take it past 1 MiB. */
    TOO_LARGE("the value is too large for this server"),
    /** A store is full. The key keeps the value that it had. */
    OUT_OF_SPACE("out of space"),
    /** The cache's budget for pinned items is used up. */
    PIN_LIMIT("the budget for pinned items is used up"),
    /** The server does not know this operation, or speaks another version of the protocol. */
    UNSUPPORTED("the server does not support this"),
    /** There was no answer in time, and nothing was changed. */
    TIMEOUT("no answer in time"),
    /** A write was sent and may or may not have taken effect. It does so at most once. */
    OUTCOME_UNKNOWN("the write was sent but not confirmed, so it may or may not have taken effect"),
    /** Too many requests are pending in this client. Nothing was sent. */
    OVERLOADED("too many requests are pending"),
    /** The client is closed. Nothing was changed. */
    CLOSED("the client is closed"),
    /** The calling thread was interrupted. Nothing was changed. */
    INTERRUPTED("interrupted"),
    /** No server could be reached while connecting, or under {@code failFast} it is away. Nothing was changed. */
    UNREACHABLE("no mica server answers"),
    /** The server has a secret, and the client has none or another. */
    UNAUTHORIZED("the server needs a secret, and none or a wrong one was given"),
    /** The server cannot write its journal. Nothing was changed. */
    STORAGE_FAILED("the server's disk is full or failing"),
    /** Every node of the cluster that has the key is down. Nothing was changed. */
    UNAVAILABLE("unavailable: every node that has the key is down");

    final String meaning;

    Status(String meaning) {
        this.meaning = meaning;
    }
}
