package io.micakv.common.internal;

import java.nio.ByteBuffer;

/**
 * The layout of the structures that {@link MmsgCall} takes, on 64-bit little-endian Linux.
 *
 * <pre>
 * mmsghdr   0 name* | 8 namelen | 16 iov* | 24 iovlen | 32 control* | 40 controllen | 48 flags | 56 msg_len
 * iovec     0 base* | 8 length
 * </pre>
 */
public final class MmsgHeader {
    /** Each field takes one word, with its padding. */
    private static final int WORD = Long.BYTES;

    public static final int NAME_POINTER_AT = 0;
    public static final int NAME_LENGTH_AT = NAME_POINTER_AT + WORD;
    private static final int IOV_POINTER_AT = NAME_LENGTH_AT + WORD;
    private static final int IOV_COUNT_AT = IOV_POINTER_AT + WORD;
    public static final int CONTROL_POINTER_AT = IOV_COUNT_AT + WORD;
    public static final int CONTROL_LENGTH_AT = CONTROL_POINTER_AT + WORD;
    private static final int FLAGS_AT = CONTROL_LENGTH_AT + WORD;
    public static final int MESSAGE_LENGTH_AT = FLAGS_AT + WORD;
    public static final int BYTES = MESSAGE_LENGTH_AT + WORD;

    private static final int IOV_LENGTH_AT = WORD;
    public static final int IOV_BYTES = IOV_LENGTH_AT + WORD;

    private MmsgHeader() {}

    /** Points a header at its one iovec. */
    public static void setIov(ByteBuffer memory, int headerAt, long iovAddress) {
        memory.putLong(headerAt + IOV_POINTER_AT, iovAddress).putLong(headerAt + IOV_COUNT_AT, 1);
    }

    /** Points an iovec at the bytes to send, or at the place to receive into. */
    public static void setData(ByteBuffer memory, int iovAt, long dataAddress, int length) {
        memory.putLong(iovAt, dataAddress).putLong(iovAt + IOV_LENGTH_AT, length);
    }
}
