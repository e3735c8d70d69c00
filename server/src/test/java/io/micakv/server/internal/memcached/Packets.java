package io.micakv.server.internal.memcached;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;

/** Binary requests and replies, as strings of one byte a character. */
final class Packets {
    private Packets() {}

    static String request(int opcode, String extras, String key, String value) {
        ByteBuffer header = ByteBuffer.allocate(Binary.HEADER_BYTES)
                .put(Binary.REQUEST)
                .put((byte) opcode)
                .putShort((short) key.length())
                .put((byte) (extras.length() / 2));
        header.putInt(8, extras.length() / 2 + key.length() + value.length()).putInt(12, 0x0a0b0c0d);
        return new String(header.array(), ISO_8859_1)
                + new String(HexFormat.of().parseHex(extras), ISO_8859_1)
                + key
                + value;
    }

    /** Each as its opcode, status and extras in hex, and then its key and value. */
    static List<String> read(InputStream in, int count) throws IOException {
        List<String> replies = new ArrayList<>();
        while (replies.size() < count) {
            ByteBuffer header = ByteBuffer.wrap(in.readNBytes(Binary.HEADER_BYTES));
            assertThat(header.getInt(12)).isEqualTo(0x0a0b0c0d);
            String extras = HexFormat.of().formatHex(in.readNBytes(header.get(4)));
            replies.add("%02x %02x %s %s"
                    .formatted(
                            header.get(1),
                            header.getShort(6),
                            extras,
                            new String(in.readNBytes(header.getInt(8) - header.get(4)), ISO_8859_1))
                    .strip());
        }
        return replies;
    }
}
