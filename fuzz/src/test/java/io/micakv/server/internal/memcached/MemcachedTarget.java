package io.micakv.server.internal.memcached;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.fuzz.Target;
import io.micakv.server.TestServer;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.stream.Stream;

/** Whatever a connection is sent, it ends when the sender does, and the server goes on. */
public final class MemcachedTarget implements Target {
    private final TestServer server;
    private boolean binary;

    public MemcachedTarget() throws IOException {
        server = TestServer.start(Talk.config().memory(1 << 20).workers(1).partitions(2));
    }

    /** One that starts from binary packets. */
    public static MemcachedTarget binary() throws IOException {
        MemcachedTarget target = new MemcachedTarget();
        target.binary = true;
        return target;
    }

    @Override
    public List<byte[]> seeds() {
        if (binary) {
            return Stream.of(
                            Packets.request(Binary.SET, "0000000100000000", "a", "1")
                                    + Packets.request(Binary.APPEND, "", "a", "2")
                                    + Packets.request(Binary.GET_WITH_KEY, "", "a", ""),
                            Packets.request(Binary.INCREMENT, "00".repeat(20), "n", "")
                                    + Packets.request(Binary.GET_AND_TOUCH, "00000009", "n", "")
                                    + Packets.request(Binary.DELETE, "", "n", ""),
                            Packets.request(Binary.FLUSH, "00000000", "", "")
                                    + Packets.request(Binary.STAT, "", "settings", "")
                                    + Packets.request(Binary.QUIT, "", "", ""))
                    .map(packets -> packets.getBytes(StandardCharsets.ISO_8859_1))
                    .toList();
        }
        return Stream.of(
                        "set a 1 0 1|1|add b 0 100 0 noreply||replace a 0 -1 1|2|cas a 0 0 1 7|3|gets a b|",
                        "set a 0 0 1|1|append a 0 0 1|2|prepend a 0 0 1|3|incr a 5|decr a 9|touch a 9|gat 5 a|delete a|",
                        "ms a 1 T5 F3 MS c k Ox|1|mg a v t f s h l c k N30 R10 T9 u q|ma a N0 J5 D2 MD v|me a|md a I T5|mn|",
                        "ms YQ== 1 b I C1 E9|1|mg YQ== b k v|md a x|lru_crawler metadump all|flush_all 0|stats|stats settings|version|verbosity 1|quit|")
                .map(Talk::bytes)
                .toList();
    }

    @Override
    public boolean run(byte[] input) throws IOException {
        String answer;
        try (Talk talk = new Talk(server)) {
            // A reset frees the port at once, or a fast run would use them all up.
            talk.socket.setSoLinger(true, 0);
            talk.socket.getOutputStream().write(input);
            talk.socket.shutdownOutput();
            answer = talk.readToEnd();
        }
        assertThat(server.node.workers().stop).isNotDone();
        if (answer.startsWith("\201")) {
            return !answer.contains("Invalid") && !answer.contains("Unknown");
        }
        assertThat(answer.isEmpty() || answer.endsWith("|")).as(answer).isTrue();
        return !answer.contains("ERROR");
    }

    @Override
    public void close() {
        server.close();
    }
}
