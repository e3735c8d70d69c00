package io.micakv.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.client.MicaClient;
import io.micakv.client.OutcomeUnknownException;
import io.micakv.protocol.internal.Frame;
import io.micakv.protocol.internal.Limits;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.Refusal;
import io.micakv.protocol.internal.ReplyEntry;
import io.micakv.server.internal.net.Transport;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** The server's side of "a write takes effect once", frame by frame. */
class WriteOnceTest {
    @AutoClose
    private final TestServer server = new TestServer(TestServer.config(), Transport.best(), 1);

    @AutoClose
    private final RawClient raw = RawClient.greet(server.address());

    @AutoClose
    private final MicaClient client = server.connect();

    WriteOnceTest() throws IOException {}

    @Test
    void aCopyOfAnIncrementGetsTheFirstAnswer() throws IOException {
        client.put("n", "1000000");
        raw.header.floor = Limits.SEQUENCE_WINDOW - 4;
        byte[] increment = raw.requests(raw.entry(Opcode.INCREMENT, "n", "", 0, 0));
        ByteBuffer first = raw.exchange(increment).bytes();
        client.increment(TestServer.bytes("n"), 10);
        assertThat(raw.exchange(increment).bytes()).isEqualTo(first);
        assertThat(first.getLong(Frame.HEADER_BYTES + ReplyEntry.HEADER_BYTES)).isEqualTo(1_000_001);
        assertThat(client.get("n")).isEqualTo("1000011");
    }

    @Test
    void aPutThatWasGivenUpCannotRunLater() throws IOException {
        byte[] late = raw.requests(raw.put("k", "old", 0));
        raw.header.floor = 1;
        raw.exchange(raw.requests(raw.put("k", "new", 0)));
        assertThat(raw.answersTo(late)).isEmpty();
        assertThat(client.get("k")).isEqualTo("new");
    }

    @Test
    void aRequestWaitsForTheWriteThatItFollows() throws IOException {
        byte[] second = raw.requests(raw.entry(Opcode.PUT, "k", "second", 1, 1));
        assertThat(raw.exchange(second).firstStatus()).isEqualTo(ReplyEntry.EARLY);
        assertThat(raw.exchange(raw.requests(raw.entry(Opcode.GET, "k", "", 0, 1)))
                        .firstStatus())
                .isEqualTo(ReplyEntry.EARLY);
        raw.exchange(raw.requests(raw.put("k", "first", 0)));
        assertThat(raw.exchange(second).firstStatus()).isEqualTo(ReplyEntry.OK);
        assertThat(client.get("k")).isEqualTo("second");
    }

    @Test
    void aForgottenSessionIsRefusedAndAnIdleClientDoesNotNotice() throws IOException {
        byte[] put = raw.requests(raw.put("k", "old", 0));
        raw.exchange(put);
        client.put("k", "new");
        server.skip(Duration.ofMinutes(1));
        crowdOut(server);
        assertThat(raw.exchange(put).refusal()).isEqualTo(Refusal.SESSION_EXPIRED);
        client.append(TestServer.bytes("k"), TestServer.bytes("er"));
        assertThat(client.get("k")).isEqualTo("newer");
    }

    @Test
    void aWriteWhoseReceiptWasForgottenHasAnUnknownOutcome() throws Exception {
        client.put("n", "0");
        try (Relay relay = new Relay(server, 1);
                MicaClient cutOff = MicaClient.connect(relay.clientConfig().build())) {
            relay.dropReplies = true;
            CompletableFuture<?> increment = cutOff.async().increment(TestServer.bytes("n"), 1);
            TestServer.await(() -> "1".equals(client.get("n")));
            relay.loss = 1;
            crowdOut(server);
            crowdOut(server);
            relay.dropReplies = false;
            relay.loss = 0;
            assertThatThrownBy(increment::join).hasCauseInstanceOf(OutcomeUnknownException.class);
            assertThat(cutOff.increment(TestServer.bytes("n"), 1)).hasValue(2);
        }
    }

    private static void crowdOut(TestServer server) throws IOException {
        for (int i = 0; i < 16; i++) {
            try (RawClient other = RawClient.greet(server.address())) {
                other.exchange(other.requests(other.put("other", "v", 0)));
            }
        }
    }
}
