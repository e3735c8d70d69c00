package io.micakv.server.internal.memcached;

import static io.micakv.server.internal.memcached.Packets.request;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.server.TestServer;
import io.micakv.server.internal.Probe;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BinaryProtocolTest {
    private static final String NO_EXPIRY = "0000000700000000";

    @AutoClose
    private final TestServer server = TestServer.start(Talk.config());

    @AutoClose
    private final Talk talk = new Talk(server);

    BinaryProtocolTest() throws IOException {}

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void answersAsMemcachedDoesHoweverThePacketsAreSplit(boolean split) throws IOException {
        String step = "0000000000000002" + "0000000000000041";
        String packets = request(0x11, NO_EXPIRY, "a b", "x")
                + request(Binary.ADD, NO_EXPIRY, "a b", "y")
                + request(Binary.APPEND, "", "a b", "z")
                + request(0x0d, "", "none", "")
                + request(Binary.GET_WITH_KEY, "", "a b", "")
                + request(Binary.PREPEND, "", "none", "z")
                + request(Binary.INCREMENT, step + "ffffffff", "n", "")
                + request(0x15, step + "00000000", "n", "")
                + request(Binary.DECREMENT, step + "00000000", "n", "")
                + request(0x70, "", "un", "known")
                + request(Binary.GET_AND_TOUCH, "ffffffff", "a b", "")
                + request(Binary.DELETE, "", "a b", "")
                + request(0x18, "", "", "")
                + request(Binary.GET, "", "n", "")
                + request(Binary.VERSION, "", "", "")
                + request(Binary.NO_OP, "", "", "");
        for (String part : split ? packets.split("") : new String[] {packets}) {
            talk.socket.getOutputStream().write(part.getBytes(ISO_8859_1));
            Probe.awaitNextTurn(server.node);
        }
        assertThat(Packets.read(talk.socket.getInputStream(), 12))
                .containsExactly(
                        "02 02  Data exists for key.",
                        "0e 00",
                        "0c 00 00000007 a bxz",
                        "0f 05  Not stored.",
                        "05 01  Not found",
                        "06 00  \0\0\0\0\0\0\0?",
                        "70 81  Unknown command",
                        "1d 00 00000007 xz",
                        "04 01  Not found",
                        "00 01  Not found",
                        "0b 00  1.6.45",
                        "0a 00");
    }

    @Test
    void anOversizedValueIsSwallowedAndAMalformedPacketEndsTheConnection() throws IOException {
        assertThat(ask(
                        talk,
                        request(Binary.SET, NO_EXPIRY, "a", "old")
                                + request(0x11, NO_EXPIRY, "a", "x".repeat(3 << 20))
                                + request(Binary.GET, "", "a", ""),
                        3))
                .containsExactly("01 00", "11 03  Too large.", "00 01  Not found");
        assertThat(ask(talk, request(Binary.GET, "", "k".repeat(251), ""), 1))
                .containsExactly("00 04  Invalid arguments");
        assertThat(talk.readToEnd()).isEmpty();
    }

    @Test
    void saslPlainOpensAPortWithASecret() throws IOException {
        assertThat(ask(talk, request(Binary.SASL_MECHANISMS, "", "", ""), 1)).containsExactly("20 81  Unknown command");
        try (TestServer guarded = TestServer.start(Talk.config().secret(TestServer.bytes("0123456789abcdef")));
                Talk stranger = new Talk(guarded);
                Talk friend = new Talk(guarded)) {
            String get = request(Binary.GET, "", "a", "");
            assertThat(ask(
                            stranger,
                            request(Binary.SASL_AUTH, "", "PLAIN", "\0user\0wrong")
                                    + request(Binary.SASL_AUTH, "", "PLAIN", "0123456789abcdef")
                                    + get,
                            3))
                    .containsExactly("21 20  Auth failure.", "21 20  Auth failure.", "00 20  Auth failure.");
            assertThat(stranger.readToEnd()).isEmpty();
            assertThat(ask(
                            friend,
                            request(Binary.SASL_MECHANISMS, "", "", "")
                                    + request(Binary.SASL_AUTH, "", "PLAIN", "\0user\0" + "0123456789abcdef")
                                    + get,
                            3))
                    .containsExactly("20 00  PLAIN", "21 00  Authenticated", "00 01  Not found");
        }
    }

    private static List<String> ask(Talk to, String packets, int replies) throws IOException {
        to.socket.getOutputStream().write(packets.getBytes(ISO_8859_1));
        return Packets.read(to.socket.getInputStream(), replies);
    }
}
