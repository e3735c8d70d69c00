package io.micakv.integration;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.cli.internal.Mica;
import io.micakv.cli.internal.Mica.Result;
import io.micakv.cli.internal.Mica.Server;
import io.micakv.client.ClientConfig;
import io.micakv.client.MicaClient;
import io.micakv.client.MicaException;
import io.micakv.cluster.internal.admin.AdminClient;
import io.micakv.cluster.internal.admin.ClusterStatus;
import io.micakv.cluster.internal.zookeeper.EmbeddedZooKeeper;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.PrintStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Nodes in processes of their own, with a ZooKeeper in this one. By default they are an in-memory store with two copies
 * and sessions of 2 s. Of two equal flags the later wins, so a test can change any of that.
 */
final class ProcessCluster implements AutoCloseable {
    static final int KEYS = 3000;

    /** Only a failure waits this long. */
    private static final Duration PATIENCE = Duration.ofSeconds(60);

    /** Kept, since a command that runs in this process takes {@code System.out} over. */
    private static final PrintStream LOG = System.out;

    private static final String DEFAULTS =
            "--mode store --replicas 2 --no-pin --workers 1 --partitions 2 --session-timeout 2s";

    /** The nodes that are expected to be up, of which the first is the one to ask. */
    final Map<String, Server> nodes = Collections.synchronizedMap(new LinkedHashMap<>());

    private final Path directory;
    private final boolean durable;
    private final List<String> flags;
    private final List<Server> started = Collections.synchronizedList(new ArrayList<>());
    private final int zookeeperPort;
    private EmbeddedZooKeeper zookeeper;

    private ProcessCluster(Path directory, boolean durable, String... flags) throws Exception {
        this.directory = directory;
        this.durable = durable;
        this.flags = List.of(flags);
        zookeeper = new EmbeddedZooKeeper(Files.createDirectories(zookeeperDirectory()), 0);
        zookeeperPort = zookeeper.port();
    }

    /** Each node has the data directory {@link #directoryOf}. */
    static ProcessCluster durable(Path directory, String... flags) throws Exception {
        return new ProcessCluster(directory, true, flags);
    }

    static ProcessCluster inMemory(Path directory, String... flags) throws Exception {
        return new ProcessCluster(directory, false, flags);
    }

    Path directoryOf(String name) {
        return directory.resolve(name);
    }

    Path zookeeperDirectory() {
        return directory.resolve("zookeeper");
    }

    int zookeeperPort() {
        return zookeeperPort;
    }

    void stopZooKeeper() throws IOException {
        zookeeper.close();
        zookeeper = null;
    }

    /** On the same port, with whatever is in its directory now. */
    void startZooKeeper() throws Exception {
        zookeeper = new EmbeddedZooKeeper(Files.createDirectories(zookeeperDirectory()), zookeeperPort);
    }

    /** Starts them side by side, and returns when each has said that it is ready. */
    void start(String... names) throws Exception {
        try (ExecutorService starters = Executors.newVirtualThreadPerTaskExecutor()) {
            for (Future<Server> node : starters.invokeAll(Stream.of(names)
                    .<Callable<Server>>map(name -> () -> startWith(name, List.of()))
                    .toList())) {
                node.get();
            }
        }
    }

    /** {@code wrapper} is a command that runs the node, and {@code more} are flags for this node alone. */
    Server startWith(String name, List<String> wrapper, String... more) throws IOException {
        return add(name, Mica.serve(wrapper, flagsOf(name, more)));
    }

    /** The flags of {@code mica serve}, but for its port and memory. */
    String[] flagsOf(String name, String... more) {
        List<String> all = new ArrayList<>(List.of(DEFAULTS.split(" ")));
        all.addAll(List.of("--node-id", name, "--zookeeper", "127.0.0.1:" + zookeeperPort));
        if (durable) {
            all.addAll(List.of("--data-dir", directoryOf(name).toString()));
        }
        all.addAll(flags);
        all.addAll(List.of(more));
        return all.toArray(String[]::new);
    }

    /** Takes charge of a node's process, and prints its warnings. */
    Server add(String name, Server node) {
        started.add(node);
        nodes.put(name, node);
        Thread.startVirtualThread(() -> {
            try (BufferedReader log = node.process().errorReader()) {
                for (String line = log.readLine(); line != null; line = log.readLine()) {
                    if (!line.contains(" INFO ")) {
                        LOG.println(name + ": " + line);
                    }
                }
            } catch (IOException killed) {
                // Killing a process closes its streams.
            }
        });
        return node;
    }

    /** Sends all of them SIGKILL at once. */
    void kill(String... names) throws InterruptedException {
        for (Process killed : Stream.of(names)
                .map(name -> nodes.remove(name).process().destroyForcibly())
                .toList()) {
            killed.waitFor();
        }
    }

    /** Sends SIGTERM to one after the other. */
    void stop(String... names) throws InterruptedException {
        for (String name : names) {
            Process process = nodes.remove(name).process();
            process.toHandle().destroy();
            assertThat(process.waitFor()).as("the exit status of " + name).isZero();
        }
    }

    Server anyNode() {
        return nodes.values().iterator().next();
    }

    /** Runs {@code mica cluster} against a node. */
    Result command(String... arguments) {
        return Mica.runHere(Stream.of(
                        Stream.of("cluster"),
                        Stream.of(arguments),
                        Stream.of("--server", anyNode().address()))
                .flatMap(words -> words)
                .toArray(String[]::new));
    }

    /** Until the status is stable, with exactly {@link #nodes} up. */
    ClusterStatus awaitStable() throws Exception {
        return awaitState("stable");
    }

    ClusterStatus awaitState(String state) throws Exception {
        return awaitStatus(status -> status.state().equals(state)
                && status.nodes().stream()
                        .filter(node -> !node.state().equals("down"))
                        .map(ClusterStatus.NodeStatus::name)
                        .collect(Collectors.toSet())
                        .equals(nodes.keySet()));
    }

    ClusterStatus awaitStatus(Predicate<ClusterStatus> condition) throws Exception {
        AdminClient admin = admin();
        Object last = null;
        for (long deadline = System.nanoTime() + PATIENCE.toNanos();
                System.nanoTime() - deadline < 0;
                Thread.sleep(150)) {
            try {
                ClusterStatus status = admin.status();
                if (condition.test(status)) {
                    return status;
                }
                last = status;
            } catch (IOException e) {
                last = e;
            }
        }
        throw new AssertionError("the cluster stayed at " + last);
    }

    AdminClient admin() {
        return new AdminClient(configOf(anyNode()), null, AdminClient.DEFAULT_TIMEOUT);
    }

    /** Whether {@code /ready} answers 200. The node needs {@code --http-port}. */
    boolean isReady(String name) throws IOException {
        String address = nodes.get(name).readyLine().replaceFirst(".* http=(\\S+).*", "$1");
        HttpURLConnection request = (HttpURLConnection)
                URI.create("http://" + address + "/ready").toURL().openConnection();
        try {
            return request.getResponseCode() == HttpURLConnection.HTTP_OK;
        } finally {
            request.disconnect();
        }
    }

    long stat(String name, String counter) {
        try (MicaClient client = MicaClient.connect(configOf(nodes.get(name)))) {
            return client.stats().get(counter);
        }
    }

    MicaClient connect() {
        return MicaClient.connect(configOf(anyNode()));
    }

    /** Gives each of the {@link #KEYS} keys a value of 100 bytes that starts with this word. */
    void putAll(String word) {
        byte[] value = "%-100s".formatted(word).getBytes(UTF_8);
        try (MicaClient client = connect()) {
            keys().map(key -> client.async().put(key, value)).toList().forEach(CompletableFuture::join);
        }
    }

    /** Reads all keys, and counts them by the word that they hold, or "missing", or a status such as "UNAVAILABLE". */
    Map<String, Integer> census() {
        try (MicaClient client = connect()) {
            return keys().map(key -> client.async().get(key).handle(ProcessCluster::outcome)).toList().stream()
                    .collect(Collectors.toMap(CompletableFuture::join, _ -> 1, Integer::sum));
        }
    }

    void assertAllHold(String word) {
        assertThat(census()).isEqualTo(Map.of(word, KEYS));
    }

    static void await(String what, Callable<Boolean> condition) throws Exception {
        for (long deadline = System.nanoTime() + PATIENCE.toNanos(); !condition.call(); Thread.sleep(30)) {
            assertThat(System.nanoTime() - deadline)
                    .as("gave up waiting until " + what)
                    .isNegative();
        }
    }

    /** Runs a program, which must succeed. */
    static void run(Object... command) throws Exception {
        Process process = new ProcessBuilder(
                        Stream.of(command).map(String::valueOf).toList())
                .redirectErrorStream(true)
                .start();
        String said = new String(process.getInputStream().readAllBytes(), UTF_8);
        assertThat(process.waitFor()).as(said).isZero();
    }

    @Override
    public void close() throws IOException {
        started.forEach(Server::close);
        started.forEach(node -> node.process().onExit().join());
        if (zookeeper != null) {
            zookeeper.close();
        }
    }

    private static Stream<byte[]> keys() {
        return IntStream.range(0, KEYS).mapToObj(i -> ("key" + i).getBytes(UTF_8));
    }

    private static String outcome(byte[] value, Throwable failure) {
        if (failure == null) {
            return value == null ? "missing" : new String(value, UTF_8).strip();
        }
        return failure instanceof MicaException refusal ? refusal.status().name() : failure.toString();
    }

    private static ClientConfig configOf(Server node) {
        return ClientConfig.builder(node.address())
                .timeout(Duration.ofSeconds(30))
                .build();
    }
}
