package io.micakv.server.internal.redis;

import static io.micakv.server.TestServer.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.ItemOptions;
import io.micakv.client.MicaClient;
import io.micakv.server.Engine;
import io.micakv.server.Mode;
import io.micakv.server.TestServer;
import io.micakv.server.internal.Probe;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The replies are Valkey 9.1's, except where an error names mica-kv or one of its limits. */
class RedisCommandsTest {
    @AutoClose
    private final TestServer server = TestServer.start(RedisTalk.config()).stopClock();

    @AutoClose
    private final RedisTalk talk = new RedisTalk(server);

    RedisCommandsTest() throws IOException {}

    @ParameterizedTest
    @CsvSource(delimiterString = "=>", quoteCharacter = '"', textBlock = """
            SET a 1;get a;get b;set '' '';get '' => +OK 1 $-1 +OK ''
            set a 1 xx;set a 1 nx get;set a 2 nx get;set a 3 ifeq 2;set a 3 ifeq 1 get => $-1 $-1 1 $-1 1
            set a 1 ex 100;set a 2 keepttl;ttl a;getset a 3;pttl a => +OK +OK :100 2 :-1
            set a 1 nx xx;set a 1 px 0 => -ERR syntax error -ERR invalid expire time in 'set' command
            setex a 9 x;getex a px 1500;ttl a;getex a persist;ttl a;getex a pxat 1;exists a => +OK x :2 x :-1 x :0
            append a b;setrange a 2 cd;strlen a;getrange a -2 99;getrange a 3 1 => :1 :4 :4 cd ''
            setnx a 1;setnx a 2;delifeq a 2;delifeq a 1;getdel a => :1 :0 :0 :1 $-1
            decr n;incrby n -9223372036854775807;decr n => :-1 :-9223372036854775808 -ERR increment or decrement would overflow
            set n 01;incr n;incrbyfloat n 1.5e1 => +OK -ERR value is not an integer or out of range 16
            mset a 1 b 2;msetnx c 3 a 9;mget a c b;exists a a c;del a b c a => +OK :0 *3 1 $-1 2 :2 :2
            set a 1 ex 50;set c 2;renamenx a c;rename a b;ttl b;rename a b;rename b b => +OK +OK :0 +OK :50 -ERR no such key +OK
            set a 1;expire a 9 gt;expire a 9 lt;expire a 5 nx;pexpire a 9001 xx gt;persist a => +OK :0 :1 :0 :1 :1
            set a 1;pexpireat a 2500000000499;expiretime a;expire a -1;type a => +OK :1 :2500000000 :1 +none
            set a 0;select 15;get a;set b 1;keys *;flushdb;dbsize;select 0;dbsize => +OK +OK $-1 +OK *1 b +OK :0 +OK :1
            multi;incr n;rename x y;mget n m;exec => +OK +QUEUED +QUEUED +QUEUED *3 :1 -ERR no such key *2 1 $-1
            multi;set a 1;get;exec;get a => +OK +QUEUED -ERR wrong number of arguments for 'get' command -EXECABORT Transaction discarded because of previous errors. $-1
            multi;set a 1;keys *;flushall;dbsize;exec => +OK +QUEUED +QUEUED +QUEUED +QUEUED *4 +OK *1 a +OK :0
            watch a;set a 1;del a;multi;select 3;exec;set b 1;select 0;get b => +OK +OK :1 +OK +QUEUED *-1 +OK +OK 1
            set a 1;watch a a;expire a 9;multi;exec;watch a;get a;multi;exec => +OK +OK :1 +OK *-1 +OK 1 +OK *0
            hset a b c;eval x 0 => -ERR unknown command 'hset': mica-kv stores strings, and has no other data types -ERR unknown command 'eval': mica-kv runs no scripts or functions
            client setname app;client getname;config get datab*;slowlog len;reset;client getname => +OK app *2 databases 16 :0 +RESET $-1
            """)
    void answersTheSameAsArraysInlineAndSplitAtEachByte(String commands, String replies) throws IOException {
        assertThat(talk.ask(commands)).isEqualTo(replies);
        for (String form : List.of(RedisTalk.encode(commands), commands.replace(";", "\r\n") + "\n")) {
            talk.ask("reset;flushall");
            try (RedisTalk slow = new RedisTalk(server)) {
                for (char next : form.toCharArray()) {
                    slow.send(String.valueOf(next));
                    Probe.awaitNextTurn(server.node);
                }
                assertThat(slow.read(commands.split(";").length)).isEqualTo(replies);
            }
        }
    }

    @Test
    void resp3HasItsOwnNullsMapsAndText() throws IOException {
        assertThat(talk.ask("hello 3")).startsWith("%7 server mica-kv version 7.2.4 proto :3 ");
        assertThat(talk.ask("get a;config get databases;watch a;set a 1;multi;exec"))
                .isEqualTo("_ %1 databases 16 +OK +OK +OK _");
        assertThat(talk.ask("client info")).startsWith("txt:id=").contains(" resp=3 ");
        assertThat(talk.ask("hello 4")).startsWith("-NOPROTO");
    }

    @Test
    void clientListHasEachOpenConnection() throws IOException {
        try (RedisTalk other = new RedisTalk(server)) {
            assertThat(other.ask("client setinfo lib-name test;select 2")).isEqualTo("+OK +OK");
            assertThat(talk.ask("client list;client list;ping").lines())
                    .hasSize(5)
                    .filteredOn(line -> line.contains(" db=2 ") && line.contains(" lib-name=test "))
                    .hasSize(2);
        }
        TestServer.await(() -> server.stat("connections") == 1);
        Probe.awaitNextTurn(server.node);
        assertThat(talk.ask("client list").lines()).hasSize(1);
    }

    @Test
    void inlineWordsMayBeQuoted() throws IOException {
        talk.send("set \"a b\\x41\\n\" 'it\\'s'\r\n\r\n");
        assertThat(talk.read(1)).isEqualTo("+OK");
        try (MicaClient client = server.connect()) {
            assertThat(client.get("a bA\n")).isEqualTo("it's");
        }
    }

    @Test
    void expiryFollowsTheClockAndEndsAWatch() throws IOException {
        talk.ask("psetex a 1500 x;watch a");
        server.skip(Duration.ofMillis(1499));
        assertThat(talk.ask("pttl a")).isEqualTo(":1");
        server.skip(Duration.ofMillis(1));
        assertThat(talk.ask("multi;exec;get a;keys *")).isEqualTo("+OK *-1 $-1 *0");
    }

    @Test
    void databaseZeroHoldsTheOtherPortsItemsAndTheirWritesEndAWatch() throws IOException {
        try (MicaClient client = server.connect()) {
            client.put(
                    bytes("n"),
                    bytes("41"),
                    ItemOptions.ofTtl(Duration.ofSeconds(9)).withFlags(7));
            assertThat(talk.ask("incr n;ttl n;watch n;select 1;set n x;set other x"))
                    .isEqualTo(":42 :9 +OK +OK +OK +OK");
            assertThat(client.getItem(bytes("n")).flags()).isEqualTo(7);
            assertThat(client.keys(bytes("*"))).containsExactly(bytes("n"));
            client.put("n", "42");
            assertThat(talk.ask("multi;exec")).isEqualTo("+OK *-1");
        }
    }

    @ParameterizedTest
    @CsvSource({"MICA, CACHE", "MICA, STORE", "HOTRING, STORE", "HOPSCOTCH, CACHE"})
    void databasesKeepNamesOfEveryLengthApart(Engine engine, Mode mode) throws IOException {
        List<String> names = IntStream.of(1, 7, 8, 241, 242, 243, 249, 250)
                .mapToObj("n"::repeat)
                .collect(Collectors.toList());
        names.addAll(List.of("''", "\0\377\nmidb\1n"));
        try (TestServer other =
                        TestServer.start(RedisTalk.config().engine(engine).mode(mode));
                RedisTalk each = new RedisTalk(other)) {
            for (int database : new int[] {0, 1, 15}) {
                each.ask("select " + database + ";"
                        + names.stream()
                                .map(name -> "set " + name + " " + database)
                                .collect(Collectors.joining(";")) + ";expire n 100");
            }
            assertThat(each.ask("select 1;flushdb;info keyspace"))
                    .isEqualTo("+OK +OK # Keyspace\r\ndb0:keys=10,expires=1\r\ndb15:keys=10,expires=1\r\n");
            for (int database : new int[] {0, 15}) {
                assertThat(each.ask("select " + database + ";dbsize;mget " + String.join(" ", names)))
                        .isEqualTo("+OK :10 *10" + (" " + database).repeat(10));
                assertThat(each.scan("type string", () -> {})).containsExactlyInAnyOrderElementsOf(names);
            }
        }
    }

    @Test
    void aScanFindsEveryKeyThatStaysAndAnUnknownCursorStartsOver() throws IOException {
        List<String> keys =
                IntStream.range(0, 20_000).mapToObj(i -> "stay:" + i).toList();
        talk.ask("mset " + String.join(" x ", keys) + " x");
        try (MicaClient client = server.connect()) {
            AtomicInteger added = new AtomicInteger();
            List<String> found = talk.scan(
                    "match stay:* count 100",
                    () -> IntStream.range(0, 50).forEach(_ -> client.put("new:" + added.incrementAndGet(), "x")));
            assertThat(Set.copyOf(found)).isEqualTo(Set.copyOf(keys));
            assertThat(added).hasValueGreaterThan(500);
        }
        assertThat(talk.ask("keys stay:*")).startsWith("*20000 ");
        assertThat(talk.ask("scan 12345 match stay:7")).isEqualTo("*2 0 *1 stay:7");
    }

    @Test
    void infoHasTheServersOwnFigures() throws IOException {
        assertThat(talk.ask("set a 1;get a;get b;info"))
                .contains(
                        "redis_version:7.2.4\r\n",
                        "keyspace_hits:1\r\n",
                        "keyspace_misses:1\r\n",
                        "connected_clients:1\r\n",
                        "total_commands_processed:4\r\n",
                        "maxmemory:33554432\r\n",
                        "tcp_port:" + talk.socket.getPort());
        assertThat(talk.ask("command info GET nothing;memory usage a"))
                .isEqualTo("*2 *10 get :2 *1 +readonly :1 :1 :1 *0 *0 *0 *0 $-1 :2");
    }
}
