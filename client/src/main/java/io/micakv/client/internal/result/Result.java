package io.micakv.client.internal.result;

import io.micakv.client.Status;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.ReplyEntry;
import java.nio.ByteBuffer;

/**
 * The result of the request that is ending now, as offsets into the buffer that it arrived in. The public {@code Reply}
 * is a read-only view of it.
 *
 * <p>A client has one, which the I/O thread fills in before each callback. It is valid only until that callback
 * returns.
 */
public final class Result {
    private Status status = Status.OK;
    private ByteBuffer buffer = ByteBuffer.allocate(0);
    private int valueAt;
    private int valueLength;
    private int itemAt;
    private long number;
    private boolean hot;

    /** Maps a status on the wire that ends a request to the public one. */
    public static Status statusOf(int code) {
        return switch (code) {
            case ReplyEntry.NOT_FOUND -> Status.NOT_FOUND;
            case ReplyEntry.EXISTS -> Status.EXISTS;
            case ReplyEntry.NOT_A_NUMBER -> Status.NOT_A_NUMBER;
            case ReplyEntry.TOO_LARGE -> Status.TOO_LARGE;
            case ReplyEntry.OUT_OF_SPACE -> Status.OUT_OF_SPACE;
            case ReplyEntry.PIN_LIMIT -> Status.PIN_LIMIT;
            case ReplyEntry.STORAGE_FAILED -> Status.STORAGE_FAILED;
            case ReplyEntry.UNAVAILABLE -> Status.UNAVAILABLE;
            default -> Status.UNSUPPORTED;
        };
    }

    public Status status() {
        return status;
    }

    public int valueLength() {
        return valueLength;
    }

    public void copyValue(byte[] into, int offset) {
        buffer.get(valueAt, into, offset, valueLength);
    }

    public long version() {
        return itemAt < 0 ? 0 : buffer.getLong(itemAt + ReplyEntry.VERSION_AT);
    }

    public int flags() {
        return itemAt < 0 ? 0 : buffer.getInt(itemAt + ReplyEntry.FLAGS_AT);
    }

    public long ttlMillis() {
        return itemAt < 0 ? 0 : buffer.getLong(itemAt + ReplyEntry.TTL_AT);
    }

    public long number() {
        return number;
    }

    public boolean isHot() {
        return hot;
    }

    /** Whether the payload of a success is long enough for the fixed fields that its opcode has. */
    public static boolean isComplete(int opcode, int payloadLength) {
        return payloadLength >= prefixBytes(opcode);
    }

    /** Sets a result that has no payload. */
    public void setStatus(Status status) {
        this.status = status;
        hot = false;
        valueAt = 0;
        valueLength = 0;
        itemAt = -1;
        number = 0;
    }

    /** Sets a success. The payload must be {@link #isComplete complete}. */
    @SuppressWarnings("ReferenceEquality")
    public void setSuccess(int opcode, ByteBuffer payload, int at, int length, boolean marked) {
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
