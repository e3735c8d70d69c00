package io.micakv.server.internal.redis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.server.TestServer;
import io.micakv.server.internal.Probe;
import java.io.IOException;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Bad input, and clients that take too much. */
class RedisLimitsTest {
    private static final String MEBIBYTE = "x".repeat(1 << 20);

    @AutoClose
    private final TestServer server = TestServer.start(RedisTalk.config().memory(64 << 20));

    @AutoClose
    private final RedisTalk bystander = new RedisTalk(server);

    @AutoClose
    private final RedisTalk talk = new RedisTalk(server);

    RedisLimitsTest() throws IOException {}

    @AfterEach
    void theBystanderIsStillServed() throws IOException {
        assertThat(bystander.ask("set by x;get by")).isEqualTo("+OK x");
    }

    @ParameterizedTest
    @CsvSource(delimiterString = "=>", quoteCharacter = '`', textBlock = """
            *99999999999999999999| => invalid multibulk length
            *1|$536870913| => invalid bulk length
            *1|$-1| => invalid bulk length
            *1|*1|*1|*1| => expected '$', got '*'
            *1|$1|abc| => invalid CRLF in request
            set "a b| => unbalanced quotes in request
            """)
    void whatIsNoRespEndsTheConnectionAfterTheEarlierReplies(String input, String cause) throws IOException {
        talk.send("ping\r\n" + input.replace("|", "\r\n") + "set a 1\r\n");
        assertThat(talk.readToEnd()).isEqualTo("+PONG\r\n-ERR Protocol error: " + cause + "\r\n");
        assertThat(bystander.ask("exists a")).isEqualTo(":0");
    }

    @ParameterizedTest
    @ValueSource(strings = {"x", "*", "*1\r\n$"})
    void anEndlessLineEndsTheConnection(String start) throws IOException {
        talk.send(start + "1".repeat(64 << 10));
        assertThat(talk.readToEnd()).startsWith("-ERR Protocol error: too big");
    }

    @ParameterizedTest
    @ValueSource(strings = {"*2000000000\r\n", "*3\r\n$3\r\nset\r\n$1\r\na\r\n$500000000\r\n"})
    void aLengthBeyondTheLimitsIsRefusedBeforeItsBytesCome(String start) throws IOException {
        talk.send(start);
        assertThat(talk.read(1)).startsWith("-ERR").contains("may have up to");
    }

    @Test
    void aWebPageCannotSendCommands() throws IOException {
        talk.send("POST / HTTP/1.1\r\nHost: localhost\r\n\r\nset a 1\r\n");
        assertThat(talk.readToEnd()).isEmpty();
        assertThat(bystander.ask("exists a")).isEqualTo(":0");
    }

    @Test
    void keysValuesAndRequestsBeyondTheLimitsAreRefusedAndTheConnectionGoesOn() throws IOException {
        assertThat(talk.ask("set a " + MEBIBYTE + ";strlen a")).isEqualTo("+OK :1048576");
        assertThat(talk.ask("mset b 1 a " + MEBIBYTE + "y")).endsWith("a value may have up to 1048576 bytes");
        assertThat(talk.ask("append a y;setrange a 1048576 y"))
                .matches("(-ERR string exceeds maximum allowed size \\S+ ?){2}");
        assertThat(talk.ask("mset b 1 " + "k".repeat(251) + " 1")).isEqualTo("-ERR a key may have up to 250 bytes");
        assertThat(talk.ask("mset b 1" + (" c " + MEBIBYTE).repeat(32))).endsWith("up to 32 MiB");
        assertThat(talk.ask("del" + " a".repeat(RequestReader.MAX_ARGUMENTS))).endsWith("up to 262144 arguments");
        assertThat(talk.ask("exists" + " a".repeat(RequestReader.MAX_ARGUMENTS - 1)))
                .isEqualTo(":262143");
        assertThat(talk.ask("keys " + "*".repeat(256))).endsWith("up to 255 bytes");
        assertThat(talk.ask("exists a b c")).isEqualTo(":1");
        assertThat(talk.ask("mget" + " a".repeat(65))).endsWith("x" + " -ERR a reply may have up to 64 MiB".repeat(2));
    }

    @Test
    void anEndlessTransactionAndTooManyWatchesRunNothing() throws IOException {
        assertThat(talk.ask("multi" + (";set a " + MEBIBYTE).repeat(40) + ";exec"))
                .contains("-ERR a transaction may have up to 32 MiB")
                .endsWith("because of previous errors.");
        assertThat(talk.ask("multi" + ";incr a".repeat(140_000) + ";exec")).endsWith("because of previous errors.");
        assertThat(talk.ask("multi;set a 1;set b " + MEBIBYTE + "y;exec")).endsWith("because of previous errors.");
        String watch = IntStream.range(0, Session.MAX_WATCHED_KEYS)
                .mapToObj(i -> " k" + i)
                .collect(Collectors.joining("", "watch", ""));
        assertThat(talk.ask(watch + ";" + watch + ";multi;exec")).isEqualTo("+OK +OK +OK *0");
        assertThat(talk.ask(watch + " more;multi;set a 1;exec"))
                .contains("up to 1024 keys")
                .endsWith("because a WATCH failed.");
        assertThat(talk.ask("exists a")).isEqualTo(":0");
    }

    @Test
    void aPipelineMayBeWrittenWholeBeforeAnyReplyIsRead() throws IOException {
        String word = "y".repeat(1000);
        talk.send(RedisTalk.encode("echo " + word).repeat(40_000));
        for (int i = 0; i < 40_000; i++) {
            assertThat(talk.read(1)).hasSameSizeAs(word);
        }
    }

    @Test
    void aClientThatNeverReadsHasFewCommandsRun() throws IOException {
        talk.ask("set big " + MEBIBYTE);
        talk.send("get big\r\n".repeat(2000));
        TestServer.await(() -> server.stat("hits") > 0);
        for (int i = 0; i < 200; i++) {
            assertThat(bystander.ask("get nothing")).isEqualTo("$-1");
        }
        assertThat(server.stat("hits")).isLessThan(100);
    }

    @Tag("process")
    @Test
    void andIfItGoesOnWritingItIsClosed() throws IOException {
        String chunk = RedisTalk.encode("echo " + MEBIBYTE);
        AtomicInteger sent = new AtomicInteger();
        assertThatThrownBy(() -> {
                    while (sent.incrementAndGet() < 200) {
                        talk.send(chunk);
                    }
                })
                .isInstanceOf(SocketException.class);
        assertThat(sent).hasValueBetween(16, 128);
    }

    @Test
    void largeRepliesThatNobodyReadsShareOneBudget() throws IOException {
        talk.ask("set big " + MEBIBYTE);
        List<RedisTalk> deaf = new ArrayList<>();
        for (int i = 1; i <= 8; i++) {
            deaf.add(new RedisTalk(server));
            deaf.getLast().send("mget" + " big".repeat(60) + "\r\n");
            long hits = 60L * i;
            TestServer.await(() -> server.stat("hits") == hits);
        }
        TestServer.await(() -> server.stat("connections") < 2 + 8);
        for (RedisTalk each : deaf) {
            each.close();
        }
        TestServer.await(() -> server.stat("connections") == 2);
        assertThat(talk.ask("mget" + " big".repeat(60))).hasSizeGreaterThan(60 << 20);
    }

    @Test
    void withASecretOnlyALoginOpensThePort() throws IOException {
        try (TestServer guarded = TestServer.start(RedisTalk.config().secret(TestServer.bytes("0123456789abcdef")));
                RedisTalk stranger = new RedisTalk(guarded)) {
            assertThat(stranger.ask("get a;multi;info;hello 3;auth wrong;auth other 0123456789abcdef")
                            .split(" -"))
                    .extracting(line -> line.replace("-", "").split(" ")[0])
                    .containsExactly("NOAUTH", "NOAUTH", "NOAUTH", "NOAUTH", "WRONGPASS", "WRONGPASS");
            assertThat(stranger.ask("auth 0123456789abcdef;get a;reset;get a")).startsWith("+OK $-1 +RESET -NOAUTH");
            assertThat(stranger.ask("hello 3 auth default 0123456789abcdef;get a;reset"))
                    .endsWith(" _ +RESET");
            stranger.send("*1\r\n$16385\r\n");
            assertThat(stranger.readToEnd()).contains("unauthenticated bulk length");
        }
    }

    @Test
    void wordsInAnyOrderNeverStopAWorker() throws IOException {
        List<String> words = List.of(
                "a b '' 0 1 -1 5 9223372036854775807 -9223372036854775808 1e4000 ex pxat nx gt get ifeq keepttl persist match count type string usage info list setname auth * ["
                        .split(" "));
        List<Verb> verbs = Verb.ALL.stream().filter(verb -> verb != Verb.QUIT).toList();
        Random random = new Random(1);
        for (int round = 0; round < 400; round++) {
            assertThat(talk.ask(Stream.generate(() -> verbs.get(random.nextInt(verbs.size()))
                                            + random.ints(random.nextInt(6), 0, words.size())
                                                    .mapToObj(i -> " " + words.get(i))
                                                    .collect(Collectors.joining()))
                                    .limit(50)
                                    .collect(Collectors.joining(";"))
                            + ";reset"))
                    .endsWith("+RESET");
        }
    }

    @Test
    void aWarmWorkerAllocatesNothingForEachCommand() throws IOException {
        String commands = RedisTalk.encode(IntStream.range(0, 300)
                .mapToObj(i -> "set k" + i + " 1 ex 100;get k" + i + ";mget k1 k" + i + ";multi;incr k" + i + ";exec")
                .collect(Collectors.joining(";")));
        long least = Long.MAX_VALUE;
        for (int round = 0; round < 100 && least > 90_000; round++) {
            long before = Probe.sumOverThreads(Probe.THREADS::getThreadAllocatedBytes);
            for (int i = 0; i < 50; i++) {
                talk.send(commands);
                talk.read(1800);
            }
            least = Math.min(least, Probe.sumOverThreads(Probe.THREADS::getThreadAllocatedBytes) - before);
        }
        assertThat(least).as("bytes for 90,000 commands").isLessThanOrEqualTo(90_000);
    }
}
