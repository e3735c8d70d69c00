package io.micakv.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.MicaClient;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.Refusal;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.protocol.internal.RequestEntry;
import io.micakv.server.RawClient.Answer;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import net.jqwik.api.lifecycle.AfterProperty;
import net.jqwik.api.lifecycle.BeforeProperty;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Whatever arrives, the worker lives, the frame is counted, and no item changes. */
class BadInputTest {
    private static final int SECOND_ENTRY = Frame.HEADER_BYTES + RequestEntry.WRITE_HEADER_BYTES + 7;

    private TestServer server;
    private RawClient raw;
    private MicaClient client;

    @BeforeEach
    @BeforeProperty
    void start() throws IOException {
        server = TestServer.start(TestServer.config());
        raw = RawClient.greet(server.address());
        client = server.connect();
        client.put("key", "kept");
    }

    @AfterEach
    @AfterProperty
    void stop() {
        client.close();
        raw.close();
        server.close();
    }

    @Test
    void theFrameThatTheOthersDamageIsSound() throws IOException {
        assertThat(raw.exchange(twoPuts()).header().count).isEqualTo(2);
        assertThat(client.get("key")).isEqualTo("lost");
    }

    @Test
    void everyTruncationIsRefusedOrDropped() throws IOException {
        byte[] whole = twoPuts();
        for (int length = 0; length < whole.length; length++) {
            assertRefused(Arrays.copyOf(whole, length), length < Frame.HEADER_BYTES ? 0 : Refusal.MALFORMED);
            if (length >= Frame.HEADER_BYTES) {
                assertRefused(
                        RawClient.wrap(Arrays.copyOf(whole, length))
                                .putInt(4, length)
                                .array(),
                        Refusal.MALFORMED);
            }
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {1453, 9000, 65_000})
    void aDatagramBeyondTheMtuIsRefused(int length) throws IOException {
        assertRefused(
                RawClient.wrap(Arrays.copyOf(twoPuts(), length))
                        .putInt(4, length)
                        .array(),
                Refusal.MALFORMED);
    }

    @Test
    void paddingIsAllowedOnlyWithinTheStatedLength() throws IOException {
        byte[] padded = Arrays.copyOf(twoPuts(), 300);
        assertRefused(padded, Refusal.MALFORMED);
        assertThat(raw.exchange(RawClient.wrap(padded).putInt(4, 300).array()).firstStatus())
                .isEqualTo(ReplyEntry.OK);
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource({
        "foreign magic, 0, 0, 0", "a server's kind, 3, 130, 0", "another version, 2, 2, 1", "unknown kind, 3, 9, 2",
        "negative length, 7, 128, 2", "no entries, 8, 0, 2", "too few entries, 8, 1, 2", "too many entries, 8, 3, 2",
        "no such partition, 10, 1, 2", "session never issued, 38, 1, 2", "negative floor, 47, 128, 2"
    })
    void aBadHeaderIsRefused(String fault, int offset, int value, int refusal) throws IOException {
        byte[] frame = twoPuts();
        frame[offset] = (byte) value;
        assertRefused(frame, refusal);
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource({
        "empty key, 1, 0",
        "key too long, 1, 251",
        "follows itself, 2, 2",
        "value too long, 16, 200",
        "negative value length, 19, 255",
        "sequence beyond the window, 25, 8",
        "endless time to live, 31, 255",
        "key under another hash, 40, 0"
    })
    void aBadSecondEntryStopsTheFirstToo(String fault, int offset, int value) throws IOException {
        byte[] frame = twoPuts();
        frame[SECOND_ENTRY + offset] = (byte) value;
        assertRefused(frame, Refusal.MALFORMED);
    }

    @ParameterizedTest
    @ValueSource(ints = {0x3F, 0x7F})
    void anOperationOfALaterVersionIsUnsupported(int opcode) throws IOException {
        assertThat(raw.exchange(raw.requests(raw.entry(opcode, "key", "", 0, 0)))
                        .firstStatus())
                .isEqualTo(ReplyEntry.UNSUPPORTED);
    }

    @Property(seed = "11", tries = 3000)
    void generatedEntriesChangeNothing(@ForAll @Size(max = 200) byte[] entries, @ForAll @IntRange(max = 3) int count)
            throws IOException {
        byte[] frame = raw.requests(entries);
        frame[8] = (byte) count;
        raw.answersTo(frame);
        assertThat(server.stat("items")).isOne();
        assertThat(client.get("key")).isEqualTo("kept");
    }

    @Property(seed = "12", tries = 5000)
    void aMutatedFrameRunsWholeOrNotAtAll(@ForAll long seed) throws IOException {
        Random random = new Random(seed);
        raw.header.floor += 10;
        byte[] frame = raw.requests(raw.put("a", "1", 0), raw.get("a"), raw.entry(Opcode.INCREMENT, "a", "", 1, 1));
        for (int i = random.nextInt(3); i >= 0; i--) {
            frame[random.nextInt(frame.length)] ^= (byte) (1 << random.nextInt(8));
        }
        long writes = server.stat("writes");
        if (raw.answersTo(frame).stream().noneMatch(answer -> answer.header().kind == Frame.REPLIES)) {
            assertThat(server.stat("writes")).isEqualTo(writes);
        }
        assertThat(client.get("key")).isEqualTo("kept");
    }

    private byte[] twoPuts() {
        return raw.requests(raw.put("key", "lost", 0), raw.put("other", "value", 1));
    }

    private void assertRefused(byte[] datagram, int refusal) throws IOException {
        long before = server.stat("bad_frames");
        assertThat(raw.answersTo(datagram))
                .extracting(Answer::refusal)
                .isEqualTo(refusal == 0 ? List.of() : List.of(refusal));
        assertThat(server.stat("bad_frames")).isEqualTo(before + 1);
        assertThat(server.stat("items")).isOne();
        assertThat(client.get("key")).isEqualTo("kept");
    }
}
