package io.micakv.cluster.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.server.Access;
import io.micakv.server.Mode;
import io.micakv.server.internal.redis.RedisTalk;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The Redis port, and the newer parts of the memcached port, on a node that has only some of the keys. */
@Tag("process")
class RedisClusterTest {
    private static final List<String> KEYS =
            IntStream.range(0, 40).mapToObj(i -> "key" + i).toList();

    @TempDir
    Path directory;

    @AutoClose
    private Nodes nodes;

    @ParameterizedTest
    @EnumSource(names = {"EREW", "CREW"})
    void anyKeyIsServedAndOnlyWhatCannotBeAtomicIsRefused(Access access) throws Exception {
        start(2, access);
        String all = String.join(" ", KEYS);
        try (RedisTalk a = talkTo("a");
                RedisTalk b = talkTo("b")) {
            assertThat(a.ask("mset " + all.replace(" ", " 1 ") + " 1;exists none " + all + ";dbsize"))
                    .isEqualTo("+OK :40 :40");
            for (String key : KEYS) {
                assertThat(a.ask("watch " + key + ";multi;incr " + key + ";expire " + key + " 100;exists " + key + " "
                                + key + ";echo hi;exec"))
                        .endsWith("*4 :2 :1 :2 hi");
                assertThat(a.ask("watch " + key) + b.ask("incr " + key) + a.ask("multi;select 1;exec;get " + key))
                        .isEqualTo("+OK:3+OK +QUEUED *-1 3");
            }
            for (String atomic : List.of(
                    "msetnx x 1 y 1",
                    "rename key0 x",
                    "multi;set x 1;set y 1;exec",
                    "watch y;multi;set x 1;exec",
                    "multi;set x 1;flushall;exec")) {
                assertThat(a.ask(atomic + ";exists x")).contains("-CROSSSLOT").endsWith(" :0");
            }
            assertThat(a.ask("select 2;mset " + all.replace(" ", " 2 ") + " 2;flushdb;dbsize;select 0"))
                    .isEqualTo("+OK +OK +OK :0 +OK");
            assertThat(a.scan("match key*", () -> {})).containsExactlyInAnyOrderElementsOf(KEYS);
            assertThat(nodes.talk("a", "lru_crawler mgdump all|").split("\\|")).hasSize(42);

            nodes.stop("b");
            assertThat(a.ask("mget " + all + ";del " + all + ";flushall"))
                    .isEqualTo("*40" + " 3".repeat(40) + " :40 +OK");
        }
    }

    @Test
    void binaryCommandsAndChosenVersionsAreForwarded() throws Exception {
        start(1, Access.EREW);
        for (String key : KEYS) {
            assertThat(nodes.talk("a", "ms " + key + " 1 E77|x|mg " + key + " c|"))
                    .isEqualTo("HD|HD c77|");
            try (Socket socket = new Socket(
                    InetAddress.getLoopbackAddress(),
                    nodes.running
                            .get("a")
                            .node()
                            .memcachedAddress()
                            .orElseThrow()
                            .getPort())) {
                byte[] name = key.getBytes(UTF_8);
                socket.getOutputStream()
                        .write(ByteBuffer.allocate(24 + name.length)
                                .putInt(0x8000_0000 | name.length)
                                .putInt(0)
                                .putInt(name.length)
                                .putInt(9)
                                .putLong(0)
                                .put(name)
                                .array());
                assertThat(HexFormat.of().formatHex(socket.getInputStream().readNBytes(29)))
                        .isEqualTo("8100000004000000" + "0000000500000009" + "000000000000004d" + "0000000078");
            }
        }
    }

    @Test
    void theKeysOfANodeThatIsDownAreErrorsAndNeverMisses() throws Exception {
        start(1, Access.EREW);
        try (RedisTalk a = talkTo("a")) {
            nodes.stop("b");
            nodes.await("unavailable");
            assertThat(a.ask("mget " + String.join(" ", KEYS))).contains("$-1", "-CLUSTERDOWN");
            for (String command :
                    List.of("del " + String.join(" ", KEYS), "keys *", "dbsize", "watch " + String.join(" ", KEYS))) {
                assertThat(a.ask(command + ";ping")).isEqualTo("-CLUSTERDOWN no node that has the key is up +PONG");
            }
            assertThat(a.ask("multi;exec")).contains("-EXECABORT");
        }
    }

    private void start(int replicas, Access access) throws Exception {
        nodes = new Nodes(directory);
        for (String name : List.of("a", "b")) {
            nodes.start(
                    name,
                    replicas,
                    Nodes.config(Mode.STORE).redisPort(0).workers(2).access(access));
        }
        nodes.await("stable");
    }

    private RedisTalk talkTo(String name) throws IOException {
        return new RedisTalk(nodes.running.get(name).node().redisAddress().orElseThrow());
    }
}
