package io.micakv.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.ReplyEntry;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Gets run together between a frame's other requests, and nothing in the replies shows it. */
class MixedFrameTest {
    private static final int KEYS = 12;

    @ParameterizedTest
    @EnumSource
    void eachReplyIsThatOfRunningInOrder(Mode mode) throws IOException {
        Random random = new Random(1);
        Map<String, String> model = new HashMap<>();
        try (TestServer server = TestServer.start(TestServer.config().mode(mode));
                RawClient raw = RawClient.greet(server.address())) {
            for (int frame = 0; frame < 300; frame++) {
                List<byte[]> entries = new ArrayList<>();
                List<String> expected = new ArrayList<>();
                for (int bytes = 0; bytes < 900; bytes += entries.getLast().length) {
                    String key = "the-key-" + random.nextInt(KEYS);
                    int dice = random.nextInt(20);
                    if (dice < 2) {
                        model.put(key, Integer.toString(frame % 10).repeat(random.nextInt(300)));
                        entries.add(raw.put(key, model.get(key), entries.size()));
                        expected.add(ReplyEntry.OK + " ");
                    } else if (dice == 2) {
                        entries.add(raw.entry(Opcode.DELETE, key, "", entries.size(), 0));
                        expected.add((model.remove(key) == null ? ReplyEntry.NOT_FOUND : ReplyEntry.OK) + " ");
                    } else {
                        entries.add(raw.get(key));
                        expected.add(
                                model.containsKey(key)
                                        ? ReplyEntry.OK + " " + model.get(key)
                                        : ReplyEntry.NOT_FOUND + " ");
                    }
                }
                raw.header.floor += 100;
                assertThat(repliesIn(raw.answersTo(raw.requests(entries.toArray(byte[][]::new)))))
                        .isEqualTo(expected);
            }
        }
    }

    private static List<String> repliesIn(List<RawClient.Answer> answers) {
        List<String> replies = new ArrayList<>();
        for (RawClient.Answer answer : answers) {
            int at = Frame.HEADER_BYTES;
            for (int i = 0; i < answer.header().count; i++) {
                long head = ReplyEntry.head(answer.bytes(), at);
                at += ReplyEntry.HEADER_BYTES;
                replies.add(ReplyEntry.status(head) + " "
                        + new String(answer.bytes().array(), at, ReplyEntry.payloadLength(head), UTF_8));
                at += ReplyEntry.payloadLength(head);
            }
        }
        return replies;
    }
}
