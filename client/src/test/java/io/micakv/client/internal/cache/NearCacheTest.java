package io.micakv.client.internal.cache;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.ScriptedServer;
import io.micakv.client.ScriptedServer.Request;
import io.micakv.client.SteppedClient;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.ReplyEntry;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class NearCacheTest {
    private static final int STALENESS_MILLIS = 40;

    /** With keys and values of one byte. */
    private static final int TWO_ENTRIES = 2 * (192 + 2);

    @AutoClose
    private final ScriptedServer server = new ScriptedServer(1, 1);

    @AutoClose
    private final SteppedClient client = new SteppedClient(
            server.clientConfig()
                    .nearCache(TWO_ENTRIES, Duration.ofMillis(STALENESS_MILLIS))
                    .nearCacheKey("n".getBytes(UTF_8)),
            server);

    @Test
    void itKeepsOnlyHotAndNamedKeys() {
        fetch("h", true);
        fetch("n", false);
        fetch("c", false);
        assertThat(Stream.of("h", "n", "c").filter(this::isCached)).containsExactly("h", "n");
        assertThat(client.meter.snapshot().nearCacheHits()).isEqualTo(2);
    }

    @Test
    void ageCountsFromWhenTheGetWasMade() {
        List<String> get = client.get("n");
        Request request = client.next(server.requests);
        client.advance(STALENESS_MILLIS - 1);
        request.answer("v");
        client.resultOf(get);
        assertThat(isCached("n")).isTrue();
        client.advance(1);
        assertThat(isCached("n")).isFalse();
    }

    @ParameterizedTest
    @ValueSource(ints = {Opcode.PUT, Opcode.DELETE, Opcode.FLUSH})
    void aWriteRemovesTheEntryBeforeItIsAnswered(int opcode) {
        fetch("n", false);
        client.submit(opcode, Opcode.hasKey(opcode) ? "n" : "", "");
        assertThat(isCached("n")).isFalse();
    }

    @Test
    void aValueThatAWriteHasOvertakenIsNotKept() {
        List<String> get = client.get("n");
        List<String> put = client.put("n", "w");
        Request read = client.next(server.requests);
        client.next(server.requests).answer(ReplyEntry.OK);
        client.resultOf(put);
        read.answer("v");
        client.resultOf(get);
        assertThat(isCached("n")).isFalse();
    }

    @Test
    void aHitWhoseEntryGoesInTheSameTurnAsksTheServer() {
        fetch("n", false);
        List<String> get = client.get("n");
        client.put("n", "w");
        assertThat(client.next(server.requests).opcode()).isEqualTo(Opcode.PUT);
        client.next(server.requests).answer("w");
        assertThat(client.resultOf(get)).isEqualTo("w");
    }

    @Test
    void theLeastRecentlyUsedEntryMakesRoom() {
        fetch("a", true);
        fetch("b", true);
        assertThat(isCached("a")).isTrue();
        fetch("c", true);
        assertThat(Stream.of("a", "b", "c").filter(this::isCached)).containsExactly("a", "c");
    }

    private void fetch(String key, boolean hot) {
        List<String> get = client.get(key);
        client.next(server.requests).answer(ReplyEntry.OK, "v".getBytes(UTF_8), hot);
        assertThat(client.resultOf(get)).isEqualTo("v");
    }

    /** The server does not answer this get, so a result can only come from the cache. */
    private boolean isCached(String key) {
        List<String> get = client.get(key);
        client.advance(0);
        return get.equals(List.of("v"));
    }
}
