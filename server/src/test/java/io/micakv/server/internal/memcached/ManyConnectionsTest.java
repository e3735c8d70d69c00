package io.micakv.server.internal.memcached;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.server.TestServer;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Connections whose requests a worker runs, and hands on, together. */
class ManyConnectionsTest {
    private static final int CONNECTIONS = 150;
    private static final int ROUNDS = 20;

    @ParameterizedTest
    @ValueSource(ints = {1, 3})
    void eachGetsItsOwnAnswersWhileOthersLeave(int workers) throws IOException {
        try (TestServer server = TestServer.start(Talk.config().workers(workers))) {
            List<Talk> talks = new ArrayList<>();
            for (int i = 0; i < CONNECTIONS; i++) {
                talks.add(new Talk(server));
                assertThat(talks.get(i).ask("set count" + i + " 0 0 4|" + number(i, 0) + "|"))
                        .isEqualTo("STORED|");
            }
            for (int round = 1; round <= ROUNDS; round++) {
                for (int i = 0; i < talks.size(); i++) {
                    talks.get(i).send("incr count" + i + " 1|");
                }
                talks.removeLast().close();
                for (int i = 0; i < talks.size(); i++) {
                    assertThat(talks.get(i).readUpTo("|")).isEqualTo(number(i, round));
                }
            }
            for (Talk talk : talks) {
                talk.close();
            }
            TestServer.await(() -> server.stat("connections") == 0);
        }
    }

    private static String number(int connection, int round) {
        return Integer.toString(1000 + 50 * connection + round);
    }
}
