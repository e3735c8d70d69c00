package io.micakv.server.internal.memcached;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.fuzz.Target;
import io.micakv.server.TestServer;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;

/** Whatever a connection is sent, it ends when the sender does, and the server goes on. */
public final class MemcachedTarget implements Target {
    private final TestServer server;

    public MemcachedTarget() throws IOException {
        server = TestServer.start(Talk.config().memory(1 << 20).workers(1).partitions(2));
    }

    @Override
    public List<byte[]> seeds() {
        return Stream.of(
                        "set a 1 0 1|1|add b 0 100 0 noreply||replace a 0 -1 1|2|cas a 0 0 1 7|3|gets a b|",
                        "set a 0 0 1|1|append a 0 0 1|2|prepend a 0 0 1|3|incr a 5|decr a 9|touch a 9|gat 5 a|delete a|",
                        "ms a 1 T5 F3 MS c k Ox|1|mg a v t f s h l c k N30 R10 T9 u q|ma a N0 J5 D2 MD v|me a|md a I T5|mn|",
                        "ms YQ== 1 b I C1|1|mg YQ== b k v|flush_all 0|stats|stats settings|version|verbosity 1|quit|")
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
        assertThat(answer.isEmpty() || answer.endsWith("|")).as(answer).isTrue();
        return !answer.contains("ERROR");
    }

    @Override
    public void close() {
        server.close();
    }
}
