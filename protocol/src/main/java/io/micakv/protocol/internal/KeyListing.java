package io.micakv.protocol.internal;

import io.micakv.common.internal.ItemLimits;

/**
 * The layout of {@link Opcode#KEYS}. A request's keyhash is the start of a cursor, so it is routed like a key. Its key
 * is the rest of the cursor, and then the pattern. A reply is the next cursor, and then each key after its length u8.
 *
 * <pre>
 * cursor: 0 keyhash u64 | 8 generation u64 | 16 position u64
 * </pre>
 *
 * <p>Only the server gives a cursor meaning. A listing starts and ends with one of all zeros.
 */
public final class KeyListing {
    public static final int GENERATION_AT = Long.BYTES;
    public static final int POSITION_AT = GENERATION_AT + Long.BYTES;
    public static final int CURSOR_BYTES = POSITION_AT + Long.BYTES;
    /** Where the pattern starts in a request's key. */
    public static final int PATTERN_AT = CURSOR_BYTES - GENERATION_AT;

    public static final int MAX_PATTERN_BYTES = ItemLimits.MAX_KEY_BYTES - PATTERN_AT;

    private KeyListing() {}
}
