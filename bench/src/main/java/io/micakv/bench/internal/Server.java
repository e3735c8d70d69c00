package io.micakv.bench.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.client.ClientConfig;
import io.micakv.loadgen.internal.driver.Driver;
import io.micakv.loadgen.internal.driver.MicaDriver;
import io.micakv.loadgen.internal.driver.TcpDriver;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** A server process on loopback, pinned away from the load. Its output goes to bench/target/logs. */
final class Server implements AutoCloseable {
    static final String LAUNCHER = "bin/mica";

    private static final String MICA = "mica";
    private static final Path LOGS = Path.of("bench/target/logs");
    /** The base port, one for each partition, and last the Redis and the memcached port. */
    private static final int PORTS = 20;
    /** No snapshots, no memory limit to check, and none of the statistics that each command would pay for. */
    private static final String VALKEY_SETTINGS = """
            bind 127.0.0.1
            save ""
            latency-tracking no
            commandlog-execution-slower-than -1
            commandlog-request-larger-than -1
            commandlog-reply-larger-than -1
            """;

    private static final AtomicInteger NEXT_PORT =
            new AtomicInteger(20_000 + 500 * ThreadLocalRandom.current().nextInt(20));

    final String name;
    final InetSocketAddress address;
    /** Where it speaks memcached's protocols, if it does. */
    final InetSocketAddress textAddress;

    private final Process process;

    private Server(String name, String cpus, int port, List<String> command, Map<String, String> environment)
            throws IOException {
        this.name = name;
        address = new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
        textAddress = new InetSocketAddress(InetAddress.getLoopbackAddress(), isMica() ? port + PORTS - 1 : port);
        Path log = Files.createDirectories(LOGS).resolve(name + "-" + port + ".log");
        ProcessBuilder builder = new ProcessBuilder(words("taskset", "-c " + cpus))
                .redirectErrorStream(true)
                .redirectOutput(log.toFile());
        builder.command().addAll(command);
        // mica would warn that these are none of its settings.
        builder.environment().keySet().removeAll(List.of("MICA_VALKEY", "MICA_MEMCACHED"));
        builder.environment().putAll(environment);
        process = builder.start();
        Runtime.getRuntime().addShutdownHook(new Thread(process::destroy));
        while (!(isMica() ? saidReady(log) : answers())) {
            if (!process.isAlive()) {
                throw new IOException(name + " ended at once: " + Files.readString(log));
            }
            LockSupport.parkNanos(5_000_000);
        }
    }

    static Server mica(String cpus, String flags, String javaOptions) throws IOException {
        return mica(LAUNCHER, cpus, flags, javaOptions);
    }

    static Server micaWithRedisPort(String flags) throws IOException {
        return mica("0", flags + " --redis-port " + (NEXT_PORT.get() + PORTS - 2), "");
    }

    static Server mica(String launcher, String cpus, String flags, String javaOptions) throws IOException {
        int port = nextPorts();
        return new Server(
                MICA,
                cpus,
                port,
                words(
                        launcher,
                        "serve --port %d --memcached-port %d %s %s"
                                .formatted(port, port + PORTS - 1, flags, Tuning.serverFlags())),
                Map.of("MICA_JAVA_OPTS", javaOptions + " " + Tuning.serverJvmFlags()));
    }

    /** With huge pages, a hash table that never has to grow, and long turns for each connection. */
    static Server memcached(String cpus, int threads, long records) throws IOException {
        int port = nextPorts();
        int hashPower = Math.max(16, Long.SIZE - Long.numberOfLeadingZeros(records));
        String flags = "-u %s -l 127.0.0.1 -p %d -t %d -m 1024 -L -R 1000 -o hashpower=%d"
                .formatted(System.getProperty("user.name"), port, threads, hashPower);
        // -L covers the items only. The hash table comes from malloc.
        return new Server(
                Peer.MEMCACHED.title,
                cpus,
                port,
                words(Peer.MEMCACHED.program(), flags),
                Map.of("GLIBC_TUNABLES", "glibc.malloc.hugetlb=1"));
    }

    /** Without persistence, and so with huge pages, which would make a fork's copies dear. */
    static Server valkey() throws IOException {
        return valkey("disable-thp no\n", Map.of("MALLOC_CONF", "thp:always", "JE_MALLOC_CONF", "thp:always"));
    }

    /** {@code settings} are further lines of its configuration. */
    static Server valkey(String settings, Map<String, String> environment) throws IOException {
        int port = nextPorts();
        Path config = Files.writeString(Path.of("bench/target/valkey.conf"), VALKEY_SETTINGS + settings);
        return new Server(
                Peer.VALKEY.title, "0", port, words(Peer.VALKEY.program(), config + " --port " + port), environment);
    }

    int redisPort() {
        return isMica() ? address.getPort() + PORTS - 2 : address.getPort();
    }

    boolean isMica() {
        return name.equals(MICA);
    }

    boolean isValkey() {
        return name.equals(Peer.VALKEY.title);
    }

    Driver.Factory nativeDriver(UnaryOperator<ClientConfig.Builder> settings, boolean futures) {
        return _ -> new MicaDriver(settings.apply(ClientConfig.builder(address)).build(), futures);
    }

    Driver.Factory nativeDriver() {
        return nativeDriver(config -> config, false);
    }

    Driver.Factory textDriver(TcpDriver.Protocol protocol, int keysPerRead) {
        return textDriver(protocol, 4, keysPerRead);
    }

    Driver.Factory textDriver(TcpDriver.Protocol protocol, int connections, int keysPerRead) {
        return slots -> new TcpDriver(
                new TcpDriver.Settings(protocol, textAddress, connections, keysPerRead, Duration.ofSeconds(30), null),
                slots);
    }

    /** Sends Valkey one command, and returns all that it says. */
    String tell(String command) throws IOException {
        try (Socket socket = new Socket(address.getAddress(), address.getPort())) {
            socket.getOutputStream().write((command + "\r\nQUIT\r\n").getBytes(UTF_8));
            return new String(socket.getInputStream().readAllBytes(), UTF_8);
        }
    }

    /** How long each live thread has run, in nanoseconds, by its id. */
    Map<String, Long> cpuNanosByThread() throws IOException {
        Map<String, Long> nanos = new HashMap<>();
        try (Stream<Path> threads = Files.list(Path.of("/proc", Long.toString(process.pid()), "task"))) {
            for (Path thread : threads.toList()) {
                try {
                    String figures = Files.readString(thread.resolve("schedstat"));
                    nanos.put(
                            thread.getFileName().toString(),
                            Long.parseLong(figures.substring(0, figures.indexOf(' '))));
                } catch (IOException e) {
                    if (Files.exists(thread)) {
                        throw e;
                    }
                }
            }
        }
        return nanos;
    }

    long residentBytes() throws IOException {
        String status = Files.readString(Path.of("/proc", Long.toString(process.pid()), "status"));
        return Long.parseLong(status.replaceFirst("(?s).*VmRSS:\\s*(\\d+).*", "$1")) << 10;
    }

    @Override
    public void close() {
        process.destroy();
        process.onExit().join();
    }

    private boolean answers() throws IOException {
        try (Socket socket = new Socket(textAddress.getAddress(), textAddress.getPort())) {
            return socket.isConnected();
        } catch (ConnectException notYet) {
            return false;
        }
    }

    private static boolean saidReady(Path log) throws IOException {
        return new String(Files.readAllBytes(log), UTF_8).lines().anyMatch(line -> line.startsWith("ready "));
    }

    private static List<String> words(String program, String arguments) {
        List<String> words = new ArrayList<>(List.of(program));
        words.addAll(List.of(arguments.strip().split(" +")));
        return words;
    }

    /** Ports in a row, below those that the system hands out. */
    private static int nextPorts() {
        return NEXT_PORT.getAndAdd(PORTS);
    }
}
