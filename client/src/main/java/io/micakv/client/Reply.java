package io.micakv.client;

import io.micakv.client.internal.result.Result;

/** A view of one result, which the client reuses. It is valid only during {@link Callback#onReply}. */
public final class Reply {
    private final Result result;

    Reply(Result result) {
        this.result = result;
    }

    /** {@return how the request ended} */
    public Status status() {
        return result.status();
    }

    /** {@return the length of the value that a read found, or 0} */
    public int valueLength() {
        return result.valueLength();
    }

    /**
     * Copies the value without allocating.
     *
     * @param into an array with room for {@link #valueLength()} bytes
     * @param offset where in the array the value goes
     */
    public void copyValue(byte[] into, int offset) {
        result.copyValue(into, offset);
    }

    /** {@return the value in a new array} */
    public byte[] value() {
        byte[] value = new byte[valueLength()];
        copyValue(value, 0);
        return value;
    }

    /** {@return the item's version after a successful {@link CallbackClient#getItem}, or else 0} */
    public long version() {
        return result.version();
    }

    /** {@return the item's flags after a successful {@link CallbackClient#getItem}, or else 0} */
    public int flags() {
        return result.flags();
    }

    /** {@return the milliseconds that the item had left after a {@link CallbackClient#getItem}, or 0 for no expiry} */
    public long ttlMillis() {
        return result.ttlMillis();
    }

    /** {@return the new unsigned number after a successful increment or decrement, or else 0} */
    public long number() {
        return result.number();
    }

    /** {@return whether a read found a key that is among the hottest of the worker that served it} */
    public boolean isHot() {
        return result.isHot();
    }
}
