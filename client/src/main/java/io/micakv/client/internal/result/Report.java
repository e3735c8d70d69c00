package io.micakv.client.internal.result;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;

/** The payload of {@code STATS} and {@code HOT_KEYS}: a series of name length u8, name, value u64. */
public final class Report {
    private Report() {}

    /**
     * Returns the values by name, in the order of the payload. The values of one name add up. Each byte of a name is
     * one character.
     *
     * @throws java.nio.BufferUnderflowException if the payload ends inside an entry
     */
    public static Map<String, Long> parse(byte[] bytes) {
        Map<String, Long> values = new LinkedHashMap<>();
        ByteBuffer payload = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
        while (payload.hasRemaining()) {
            byte[] name = new byte[payload.get() & 0xFF];
            payload.get(name);
            values.merge(new String(name, StandardCharsets.ISO_8859_1), payload.getLong(), Long::sum);
        }
        return Collections.unmodifiableMap(values);
    }
}
