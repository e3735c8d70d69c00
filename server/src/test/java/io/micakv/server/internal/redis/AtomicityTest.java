package io.micakv.server.internal.redis;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.MicaClient;
import io.micakv.server.Access;
import io.micakv.server.Durability;
import io.micakv.server.Engine;
import io.micakv.server.FaultyDisk;
import io.micakv.server.Mode;
import io.micakv.server.ServerConfig;
import io.micakv.server.TestServer;
import io.micakv.server.internal.Probe;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Transactions and commands on several keys, as other clients and a restart see them. */
class AtomicityTest {
    private final FaultyDisk disk = new FaultyDisk();

    @TempDir
    Path directory;

    @ParameterizedTest
    @CsvSource({
        "MICA, EREW, CACHE",
        "MICA, CREW, STORE",
        "HOTRING, CRCW, STORE",
        "HOTRING, EREW, CACHE",
        "HOPSCOTCH, EREW, STORE"
    })
    void concurrentTransfersKeepTheirSum(Engine engine, Access access, Mode mode) throws Exception {
        try (TestServer server = TestServer.start(
                        RedisTalk.config().engine(engine).access(access).mode(mode));
                RedisTalk auditor = new RedisTalk(server);
                MicaClient other = server.connect();
                ExecutorService pool = Executors.newCachedThreadPool()) {
            Bank.open(auditor);
            List<Future<Integer>> tellers = IntStream.range(0, 3)
                    .mapToObj(seed -> pool.submit(() -> transferOften(server, seed)))
                    .toList();
            while (!tellers.stream().allMatch(Future::isDone)) {
                Bank.assertBalanced(auditor);
                assertThat(other.getAll(Collections.nCopies(50, TestServer.bytes("flicker"))))
                        .containsOnlyNulls();
            }
            int transfers = 0;
            for (Future<Integer> teller : tellers) {
                transfers += teller.get();
            }
            Bank.assertBalanced(auditor);
            assertThat(other.get("transfers")).isEqualTo(Integer.toString(transfers));
        }
    }

    @Test
    void aLogThatEndsAnywhereHasEachTransactionWholeOrNotAtAll() throws IOException {
        try (TestServer server = start(durable());
                RedisTalk talk = new RedisTalk(server)) {
            talk.ask("multi;set one 0;append one 1;del one;set one 1;delifeq one 2;incr one;exec");
            talk.ask("mset a 1 b 1 c 1 d 1 e 1");
            talk.ask("multi;flushdb;set a 2;rename a b;select 4;set c 2;exec");
            talk.ask("multi;flushall;mset d 3 e 3;exec");
        }
        byte[] log = Files.readAllBytes(directory.resolve("data/000000000001.log"));
        List<String> states = new ArrayList<>();
        for (int end = 64; end < log.length + 23; end += 23) {
            Path copy = Files.createDirectory(directory.resolve("cut" + end));
            Files.write(copy.resolve("000000000001.log"), Arrays.copyOf(log, Math.min(end, log.length)));
            try (TestServer server =
                            start(durable().dataDirectory(copy).workers(1).partitions(1 + end % 2));
                    RedisTalk talk = new RedisTalk(server)) {
                states.add(talk.ask("mget one a b c d e;select 4;mget c d e").replace("$-1", "_"));
            }
        }
        assertThat(states.stream().distinct())
                .containsExactly(
                        "*6 _ _ _ _ _ _ +OK *3 _ _ _",
                        "*6 2 _ _ _ _ _ +OK *3 _ _ _",
                        "*6 2 1 1 1 1 1 +OK *3 _ _ _",
                        "*6 _ _ 2 _ _ _ +OK *3 2 _ _",
                        "*6 _ _ _ _ _ _ +OK *3 _ 3 3");
    }

    @ParameterizedTest
    @EnumSource(Durability.class)
    void aPowerCutLeavesTheSum(Durability durability) throws Exception {
        try (TestServer server = start(durable().durability(durability));
                RedisTalk talk = new RedisTalk(server);
                ExecutorService pool = Executors.newCachedThreadPool()) {
            Bank.open(talk);
            TestServer.await(() -> server.stat("journal_syncs") > 0);
            Future<Integer> teller = pool.submit(() -> transferOften(server, 1));
            for (int cut = 0; cut < 8; cut++) {
                disk.cutPower(directory.resolve("cut" + cut), new Random(cut));
                try (TestServer after = TestServer.start(durable().dataDirectory(directory.resolve("cut" + cut)));
                        RedisTalk auditor = new RedisTalk(after)) {
                    Bank.assertBalanced(auditor);
                }
            }
            assertThat(teller.get()).isPositive();
        }
    }

    @Test
    void whatAStoreOrItsJournalCannotTakeWholeChangesNothing() throws IOException {
        String value = "x".repeat(1 << 20);
        try (TestServer server = TestServer.start(durable().memory(256 << 20).partitions(4));
                RedisTalk talk = new RedisTalk(server)) {
            talk.ask("set big " + value);
            assertThat(talk.ask("multi;set a 1" + ";expire big 100;persist big".repeat(3) + ";exec;exists a"))
                    .endsWith("write less in one command or transaction :0");
            assertThat(talk.ask("multi" + ";expire big 100;persist big".repeat(10) + ";exec"))
                    .endsWith(" :1".repeat(20));
        }
        try (TestServer server =
                        TestServer.start(RedisTalk.config().mode(Mode.STORE).memory(3 << 20));
                RedisTalk talk = new RedisTalk(server)) {
            int pairs = 0;
            String half = " " + value.substring(0, 20_000);
            while (talk.ask("mset a" + pairs + half + " b" + pairs + half).equals("+OK")) {
                pairs++;
            }
            assertThat(pairs).isGreaterThan(30);
            assertThat(talk.ask("dbsize;del a0 b0")).isEqualTo(":" + 2 * pairs + " :2");
        }
    }

    @Test
    void aTransactionWaitsForTheDiskAndAFullOneRefusesAllOfIt() throws IOException {
        try (TestServer server = start(durable());
                RedisTalk talk = new RedisTalk(server)) {
            disk.stallsSyncs = true;
            talk.send(RedisTalk.encode("mset a 1 b 1 c 1"));
            TestServer.await(() -> server.stat("items") == 3);
            Probe.awaitNextTurn(server.node);
            int early = talk.socket.getInputStream().available();
            disk.stallsSyncs = false;
            assertThat(early).isZero();
            assertThat(talk.read(1)).isEqualTo("+OK");
            disk.capacityBytes = 0;
            TestServer.await(() -> server.stat("journal_failing") == 1);
            assertThat(talk.ask("multi;del a;set b 2;exec;mget a b"))
                    .endsWith("-MISCONF the disk is full or failing *2 1 1");
            disk.capacityBytes = Long.MAX_VALUE;
        }
    }

    /** The file in format-2 never changes. It ends in a group that a crash has cut short. */
    @Test
    void aLogOfFormat2Opens() throws IOException {
        Files.copy(
                Path.of("src/test/resources/format-2/000000000001.log"),
                Files.createDirectory(directory.resolve("data")).resolve("000000000001.log"));
        try (TestServer server = TestServer.start(durable());
                RedisTalk talk = new RedisTalk(server)) {
            assertThat(talk.ask("mget a b c '';select 1;mget gone a " + "k".repeat(250)))
                    .isEqualTo("*4 0 0 $-1 empty +OK *3 $-1 1 long");
        }
    }

    private static int transferOften(TestServer server, int seed) throws IOException {
        Random random = new Random(seed);
        int done = 0;
        try (RedisTalk talk = new RedisTalk(server)) {
            for (int i = 0; i < 300; i++) {
                done += Bank.transfer(talk, random) ? 1 : 0;
                talk.ask("multi;set flicker 1" + ";strlen flicker".repeat(20) + ";del flicker;exec");
            }
        }
        return done;
    }

    private TestServer start(ServerConfig.Builder config) throws IOException {
        return new TestServer(config, disk, Duration.ZERO);
    }

    private ServerConfig.Builder durable() {
        return RedisTalk.config().mode(Mode.STORE).dataDirectory(directory.resolve("data"));
    }
}
