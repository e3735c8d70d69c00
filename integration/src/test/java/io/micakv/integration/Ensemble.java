package io.micakv.integration;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Three ZooKeeper servers on loopback, each in a process of its own. They notice a silent leader after five seconds.
 */
final class Ensemble implements AutoCloseable {
    static final int SIZE = 3;

    private static final String SETTINGS = """
            tickTime=500
            initLimit=40
            syncLimit=10
            admin.enableServer=false
            forceSync=no
            preAllocSize=1024
            clientPortAddress=127.0.0.1
            """;

    private final List<Process> servers = new ArrayList<>();

    /** Those for clients, then those for followers, then those for elections. */
    private final int[] ports = freePorts(3 * SIZE);

    Ensemble(Path directory) throws IOException {
        String members = IntStream.range(0, SIZE)
                .mapToObj(i -> "server.%d=127.0.0.1:%d:%d%n".formatted(i + 1, ports[SIZE + i], ports[2 * SIZE + i]))
                .collect(Collectors.joining());
        for (int i = 0; i < SIZE; i++) {
            Path own = Files.createDirectories(directory.resolve("server" + i));
            Files.writeString(own.resolve("myid"), String.valueOf(i + 1));
            Path config = Files.writeString(
                    own.resolve("zoo.cfg"),
                    SETTINGS + members + "dataDir=%s%nclientPort=%d%n".formatted(own, ports[i]));
            servers.add(Jvm.running("org.apache.zookeeper.server.quorum.QuorumPeerMain", config.toString())
                    .redirectErrorStream(true)
                    .redirectOutput(own.resolve("output").toFile())
                    .start());
        }
    }

    String address() {
        return IntStream.range(0, SIZE).mapToObj(i -> "127.0.0.1:" + ports[i]).collect(Collectors.joining(","));
    }

    /** What a server says that it is: "leader", "follower", or nothing while it does not serve. */
    String roleOf(int server) {
        try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), ports[server])) {
            socket.setSoTimeout(2000);
            socket.getOutputStream().write("srvr".getBytes(US_ASCII));
            return new String(socket.getInputStream().readAllBytes(), US_ASCII)
                    .lines()
                    .filter(line -> line.startsWith("Mode: "))
                    .map(line -> line.substring("Mode: ".length()))
                    .findAny()
                    .orElse("");
        } catch (IOException notServing) {
            return "";
        }
    }

    void hang(int server) throws Exception {
        ProcessCluster.run("bash", "-c", "kill -STOP " + servers.get(server).pid());
    }

    @Override
    public void close() {
        servers.forEach(Process::destroyForcibly);
        servers.forEach(server -> server.onExit().join());
    }

    /** They are below those that the system hands out, so they stay free until the servers have started. */
    private static int[] freePorts(int count) {
        return IntStream.range(20_000 + ThreadLocalRandom.current().nextInt(10_000), 32_000)
                .filter(Ensemble::isFree)
                .limit(count)
                .toArray();
    }

    private static boolean isFree(int port) {
        try (ServerSocket _ = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
            return true;
        } catch (IOException taken) {
            return false;
        }
    }
}
