package io.micakv.integration;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cli.internal.Mica;
import io.micakv.cluster.internal.ClusterNode;
import io.micakv.cluster.internal.config.ClusterOptions;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.server.Mode;
import io.micakv.server.TestServer;
import io.micakv.server.TestSettings;
import io.micakv.server.internal.Server;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A node's host is suspended, so that its monotonic clock stands, and its keys are overwritten meanwhile. */
@Tag("process")
class SuspensionTest {
    private static final int ASKED = 200;

    @TempDir
    Path directory;

    @Test
    void itServesNoOverwrittenValueOnWaking() throws Exception {
        try (ProcessCluster cluster = ProcessCluster.inMemory(directory)) {
            Process process = Jvm.running(Node.class.getName(), "127.0.0.1:" + cluster.zookeeperPort())
                    .start();
            Mica.Server sleeper = cluster.add(
                    "c", new Mica.Server(process, process.inputReader().readLine()));
            cluster.start("a", "b");
            cluster.awaitStable();
            cluster.putAll("old");
            int port = Integer.parseInt(sleeper.memcachedAddress().replaceFirst(".*:", ""));
            try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
                socket.setSoTimeout(60_000);
                BufferedReader replies = new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8));
                ask(socket);
                assertThat(values(replies)).hasSize(ASKED).containsOnly("old");

                cluster.nodes.remove("c");
                sleeper.signal("STOP");
                cluster.awaitStable();
                cluster.putAll("new");
                // The request waits in the socket, so it is the first thing that the node does.
                ask(socket);
                sleeper.signal("CONT");
                assertThat(values(replies)).hasSize(ASKED).containsOnly("new");
            }
            cluster.nodes.put("c", sleeper);
            cluster.awaitStable();
            cluster.assertAllHold("new");
        }
    }

    private static void ask(Socket socket) throws IOException {
        String keys = IntStream.range(0, ASKED).mapToObj(i -> " key" + i).collect(Collectors.joining());
        socket.getOutputStream().write(("get" + keys + "\r\n").getBytes(UTF_8));
    }

    private static List<String> values(BufferedReader replies) throws IOException {
        List<String> values = new ArrayList<>();
        while (replies.readLine().startsWith("VALUE ")) {
            values.add(replies.readLine().strip());
        }
        return values;
    }

    /** The node c, whose monotonic clock leaves out any time for which the process was stopped. */
    static final class Node implements Clock {
        /** A node that runs reads its clock far more often. */
        private static final long STOPPED_NANOS = 1_000_000_000;

        private long lastNanos = System.nanoTime();
        private long runningNanos;

        public static void main(String[] arguments) throws Exception {
            Server server = ClusterNode.start(
                            TestSettings.of(TestServer.config().mode(Mode.STORE).memcachedPort(0)),
                            new ClusterOptions(arguments[0], "c", 2, 1, null, 0, Duration.ofSeconds(2), 64 << 20),
                            new Node())
                    .node();
            System.out.printf(
                    "ready 127.0.0.1:%d memcached=127.0.0.1:%d%n",
                    server.address().getPort(),
                    server.memcachedAddress().orElseThrow().getPort());
            server.awaitStop();
        }

        @Override
        public synchronized long nanoTime() {
            long passedNanos = System.nanoTime() - lastNanos;
            lastNanos += passedNanos;
            runningNanos += passedNanos < STOPPED_NANOS ? passedNanos : 0;
            return runningNanos;
        }

        @Override
        public long epochMillis() {
            return System.currentTimeMillis();
        }

        @Override
        public void parkNanos(long nanos) {
            LockSupport.parkNanos(nanos);
        }
    }
}
