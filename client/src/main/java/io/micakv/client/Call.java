package io.micakv.client;

import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.RequestEntry;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A request from its submission to its result. Pooled; once submitted, only the I/O thread touches it. */
final class Call {
    /** A call keeps a buffer up to this size for its next use. */
    static final int MAX_KEPT_BYTES = 2048;

    static final Callback NO_CALLBACK = (context, reply) -> {};

    private static final byte[] EMPTY = {};

    int opcode;
    int keyLength;
    int valueLength;
    /** Key, then value. */
    byte[] data = EMPTY;

    int flags;
    long ttlMillis;
    long operand;
    Callback callback = NO_CALLBACK;
    long context;
    long deadlineNanos;

    long hash;
    int id;
    long sequence;
    /** The sequence number of the write that must run first, or 0. */
    long predecessor;

    int sends;
    long firstSentNanos;
    long sentNanos;
    /** The server answered that the predecessor had not run. */
    boolean early;
    /** The connection that carries this call, if it is too large for a datagram. */
    @Nullable
    StreamLink stream;

    @Nullable
    Call next;

    void setData(byte[] key, byte[] value) {
        keyLength = key.length;
        valueLength = value.length;
        int bytes = keyLength + valueLength;
        if (data.length < bytes) {
            data = new byte[bytes > MAX_KEPT_BYTES ? bytes : Math.max(128, Integer.highestOneBit(bytes - 1) << 1)];
        }
        System.arraycopy(key, 0, data, 0, keyLength);
        if (valueLength > 0) {
            System.arraycopy(value, 0, data, keyLength, valueLength);
        }
    }

    void dropLargeData() {
        data = EMPTY;
    }

    boolean isWrite() {
        return Opcode.isWrite(opcode);
    }

    /** Whether the server may have changed something for this call. */
    boolean mayHaveRun() {
        return sends > 0 && isWrite();
    }

    int entryBytes() {
        return RequestEntry.headerBytes(opcode) + keyLength + valueLength;
    }

    /** Writes the entry for a frame with this floor. */
    void encode(ByteBuffer buffer, int at, long floor) {
        int after = predecessor >= floor ? (int) (predecessor - floor) + 1 : 0;
        RequestEntry.writeHead(buffer, at, opcode, keyLength, after, id, hash);
        if (isWrite()) {
            RequestEntry.writeTail(buffer, at, valueLength, flags, (int) (sequence - floor), ttlMillis, operand);
        }
        buffer.put(at + RequestEntry.headerBytes(opcode), data, 0, keyLength + valueLength);
    }
}
