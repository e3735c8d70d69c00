package io.micakv.protocol.internal;

import java.nio.ByteBuffer;

/**
 * One request in a frame.
 *
 * <pre>
 *  0  opcode u8 | key length u8 | after u16 | id u32
 *  8  keyhash u64
 * 16  a read's key, or for a write:
 * 16  value length u32 | item flags u32
 * 24  sequence u16 | time to live in ms u48
 * 32  operand u64
 * 40  key, value
 * </pre>
 *
 * <p>{@code sequence} counts from the frame's floor. {@code after} is 0, or 1 more than the {@code sequence} of a
 * write that must have run before this request may.
 */
public final class RequestEntry {
    private static final int HASH_AT = Long.BYTES;
    public static final int READ_HEADER_BYTES = HASH_AT + Long.BYTES;
    private static final int VALUE_LENGTH_AT = READ_HEADER_BYTES;
    private static final int FLAGS_AT = VALUE_LENGTH_AT + Integer.BYTES;
    private static final int SEQUENCE_AND_TTL_AT = FLAGS_AT + Integer.BYTES;
    private static final int OPERAND_AT = SEQUENCE_AND_TTL_AT + Long.BYTES;
    public static final int WRITE_HEADER_BYTES = OPERAND_AT + Long.BYTES;

    private RequestEntry() {}

    public static int headerBytes(int opcode) {
        return Opcode.isWrite(opcode) ? WRITE_HEADER_BYTES : READ_HEADER_BYTES;
    }

    public static void writeHead(ByteBuffer buffer, int at, int opcode, int keyLength, int after, int id, long hash) {
        buffer.putLong(at, opcode | (long) keyLength << 8 | (long) after << 16 | (long) id << 32);
        buffer.putLong(at + HASH_AT, hash);
    }

    public static void writeTail(
            ByteBuffer buffer, int at, int valueLength, int flags, int sequence, long ttlMillis, long operand) {
        buffer.putInt(at + VALUE_LENGTH_AT, valueLength);
        buffer.putInt(at + FLAGS_AT, flags);
        buffer.putLong(at + SEQUENCE_AND_TTL_AT, sequence | ttlMillis << Short.SIZE);
        buffer.putLong(at + OPERAND_AT, operand);
    }

    /** The first word, which the next four methods take apart. */
    public static long head(ByteBuffer buffer, int at) {
        return buffer.getLong(at);
    }

    public static int opcode(long head) {
        return (int) head & 0xFF;
    }

    public static int keyLength(long head) {
        return (int) head >>> 8 & 0xFF;
    }

    public static int after(long head) {
        return (int) head >>> 16;
    }

    public static int id(long head) {
        return (int) (head >>> 32);
    }

    /** Whether this is a {@code GET} that follows no write. */
    public static boolean isPlainGet(long head) {
        return ((int) head & 0xFFFF_00FF) == Opcode.GET;
    }

    public static long hash(ByteBuffer buffer, int at) {
        return buffer.getLong(at + HASH_AT);
    }

    public static int valueLength(ByteBuffer buffer, int at) {
        return buffer.getInt(at + VALUE_LENGTH_AT);
    }

    public static int flags(ByteBuffer buffer, int at) {
        return buffer.getInt(at + FLAGS_AT);
    }

    public static int sequence(ByteBuffer buffer, int at) {
        return buffer.getShort(at + SEQUENCE_AND_TTL_AT) & 0xFFFF;
    }

    public static long ttlMillis(ByteBuffer buffer, int at) {
        return buffer.getLong(at + SEQUENCE_AND_TTL_AT) >>> Short.SIZE;
    }

    public static long operand(ByteBuffer buffer, int at) {
        return buffer.getLong(at + OPERAND_AT);
    }
}
