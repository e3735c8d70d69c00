package io.micakv.client;

import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.RequestEntry;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/** A request from its submission to its result. Pooled; once submitted, only the I/O thread touches it. */
final class Call {
    /** A call keeps a buffer up to this size for its next use. */
    static final int MAX_KEPT_BYTES = 2048;

    /** An opcode that is never sent: the call only runs its callback. */
    static final int LOCAL = 0;

    static final Callback NO_CALLBACK = (context, reply) -> {};

    private static final byte[] EMPTY = {};
    private static final VarHandle WORD = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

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

    /** How many writes the near cache had seen when this call was made. */
    long writesBefore;

    long hash;
    int id;
    long sequence;
    /** The sequence number of the write that must run first, or 0. */
    long predecessor;

    boolean sent;
    /** Sends since the server last answered for this call. */
    int tries;

    long firstSentNanos;
    long sentNanos;
    /** The server answered that the predecessor had not run. */
    boolean early;
    /** The connection that carries this call, if it is too large for a datagram. */
    @Nullable
    StreamLink stream;

    /** Counts the calls in the order in which they were made. */
    long number;

    /** The client made this call for itself, and it is not the pool's. */
    boolean own;

    /** A get that a backup may answer. */
    boolean anyReplica;

    /** The server answered that it does not serve the key. */
    boolean moved;

    /** Whether the client is asking a cluster about this call. */
    boolean awaitsOwnCalls;

    /** Where a write was sent, and its name there, once it has left that lane. */
    long sentToBootId;

    long writeId;

    @Nullable
    Call next;

    static Call own(int opcode, long deadlineNanos, Callback callback) {
        Call call = new Call();
        call.own = true;
        call.opcode = opcode;
        call.deadlineNanos = deadlineNanos;
        call.callback = callback;
        return call;
    }

    void setData(byte[] key, byte[] value) {
        keyLength = key.length;
        valueLength = value.length;
        int bytes = keyLength + valueLength;
        if (data.length < bytes) {
            data = new byte[bytes > MAX_KEPT_BYTES ? bytes : Math.max(32, Integer.highestOneBit(bytes - 1) << 1)];
        }
        if (isTwoWords(keyLength)) {
            WORD.set(data, 0, word(key, 0));
            WORD.set(data, keyLength - Long.BYTES, word(key, keyLength - Long.BYTES));
        } else {
            System.arraycopy(key, 0, data, 0, keyLength);
        }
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
        return sent && isWrite();
    }

    int entryBytes() {
        return RequestEntry.headerBytes(opcode) + keyLength + valueLength;
    }

    /** Writes the entry for a frame with this floor. */
    void encode(ByteBuffer buffer, int at, long floor) {
        int after = predecessor >= floor ? (int) (predecessor - floor) + 1 : 0;
        RequestEntry.writeHead(buffer, at, anyReplica ? Opcode.GET_FROM_ANY : opcode, keyLength, after, id, hash);
        if (isWrite()) {
            RequestEntry.writeTail(buffer, at, valueLength, flags, (int) (sequence - floor), ttlMillis, operand);
        }
        int to = at + RequestEntry.headerBytes(opcode);
        int bytes = keyLength + valueLength;
        if (isTwoWords(bytes)) {
            buffer.putLong(to, word(data, 0)).putLong(to + bytes - Long.BYTES, word(data, bytes - Long.BYTES));
        } else {
            buffer.put(to, data, 0, bytes);
        }
    }

    /** Such a length is copied as two words that may overlap, which is much cheaper than a bulk copy. */
    private static boolean isTwoWords(int bytes) {
        return bytes >= Long.BYTES && bytes <= 2 * Long.BYTES;
    }

    private static long word(byte[] bytes, int at) {
        return (long) WORD.get(bytes, at);
    }
}
