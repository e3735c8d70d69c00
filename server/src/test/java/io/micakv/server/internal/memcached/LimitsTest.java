package io.micakv.server.internal.memcached;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.server.TestServer;
import io.micakv.server.internal.Probe;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Clients that misbehave meet a limit, and the others go on. */
class LimitsTest {
    @AutoClose
    private final TestServer server = TestServer.start(Talk.config().maxConnections(8));

    @AutoClose
    private final Talk bystander = new Talk(server);

    LimitsTest() throws IOException {}

    @AfterEach
    void theBystanderIsStillServed() throws IOException {
        assertThat(bystander.ask("set by 0 0 1|x|get by|")).isEqualTo("STORED|VALUE by 0 1|x|END|");
    }

    @Test
    void anEndlessLineEndsTheConnection() throws IOException {
        for (String line : List.of(
                "x".repeat(MemcachedDecoder.MAX_LINE_BYTES + 1),
                "get" + " ".repeat(MemcachedDecoder.MAX_LINE_BYTES - 2))) {
            try (Talk talk = new Talk(server)) {
                talk.send(line);
                assertThat(talk.readToEnd()).isEqualTo("CLIENT_ERROR line too long|");
            }
        }
    }

    @Test
    void aClientThatNeverReadsIsNotBufferedFor() throws IOException {
        bystander.ask("set big 0 0 500000|" + "x".repeat(500_000) + "|");
        try (Talk deaf = new Talk(server)) {
            deaf.send("get" + " big".repeat(2000) + "|");
            TestServer.await(() -> server.stat("hits") > 0);
            for (int i = 0; i < 200; i++) {
                assertThat(bystander.ask("mg nothing|")).isEqualTo("EN|");
            }
            assertThat(server.stat("hits")).isLessThan(100);
        }
    }

    @Test
    void valuesAreNotCopiedForAClientThatHasGone() throws IOException {
        bystander.ask("set k 0 0 1048576|" + "x".repeat(1 << 20) + "|");
        try (Talk gone = new Talk(server)) {
            gone.send("get" + " k".repeat(500_000) + "|");
            while (!bystander.ask("stats|").matches(".*STAT bytes_read 2\\d{6}\\|.*")) {
                Thread.onSpinWait();
            }
        }
        // Copying would take 500 GB.
        TestServer.await(() -> server.stat("hits") == 500_000);
    }

    @Test
    void connectionsBeyondTheLimitAreToldAndClosed() throws IOException {
        List<Talk> talks = new ArrayList<>();
        for (int i = 0; i < 8; i++) {
            talks.add(new Talk(server));
        }
        assertThat(talks.getLast().readToEnd()).isEqualTo("ERROR Too many open connections|");
        for (Talk talk : talks) {
            talk.close();
        }
    }

    @Test
    void aGetOfAnyLengthIsAnsweredWhileItArrives() throws IOException {
        String key = "k".repeat(40);
        bystander.ask("set " + key + " 0 0 1|x|");
        try (Talk talk = new Talk(server)) {
            talk.send("get" + (" " + key).repeat(30_000) + " " + key.substring(20));
            TestServer.await(() -> server.stat("hits") == 30_000);
            assertThat(talk.ask(key.substring(20) + "|"))
                    .isEqualTo(("VALUE " + key + " 0 1|x|").repeat(30_001) + "END|");
            assertThat(talk.ask("gat 0 a " + "k".repeat(3 << 20) + " " + key + "|"))
                    .isEqualTo("CLIENT_ERROR bad command line format|");
        }
    }

    @Test
    void commandsBeforeAQuitOrACloseStillRun() throws IOException {
        try (Talk quits = new Talk(server);
                Talk halfCloses = new Talk(server);
                Talk leaves = new Talk(server)) {
            quits.send("set a 0 0 1|1|quit|delete a|");
            assertThat(quits.readToEnd()).isEqualTo("STORED|");
            halfCloses.send("get a b c d|");
            halfCloses.socket.shutdownOutput();
            assertThat(halfCloses.readToEnd()).isEqualTo("VALUE a 0 1|1|END|");
            leaves.send(IntStream.range(0, 5000)
                    .mapToObj(i -> "set k" + i + " 0 0 1 noreply|x|")
                    .collect(Collectors.joining()));
        }
        TestServer.await(() -> server.stat("writes") == 5001 && server.stat("connections") == 1);
    }

    @Test
    void wordsInAnyOrderNeverStopAWorker() throws IOException {
        String[] words =
                ("get gets gat set cas append incr touch delete flush_all stats mg ms md ma me mn verbosity noreply a b YQ== ==== 0 1 2 -1"
                                + " 99999999999999999999 v k q b I T1 T N-1 R5 C0 C1 M MA MD J D O t c \0 \377 \r \n | | | | | |")
                        .split(" ");
        Random random = new Random(5);
        for (int round = 0; round < 300; round++) {
            try (Talk talk = new Talk(server)) {
                talk.send(random.ints(600, 0, words.length)
                        .mapToObj(i -> words[i].equals("|") ? "|" : words[i] + " ")
                        .collect(Collectors.joining()));
                talk.socket.shutdownOutput();
                assertThat(talk.readToEnd()).endsWith("|");
            }
        }
    }

    @Test
    void withASecretOnlyALoginOpensThePort() throws IOException {
        try (TestServer guarded = TestServer.start(Talk.config().secret(TestServer.bytes("sixteen or more bytes")));
                Talk talk = new Talk(guarded)) {
            talk.send(
                    "get a|flush_all|mg a|set a 0 0 1|x|set x 0 0 9|me secret|set x 0 0 24|me sixteen or more bytes|");
            assertThat(talk.ask("get a x|"))
                    .isEqualTo(
                            "CLIENT_ERROR unauthenticated|".repeat(3)
                                    + "CLIENT_ERROR bad authentication token format|CLIENT_ERROR authentication failure|STORED|END|");
        }
    }

    @Test
    void aWarmWorkerAllocatesNothingForEachCommand() throws IOException {
        String commands = IntStream.range(0, 500)
                .mapToObj(i -> "set k" + i + " 0 0 1|x|get k" + i + " z|mg k" + i + " v t|")
                .collect(Collectors.joining());
        long least = Long.MAX_VALUE;
        for (int round = 0; round < 100 && least > 150_000; round++) {
            long before = Probe.sumOverThreads(Probe.THREADS::getThreadAllocatedBytes);
            for (int i = 0; i < 100; i++) {
                bystander.ask(commands);
            }
            least = Math.min(least, Probe.sumOverThreads(Probe.THREADS::getThreadAllocatedBytes) - before);
        }
        assertThat(least).as("bytes for 150,000 commands").isLessThanOrEqualTo(150_000);
    }
}
