package io.micakv.server.internal.memcached;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.micakv.engine.internal.table.Databases;
import io.micakv.engine.internal.table.Item;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.codec.Keyspace;
import java.util.Base64;
import java.util.HexFormat;
import java.util.Objects;

/** Writes the pages of a {@link Dump}, for one thread. They are rare, so each line is built as a string. */
final class DumpPages {
    private DumpPages() {}

    static void put(MemcachedCommand command, Keyspace keyspace, IoBuffer out) {
        keyspace.visitPage(
                Objects.requireNonNull(command.page),
                (key, item) -> {
                    if (Databases.isPlain(key.memory, key.offset, key.length)) {
                        byte[] name = key.memory.asSlice(key.offset, key.length).toArray(JAVA_BYTE);
                        out.put(lineOf(command.kind, name, item, keyspace).getBytes(ISO_8859_1));
                    }
                },
                out);
    }

    private static String lineOf(MemcachedCommand.Kind kind, byte[] key, Item item, Keyspace keyspace) {
        String text = new String(key, ISO_8859_1);
        boolean plain = text.chars().allMatch(next -> next > ' ' && next != 0x7F);
        long expiry = item.expiresAtMillis == Item.NEVER
                ? -1
                : Math.ceilDiv(keyspace.epochMillis() + item.expiresAtMillis, 1000);
        if (kind == MemcachedCommand.Kind.KEYS_PAGE) {
            return "mg " + (plain ? text : Base64.getEncoder().encodeToString(key) + " b") + "\r\n";
        }
        if (kind == MemcachedCommand.Kind.ITEMS_PAGE) {
            return plain ? "ITEM " + text + " [" + item.valueLength + " b; " + Math.max(0, expiry) + " s]\r\n" : "";
        }
        return "key=" + percentEncoded(key) + " exp=" + expiry + " la="
                + (keyspace.epochMillis() + keyspace.writtenAtMillis(item.version)) / 1000
                + " cas=" + Long.toUnsignedString(item.version) + " fetch="
                + ((item.state & Item.FETCHED) != 0 ? "yes" : "no")
                + " cls=1 size=" + (key.length + item.valueLength) + " flags=" + Integer.toUnsignedString(item.flags)
                + " \n";
    }

    private static String percentEncoded(byte[] key) {
        StringBuilder text = new StringBuilder();
        for (byte next : key) {
            if (next > 0 && (Character.isLetterOrDigit(next) || "-._~".indexOf(next) >= 0)) {
                text.append((char) next);
            } else {
                text.append('%').append(HexFormat.of().withUpperCase().toHexDigits(next));
            }
        }
        return text.toString();
    }
}
