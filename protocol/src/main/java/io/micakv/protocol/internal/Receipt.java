package io.micakv.protocol.internal;

/**
 * How a client learns from a new primary what became of a write that it sent to the old one.
 *
 * <pre>
 * the request's key:  0 boot id of the old primary u64 | 8 write id u64
 * the reply:          0 the write's status, or 0 if it did not run, u64 | 8 its number u64
 *                    16 a status of 0 holds for writes first sent less than this many µs ago u64
 * </pre>
 */
public final class Receipt {
    public static final int WRITE_ID_AT = Long.BYTES;
    public static final int KEY_BYTES = WRITE_ID_AT + Long.BYTES;
    public static final int NUMBER_AT = Long.BYTES;
    public static final int REMEMBERED_AT = NUMBER_AT + Long.BYTES;
    public static final int REPLY_BYTES = REMEMBERED_AT + Long.BYTES;

    private Receipt() {}

    /** Names a write among all that one run of a server gets. */
    public static long writeId(long session, int partition, long sequence) {
        return KeyHash.mix(session << Short.SIZE | partition) + sequence;
    }
}
