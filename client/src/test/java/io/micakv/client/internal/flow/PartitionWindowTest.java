package io.micakv.client.internal.flow;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.ScriptedServer;
import io.micakv.client.ScriptedServer.Request;
import io.micakv.client.SteppedClient;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.Refusal;
import io.micakv.protocol.internal.ReplyEntry;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class PartitionWindowTest {
    private static final int TIMEOUT_MILLIS = 1000;
    private static final int FIRST_WINDOW = 128;
    private static final int FIRST_RETRY_MILLIS = 50;

    @AutoClose
    private final ScriptedServer server = new ScriptedServer(1, 1);

    @AutoClose
    private final SteppedClient client =
            new SteppedClient(server.clientConfig().timeout(Duration.ofMillis(TIMEOUT_MILLIS)), server);

    @Test
    void callsLeaveInOrderAndOnlyAsTheWindowAllows() {
        IntStream.range(0, 200).forEach(i -> client.get("k" + i));
        client.until(() -> server.requests.size() >= FIRST_WINDOW);
        assertThat(server.requests).hasSize(FIRST_WINDOW);
        server.requests.getFirst().answer("v");
        // One reply frees one place, and slow start adds another.
        client.until(() -> server.requests.size() >= FIRST_WINDOW + 2);
        assertThat(server.requests)
                .map(Request::key)
                .isEqualTo(IntStream.range(0, FIRST_WINDOW + 2)
                        .mapToObj(i -> "k" + i)
                        .toList());
    }

    @Test
    void aLostWriteIsSentAgainUnderTheSameNumbers() {
        List<String> put = client.put("k", "v");
        Request lost = client.next(server.requests);
        client.advance(FIRST_RETRY_MILLIS - 1);
        assertThat(client.meter.snapshot().retransmissions()).isZero();
        client.advance(1);
        Request copy = client.next(server.retransmissions);
        assertThat(copy.id()).isEqualTo(lost.id());
        assertThat(copy.sequence()).isEqualTo(lost.sequence());
        assertThat(client.meter.snapshot().retransmissions()).isOne();
        copy.answer(ReplyEntry.OK);
        assertThat(client.resultOf(put)).isEqualTo("OK");
    }

    @Test
    void aReplyToALaterRequestRevealsALossBeforeTheTimeout() {
        client.get("lost");
        client.next(server.requests);
        client.advance(2);
        List<String> later = client.get("later");
        client.next(server.requests).answer("v");
        assertThat(client.resultOf(later)).isEqualTo("v");
        client.advance(1);
        assertThat(client.next(server.retransmissions).key()).isEqualTo("lost");
    }

    @Test
    void whereWritesWaitOnlyALaterWriteRevealsALoss() throws IOException {
        try (ScriptedServer durable = new ScriptedServer(2, 1)) {
            durable.features = Directory.AWAITS_COMMITS;
            try (SteppedClient writer = new SteppedClient(durable.clientConfig(), durable)) {
                writer.put("slow", "v");
                writer.next(durable.requests);
                writer.advance(2);
                List<String> read = writer.get("other");
                writer.next(durable.requests).answer("v");
                writer.resultOf(read);
                writer.advance(10);
                assertThat(writer.meter.snapshot().retransmissions()).isZero();
                List<String> later = writer.put("later", "v");
                writer.next(durable.requests).answer(ReplyEntry.OK);
                writer.resultOf(later);
                writer.advance(1);
                assertThat(writer.next(durable.retransmissions).key()).isEqualTo("slow");
            }
        }
    }

    @Test
    void aDuplicateReplyEndsNeitherItsCallAgainNorTheNextUseOfIt() {
        List<String> first = client.get("k");
        Request request = client.next(server.requests);
        request.answer("old");
        client.resultOf(first);
        List<String> second = client.get("k");
        Request next = client.next(server.requests);
        request.answer("old");
        next.answer("new");
        assertThat(client.resultOf(second)).isEqualTo("new");
        assertThat(first).containsExactly("old");
    }

    @Test
    void aSuccessThatIsTooShortIsIgnored() {
        List<String> item = client.submit(Opcode.GET_ITEM, "k", "");
        Request request = client.next(server.requests);
        request.answer(ReplyEntry.OK, new byte[ReplyEntry.ITEM_PREFIX_BYTES - 1], false);
        request.answer(ReplyEntry.NOT_FOUND);
        assertThat(client.resultOf(item)).isEqualTo("NOT_FOUND");
    }

    @Test
    void atTheDeadlineOnlyAWriteThatWasSentHasAnUnknownOutcome() {
        List<String> sent = client.put("k", "v");
        List<String> read = client.get("k");
        IntStream.range(0, FIRST_WINDOW).forEach(i -> client.get("k" + i));
        List<String> unsent = client.put("k", "w");
        client.advance(0);
        client.advance(TIMEOUT_MILLIS - 1);
        assertThat(List.of(sent, read, unsent)).allMatch(List::isEmpty);
        client.advance(1);
        assertThat(sent).containsExactly("OUTCOME_UNKNOWN");
        assertThat(read).containsExactly("TIMEOUT");
        assertThat(unsent).containsExactly("TIMEOUT");
    }

    @Test
    void anEarlyRequestIsRepeatedOnceItsPredecessorIsConfirmed() {
        List<String> put = client.put("k", "v");
        client.get("k");
        Request write = client.next(server.requests);
        Request read = client.next(server.requests);
        assertThat(read.after()).isEqualTo(write.sequence()).isPositive();
        read.answer(ReplyEntry.EARLY);
        write.answer(ReplyEntry.OK);
        client.resultOf(put);
        client.advance(1);
        Request again = client.next(server.retransmissions);
        assertThat(again.id()).isEqualTo(read.id());
        assertThat(again.after()).isZero();
        assertThat(client.meter.snapshot().retransmissions())
                .as("it is no sign of loss")
                .isZero();
    }

    @Test
    void anExpiredSessionRepeatsOnlyTheWritesThatTheServerWouldRemember() {
        List<String> old = client.put("old", "v");
        client.next(server.requests);
        client.advance(10);
        List<String> recent = client.put("recent", "v");
        client.next(server.requests).refuse(Refusal.SESSION_EXPIRED, ScriptedServer.words(99, 5_000));
        assertThat(client.resultOf(old)).isEqualTo("OUTCOME_UNKNOWN");
        client.advance(1);
        Request again = client.next(server.requests);
        assertThat(again.key()).isEqualTo("recent");
        assertThat(again.header().session).isEqualTo(99);
        again.answer(ReplyEntry.OK);
        assertThat(client.resultOf(recent)).isEqualTo("OK");
    }
}
