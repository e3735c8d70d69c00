package io.micakv.client;

import io.micakv.protocol.internal.KeyListing;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;

/** One step of a listing of keys. See {@link MicaClient#keys(byte[], String)}. */
public final class KeyPage {
    /** The cursor that starts a listing. */
    public static final String START = "0";

    private final List<byte[]> keys = new ArrayList<>();
    private final String cursor;

    KeyPage(Reply reply) {
        ByteBuffer payload = ByteBuffer.wrap(reply.value());
        byte[] next = new byte[KeyListing.CURSOR_BYTES];
        payload.get(next);
        cursor = Arrays.equals(next, decode(START)) ? START : HexFormat.of().formatHex(next);
        while (payload.hasRemaining()) {
            byte[] key = new byte[payload.get() & 0xFF];
            payload.get(key);
            keys.add(key);
        }
    }

    /** {@return the keys that this step found, which may be none although more follow} */
    public List<byte[]> keys() {
        return Collections.unmodifiableList(keys);
    }

    /** {@return where the listing goes on, for any client of the same server or cluster; {@link #START} at its end} */
    public String cursor() {
        return cursor;
    }

    /** {@return whether the listing ends with this page} */
    public boolean isLast() {
        return cursor.equals(START);
    }

    static byte[] decode(String cursor) {
        if (cursor.equals(START)) {
            return new byte[KeyListing.CURSOR_BYTES];
        }
        if (cursor.length() != 2 * KeyListing.CURSOR_BYTES || !cursor.chars().allMatch(HexFormat::isHexDigit)) {
            throw new IllegalArgumentException("a cursor must be KeyPage.START, or come from a page");
        }
        return HexFormat.of().parseHex(cursor);
    }
}
