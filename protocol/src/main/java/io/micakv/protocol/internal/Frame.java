package io.micakv.protocol.internal;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * The header of every frame. One datagram holds one frame.
 *
 * <pre>
 *  0  magic u16 | version u8 | kind u8 | length u32
 *  8  count u8 | flags u8 | partition u16 | reserved u32
 * 16  boot id u64
 * 24  token u64
 * 32  session u64
 * 40  floor u64
 * 48  entries, then zeros up to length
 * </pre>
 */
public final class Frame {
    /** "mk" on the wire. */
    public static final short MAGIC = 0x6B6D;

    public static final int VERSION = 1;

    public static final int HELLO = 0x01;
    public static final int REQUESTS = 0x02;
    /** Set in each kind that a server sends. Such a frame is never answered, so two servers cannot loop. */
    public static final int FROM_SERVER = 0x80;

    public static final int DIRECTORY = FROM_SERVER | HELLO;
    public static final int REPLIES = FROM_SERVER | REQUESTS;
    public static final int REFUSAL = FROM_SERVER | 0x7F;

    /** In requests: send the replies without segmentation offload. */
    public static final int NO_OFFLOAD = 0x01;
    /** In requests: do not put these replies into a datagram with those of another frame. */
    public static final int NO_MERGE = 0x02;
    /** In a refusal: the server has a secret. */
    public static final int SECRET_REQUIRED = 0x04;

    /** In requests on TCP: the frame may have several entries, and so may its replies. */
    public static final int PACKED = 0x08;

    /** In a hello: it only tests a port, so the directory need not bring a session. */
    public static final int PROBE = 0x10;
    /** In requests on UDP: replies that wait for no commit may go ahead of those that do. */
    public static final int OVERTAKING = 0x20;

    public static final int MAX_ENTRIES = 255;

    private static final int VERSION_AT = Short.BYTES;
    private static final int KIND_AT = VERSION_AT + 1;
    private static final int LENGTH_AT = KIND_AT + 1;
    private static final int COUNT_AT = LENGTH_AT + Integer.BYTES;
    private static final int FLAGS_AT = COUNT_AT + 1;
    private static final int PARTITION_AT = FLAGS_AT + 1;
    private static final int BOOT_ID_AT = COUNT_AT + Long.BYTES;
    private static final int TOKEN_AT = BOOT_ID_AT + Long.BYTES;
    private static final int SESSION_AT = TOKEN_AT + Long.BYTES;
    private static final int FLOOR_AT = SESSION_AT + Long.BYTES;
    public static final int HEADER_BYTES = FLOOR_AT + Long.BYTES;

    public int version = VERSION;
    public int kind;
    public int length;
    /** The number of entries; in a refusal, the code of the {@link Refusal}. */
    public int count;

    public int flags;
    public int partition;
    public long bootId;
    public long token;
    public long session;
    /** Every write of the session below this sequence number is settled. In a hello, a nonce. */
    public long floor;

    /** Reads a header, and returns false if the bytes are too few or not of this protocol. */
    public boolean read(ByteBuffer buffer, int at, int available) {
        if (available < HEADER_BYTES || buffer.getShort(at) != MAGIC) {
            return false;
        }
        version = buffer.get(at + VERSION_AT) & 0xFF;
        kind = buffer.get(at + KIND_AT) & 0xFF;
        length = buffer.getInt(at + LENGTH_AT);
        count = buffer.get(at + COUNT_AT) & 0xFF;
        flags = buffer.get(at + FLAGS_AT) & 0xFF;
        partition = buffer.getShort(at + PARTITION_AT) & 0xFFFF;
        bootId = buffer.getLong(at + BOOT_ID_AT);
        token = buffer.getLong(at + TOKEN_AT);
        session = buffer.getLong(at + SESSION_AT);
        floor = buffer.getLong(at + FLOOR_AT);
        return true;
    }

    public void set(Frame other) {
        version = other.version;
        kind = other.kind;
        length = other.length;
        count = other.count;
        flags = other.flags;
        partition = other.partition;
        bootId = other.bootId;
        token = other.token;
        session = other.session;
        floor = other.floor;
    }

    public void write(ByteBuffer buffer, int at) {
        buffer.putLong(at, MAGIC | field(version, VERSION_AT) | field(kind, KIND_AT) | field(length, LENGTH_AT));
        buffer.putLong(at + COUNT_AT, count | field(flags, FLAGS_AT) | field(partition, PARTITION_AT));
        buffer.putLong(at + BOOT_ID_AT, bootId);
        buffer.putLong(at + TOKEN_AT, token);
        buffer.putLong(at + SESSION_AT, session);
        buffer.putLong(at + FLOOR_AT, floor);
    }

    /** A buffer in the wire's byte order that system calls can use. */
    public static ByteBuffer allocate(int bytes) {
        return ByteBuffer.allocateDirect(bytes).order(ByteOrder.LITTLE_ENDIAN);
    }

    static void setLength(ByteBuffer buffer, int at, int length) {
        buffer.putInt(at + LENGTH_AT, length);
    }

    /** A field at its place in its word of the header. */
    private static long field(int value, int offset) {
        return Integer.toUnsignedLong(value) << (offset % Long.BYTES * Byte.SIZE);
    }
}
