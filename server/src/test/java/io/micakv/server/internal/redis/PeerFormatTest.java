package io.micakv.server.internal.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.server.TestServer;
import io.micakv.server.internal.Probe;
import java.io.IOException;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;

/** A step as another node forwards it. The bytes of format 1 never change. */
class PeerFormatTest {
    /** SET k v EX 100 GET. */
    private static final String SET = "01" + "0003534554" + "00000520" + "00000000000186a0" + "0000000000000000"
            + "00000000" + "00" + "00000000" + "000000016b" + "0000000176" + "00000000" + "00";

    @Test
    void format1RunsAndAStepThatNoNodeSendsIsRefused() throws IOException {
        try (TestServer server = TestServer.start(RedisTalk.config()).stopClock();
                RedisTalk talk = new RedisTalk(server)) {
            byte[] replies = Probe.runForwarded(server.node, HexFormat.of().parseHex(SET));
            assertThat(new String(replies, ISO_8859_1)).isEqualTo("\0\0\0\5$-1\r\n\0");
            assertThat(talk.ask("get k;ttl k")).isEqualTo("v :100");
            byte[] info = HexFormat.of().parseHex(SET.replace("0003534554", "0004494e464f"));
            assertThatThrownBy(() -> Probe.runForwarded(server.node, info)).hasMessageContaining("INFO is malformed");
        }
    }
}
