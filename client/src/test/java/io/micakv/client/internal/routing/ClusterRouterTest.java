package io.micakv.client.internal.routing;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.ScriptedServer;
import io.micakv.client.ScriptedServer.Request;
import io.micakv.client.SteppedClient;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.ReplyEntry;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ClusterRouterTest {
    @AutoClose
    private final ScriptedServer a = new ScriptedServer(1, 1);

    @AutoClose
    private final ScriptedServer b = new ScriptedServer(2, 1);

    @AutoClose
    private final SteppedClient client;

    ClusterRouterTest() {
        publish(1, 0, true);
        client = new SteppedClient(a.clientConfig(), a, b);
    }

    @Test
    void redirectedWritesReachTheNewPrimaryInOrder() {
        List<String> first = client.put("k", "1");
        client.put("k", "2");
        client.advanceUntil(() -> a.requests.size() == 2);
        client.put("k", "3");
        a.answerAllWith = ReplyEntry.MOVED;
        publish(2, 1, true);
        client.advanceUntil(() -> b.requests.size() == 3);
        assertThat(b.requests).map(Request::value).containsExactly("1", "2", "3");
        b.requests.remove().answer(ReplyEntry.OK);
        assertThat(client.resultOf(first)).isEqualTo("OK");
    }

    @Test
    void aNewWriteWaitsForTheOneThatIsStillWithTheOldPrimary() {
        List<String> first = client.put("k", "1");
        Request atOldPrimary = arrival(a);
        publish(2, 1, true);
        client.advanceUntil(() -> a.clientEpoch == 2);
        client.put("k", "2");
        client.get("marker");
        client.advanceUntil(
                () -> b.requests.stream().anyMatch(request -> request.key().equals("marker")));
        assertThat(b.requests).map(Request::key).doesNotContain("k");
        atOldPrimary.answer(ReplyEntry.OK);
        assertThat(client.resultOf(first)).isEqualTo("OK");
        client.advanceUntil(
                () -> b.requests.stream().anyMatch(request -> request.value().equals("2")));
    }

    @ParameterizedTest
    @CsvSource({"1,0,OK", "3,0,EXISTS", "0,0,OUTCOME_UNKNOWN"})
    void theReceiptEndsAWriteThatALostPrimaryMayHaveRun(int status, long rememberedMicros, String result) {
        List<String> put = client.put("k", "v");
        loseThePrimary().answer(ReplyEntry.OK, ScriptedServer.words(status, 0, rememberedMicros), false);
        assertThat(client.resultOf(put)).isEqualTo(result);
        assertThat(b.requests).isEmpty();
    }

    @Test
    void aWriteIsRepeatedOnceAReceiptShowsThatItDidNotRun() {
        List<String> put = client.put("k", "v");
        loseThePrimary().answer(ReplyEntry.OK, ScriptedServer.words(0, 0, TimeUnit.HOURS.toMicros(1)), false);
        Request repeated = arrival(b);
        assertThat(repeated.value()).isEqualTo("v");
        repeated.answer(ReplyEntry.OK);
        assertThat(client.resultOf(put)).isEqualTo("OK");
    }

    @Test
    void aFlushEndsWhenEveryMemberHasAnswered() {
        List<String> flush = client.submit(Opcode.FLUSH, "", "");
        arrival(a).answer(ReplyEntry.OK);
        Request last = arrival(b);
        assertThat(flush).isEmpty();
        last.answer(ReplyEntry.STORAGE_FAILED);
        assertThat(client.resultOf(flush)).as("one member has flushed").isEqualTo("OUTCOME_UNKNOWN");
    }

    /** Takes the primary out of the map while it has a write, and returns the client's question to its successor. */
    private Request loseThePrimary() {
        arrival(a);
        publish(2, 1, false);
        Request question = arrival(b);
        assertThat(question.opcode()).isEqualTo(Opcode.RECEIPT);
        return question;
    }

    private Request arrival(ScriptedServer server) {
        client.advanceUntil(() -> !server.requests.isEmpty());
        return server.requests.remove();
    }

    /** Gives all slots to one member. */
    private void publish(int epoch, int primary, boolean firstIsUp) {
        int[][] holders = new int[HashRing.SLOTS][];
        Arrays.fill(holders, new int[] {primary});
        List<Member> members = List.of(member("a", a, firstIsUp), member("b", b, true));
        a.map = new ClusterMap(
                epoch,
                new ClusterMap.Rules(ScriptedServer.SEED, 1, true, false),
                members,
                holders,
                new byte[HashRing.SLOTS]);
        b.map = a.map;
    }

    private static Member member(String name, ScriptedServer server, boolean up) {
        return new Member(name, "127.0.0.1", server.port(), 0, 1, 1, server.bootId, server.bootId, up ? 1 : 0, false);
    }
}
