package io.micakv.protocol.internal;

import java.nio.ByteBuffer;

/**
 * One reply in a frame.
 *
 * <pre>
 *  0  id u32 | payload length, 21 bits | marks, 3 bits | status u8
 *  8  payload
 * </pre>
 *
 * <p>The payload of {@code GET_ITEM} is version u64, remaining time to live in ms u64, item flags u32, value.
 */
public final class ReplyEntry {
    public static final int HEADER_BYTES = Long.BYTES;

    public static final int VERSION_AT = 0;
    public static final int TTL_AT = VERSION_AT + Long.BYTES;
    public static final int FLAGS_AT = TTL_AT + Long.BYTES;
    public static final int ITEM_PREFIX_BYTES = FLAGS_AT + Integer.BYTES;

    public static final int OK = 1;
    public static final int NOT_FOUND = 2;
    public static final int EXISTS = 3;
    public static final int NOT_A_NUMBER = 4;
    public static final int TOO_LARGE = 5;
    public static final int OUT_OF_SPACE = 6;
    public static final int PIN_LIMIT = 7;
    public static final int UNSUPPORTED = 8;
    /** The write that this request follows has not run yet, or the journal is behind. Send it again. */
    public static final int EARLY = 9;
    /** The reply does not fit a datagram. Ask again over TCP. */
    public static final int USE_TCP = 10;

    /** The journal cannot be written, so a write did not run, or a read would have shown one that is not on disk. */
    public static final int STORAGE_FAILED = 11;

    /** This node does not serve the key now, and the request did not run. */
    public static final int MOVED = 12;

    /** Every node that has the key is down. */
    public static final int UNAVAILABLE = 13;

    private static final int LENGTH_MASK = (1 << 21) - 1;

    /** The lowest mark: the key that was read is among its worker's hottest. */
    private static final long HOT = 1L << 53;

    private ReplyEntry() {}

    public static long headOf(int id, int status, int payloadLength, boolean hot) {
        return Integer.toUnsignedLong(id) | (long) payloadLength << 32 | (hot ? HOT : 0) | (long) status << 56;
    }

    /** The first word, which the next methods take apart. */
    public static long head(ByteBuffer buffer, int at) {
        return buffer.getLong(at);
    }

    public static int id(long head) {
        return (int) head;
    }

    public static int payloadLength(long head) {
        return (int) (head >>> 32) & LENGTH_MASK;
    }

    public static int status(long head) {
        return (int) (head >>> 56);
    }

    public static boolean isHot(long head) {
        return (head & HOT) != 0;
    }
}
