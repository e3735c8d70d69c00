package io.micakv.client;

import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.ReplyEntry;
import java.nio.ByteBuffer;

/** A view of one result, which the client reuses. It is valid only during {@link Callback#onReply}. */
public final class Reply {
    private Status status = Status.OK;
    private ByteBuffer buffer = ByteBuffer.allocate(0);
    private int valueAt;
    private int valueLength;
    private int itemAt;
    private long number;
    private boolean hot;

    Reply() {}

    /** {@return how the request ended} */
    public Status status() {
        return status;
    }

    /** {@return the length of the value that a read found, or 0} */
    public int valueLength() {
        return valueLength;
    }

    /**
     * Copies the value without allocating.
     *
     * @param into an array with room for {@link #valueLength()} bytes
     * @param offset where in the array the value goes
     */
    public void copyValue(byte[] into, int offset) {
        buffer.get(valueAt, into, offset, valueLength);
    }

    /** {@return the value in a new array} */
    public byte[] value() {
        byte[] value = new byte[valueLength];
        copyValue(value, 0);
        return value;
    }

    /** {@return the item's version after a successful {@link CallbackClient#getItem}, or else 0} */
    public long version() {
        return itemAt < 0 ? 0 : buffer.getLong(itemAt + ReplyEntry.VERSION_AT);
    }

    /** {@return the item's flags after a successful {@link CallbackClient#getItem}, or else 0} */
    public int flags() {
        return itemAt < 0 ? 0 : buffer.getInt(itemAt + ReplyEntry.FLAGS_AT);
    }

    /** {@return the milliseconds that the item had left after a {@link CallbackClient#getItem}, or 0 for no expiry} */
    public long ttlMillis() {
        return itemAt < 0 ? 0 : buffer.getLong(itemAt + ReplyEntry.TTL_AT);
    }

    /** {@return the new unsigned number after a successful increment or decrement, or else 0} */
    public long number() {
        return number;
    }

    /** {@return whether a read found a key that is among the hottest of the worker that served it} */
    public boolean isHot() {
        return hot;
    }

    /** Whether a payload has the least length that its request's success calls for. */
    static boolean isComplete(int opcode, int payloadLength) {
        return payloadLength >= prefixBytes(opcode);
    }

    void setBare(Status bare) {
        status = bare;
        hot = false;
        valueAt = 0;
        valueLength = 0;
        itemAt = -1;
        number = 0;
    }

    @SuppressWarnings("ReferenceEquality")
    void setSuccess(int opcode, ByteBuffer payload, int at, int length, boolean marked) {
        hot = marked;
        int prefixBytes = prefixBytes(opcode);
        // Storing a reference costs a write to the collector's card table.
        if (status != Status.OK || buffer != payload) {
            status = Status.OK;
            buffer = payload;
        }
        valueAt = at + prefixBytes;
        valueLength = length - prefixBytes;
        itemAt = opcode == Opcode.GET_ITEM ? at : -1;
        number = Opcode.returnsNumber(opcode) ? payload.getLong(at) : 0;
    }

    private static int prefixBytes(int opcode) {
        if (opcode == Opcode.GET_ITEM) {
            return ReplyEntry.ITEM_PREFIX_BYTES;
        }
        return Opcode.returnsNumber(opcode) ? Long.BYTES : 0;
    }
}
