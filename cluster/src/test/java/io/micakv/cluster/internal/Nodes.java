package io.micakv.cluster.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.ClientConfig;
import io.micakv.cluster.internal.admin.AdminClient;
import io.micakv.cluster.internal.admin.ClusterStatus;
import io.micakv.cluster.internal.config.ClusterOptions;
import io.micakv.cluster.internal.zookeeper.EmbeddedZooKeeper;
import io.micakv.server.Mode;
import io.micakv.server.ServerConfig;
import io.micakv.server.TestSettings;
import java.io.IOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.ThreadLocalRandom;

/** A ZooKeeper and nodes in this process. */
final class Nodes implements AutoCloseable {
    final Map<String, ClusterNode> running = new LinkedHashMap<>();
    byte[] secret;

    private final EmbeddedZooKeeper zookeeper;

    Nodes(Path directory) throws Exception {
        zookeeper = new EmbeddedZooKeeper(directory, 0);
    }

    static ServerConfig.Builder config(Mode mode) {
        return ServerConfig.builder()
                .port(0)
                .memcachedPort(0)
                .memory(16 << 20)
                .workers(1)
                .partitions(2)
                .pinWorkers(false)
                .mode(mode);
    }

    void start(String name, int replicas, ServerConfig.Builder config) throws IOException {
        Optional.ofNullable(secret).ifPresent(config::secret);
        running.put(
                name,
                ClusterNode.start(
                        TestSettings.of(config),
                        new ClusterOptions(
                                zookeeper.address(), name, replicas, 1, null, 0, Duration.ofSeconds(10), 64 << 20)));
    }

    /** Returns the port. It is below those that the system hands out, so it stays free for a restart. */
    int startOnFixedPort(String name, int replicas, ServerConfig.Builder config) throws IOException {
        for (int port = 20_000 + ThreadLocalRandom.current().nextInt(10_000); ; port += 10) {
            try {
                start(name, replicas, config.port(port));
                return port;
            } catch (BindException taken) {
                assertThat(taken).hasMessageContaining("cannot listen");
            }
        }
    }

    void stop(String name) {
        running.remove(name).close();
    }

    ClientConfig.Builder clientOf(String name) {
        ClientConfig.Builder config =
                ClientConfig.builder(running.get(name).node().address()).timeout(Duration.ofSeconds(30));
        Optional.ofNullable(secret).ifPresent(config::secret);
        return config;
    }

    AdminClient admin() {
        return new AdminClient(
                clientOf(running.keySet().iterator().next()).build(), secret, AdminClient.DEFAULT_TIMEOUT);
    }

    long stat(String name, String counter) {
        return running.get(name).node().stats().get(counter);
    }

    long total(String counter) {
        return running.keySet().stream().mapToLong(name -> stat(name, counter)).sum();
    }

    /** Until the running nodes are those that are up, and the cluster is in this state. */
    void await(String state) throws Exception {
        AdminClient admin = admin();
        await(() -> {
            ClusterStatus status = admin.status();
            return status.state().equals(state)
                    && status.nodes().stream()
                                    .filter(node -> !node.state().equals("down"))
                                    .count()
                            == running.size();
        });
    }

    static void await(Callable<Boolean> condition) throws Exception {
        for (long deadline = System.nanoTime() + 60_000_000_000L; !condition.call(); Thread.sleep(30)) {
            assertThat(System.nanoTime() - deadline)
                    .as("the condition came true in time")
                    .isNegative();
        }
    }

    /** All that a node's memcached port says to these commands, with | for CRLF. */
    String talk(String name, String commands) throws IOException {
        try (Socket socket = new Socket(
                InetAddress.getLoopbackAddress(),
                running.get(name).node().memcachedAddress().orElseThrow().getPort())) {
            socket.setSoTimeout(60_000);
            socket.getOutputStream()
                    .write((commands + "quit|").replace("|", "\r\n").getBytes(UTF_8));
            return new String(socket.getInputStream().readAllBytes(), UTF_8).replace("\r\n", "|");
        }
    }

    @Override
    public void close() throws IOException {
        running.values().forEach(ClusterNode::close);
        zookeeper.close();
    }
}
