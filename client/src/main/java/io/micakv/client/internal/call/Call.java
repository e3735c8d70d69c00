package io.micakv.client.internal.call;

import io.micakv.client.Callback;
import io.micakv.client.internal.transport.TcpLink;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.RequestEntry;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/**
 * A request from its submission to its result.
 *
 * <p>The submitting thread fills it in, and from then on only the I/O thread touches it. It is in at most one queue or
 * window at a time, and ends exactly once. Calls are pooled, so code that keeps a reference past the end must compare
 * {@link #number}.
 */
public final class Call {
    /** A call keeps a buffer up to this size for its next use. */
    public static final int MAX_KEPT_BYTES = 2048;

    /** An opcode that is never sent: the call only runs its callback. */
    public static final int LOCAL = 0;

    public static final Callback NO_CALLBACK = (context, reply) -> {};

    private static final byte[] EMPTY = {};
    private static final VarHandle WORD = MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

    public int opcode;
    public int keyLength;
    public int valueLength;
    /** Key, then value. */
    public byte[] data = EMPTY;

    public int flags;
    public long ttlMillis;
    public long operand;
    public Callback callback = NO_CALLBACK;
    public long context;
    public long deadlineNanos;

    /** How many writes the near cache had seen when this call was made. */
    public long writesBefore;

    public long hash;
    public int id;
    public long sequence;
    /** The sequence number of the write that must run first, or 0. */
    public long predecessor;

    /** A server may have received it and has not said that it did not run. */
    public boolean sent;
    /** Sends since the server last answered for this call. */
    public int tries;

    public long firstSentNanos;
    public long sentNanos;
    /** The server answered that the predecessor had not run. */
    public boolean early;
    /** The server has said that the reply does not fit a datagram. */
    public boolean needsStream;

    /** The connection that carries this call, if it went over TCP. */
    public @Nullable TcpLink stream;

    /** Counts the calls in the order in which they were made. */
    public long number;

    /** The client made this call for itself. It is not pooled, and no metric counts it. */
    public boolean internal;

    /** A get that a backup may answer. */
    public boolean anyReplica;

    /** The server answered that it does not serve the key. */
    public boolean moved;

    /** Internal calls are under way on behalf of this one: a receipt query, or the parts of a flush. */
    public boolean awaitsInternalCalls;

    /** The server that a write was sent to, and its id there. Set when the write leaves its window unanswered. */
    public long sentToBootId;

    public long writeId;

    /** The last thread other than the I/O thread that has submitted it, and the deadline that it had then. */
    private long submitterId;

    private long submittedDeadlineNanos;

    int borrowedBytes;
    private byte[] ownData = EMPTY;

    /** The link of {@link CallQueue}. */
    @Nullable
    Call next;

    public static Call internal(int opcode, long deadlineNanos, Callback callback) {
        Call call = new Call();
        call.internal = true;
        call.opcode = opcode;
        call.deadlineNanos = deadlineNanos;
        call.callback = callback;
        return call;
    }

    public void setData(byte[] key, byte[] value) {
        keyLength = key.length;
        valueLength = value.length;
        int bytes = keyLength + valueLength;
        if (data.length < bytes) {
            data = new byte[Math.max(32, Integer.highestOneBit(bytes - 1) << 1)];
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

    /** Uses an array of the pool's until the call ends. */
    void borrow(byte[] array, int bytes) {
        ownData = data;
        data = array;
        borrowedBytes = bytes;
    }

    byte[] giveBack() {
        byte[] array = data;
        data = ownData;
        borrowedBytes = 0;
        return array;
    }

    public void markSubmitter(long threadId) {
        submitterId = threadId;
        submittedDeadlineNanos = deadlineNanos;
    }

    /** The I/O thread's own calls are not marked, so the deadline tells a mark that an earlier use has left. */
    public boolean isFrom(long threadId) {
        return submitterId == threadId && submittedDeadlineNanos == deadlineNanos;
    }

    public boolean isWrite() {
        return Opcode.isWrite(opcode);
    }

    /** Whether the server may have changed something for this call. */
    public boolean mayHaveRun() {
        return sent && isWrite();
    }

    public int entryBytes() {
        return RequestEntry.headerBytes(opcode) + keyLength + valueLength;
    }

    /** Writes the entry for a frame with this floor. */
    public void encode(ByteBuffer buffer, int at, long floor) {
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
