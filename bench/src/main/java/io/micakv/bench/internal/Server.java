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
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.UnaryOperator;

/** A server process on loopback, pinned away from the load. */
final class Server implements AutoCloseable {
    static final String LAUNCHER = "bin/mica";

    private static final AtomicInteger NEXT_PORT =
            new AtomicInteger(20_000 + 500 * ThreadLocalRandom.current().nextInt(20));

    final String name;
    final InetSocketAddress address;
    /** Where it speaks memcached's protocols, if it does. */
    final InetSocketAddress textAddress;

    private final Process process;

    private Server(String name, String cpus, int port, int textPort, String javaOptions, String command)
            throws IOException {
        this.name = name;
        address = new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
        textAddress = new InetSocketAddress(InetAddress.getLoopbackAddress(), textPort);
        List<String> words = new ArrayList<>(List.of("taskset", "-c", cpus));
        words.addAll(List.of(command.strip().split(" +")));
        ProcessBuilder builder =
                new ProcessBuilder(words).redirectErrorStream(true).redirectOutput(ProcessBuilder.Redirect.DISCARD);
        builder.environment().put("MICA_JAVA_OPTS", javaOptions);
        process = builder.start();
        Runtime.getRuntime().addShutdownHook(new Thread(process::destroy));
        while (!answers()) {
            if (!process.isAlive()) {
                throw new IOException("this ended at once: " + command);
            }
            LockSupport.parkNanos(20_000_000);
        }
    }

    static Server mica(String cpus, String flags, String javaOptions) throws IOException {
        return mica(LAUNCHER, cpus, flags, javaOptions);
    }

    static Server mica(String launcher, String cpus, String flags, String javaOptions) throws IOException {
        int port = nextPorts();
        return new Server(
                "mica",
                cpus,
                port,
                port + 9,
                javaOptions,
                "%s serve --port %d --memcached-port %d %s".formatted(launcher, port, port + 9, flags));
    }

    /** With large pages, a hash table that never has to grow, and long turns for each connection. */
    static Server memcached(String cpus, int threads) throws IOException {
        int port = nextPorts();
        return new Server(
                "memcached",
                cpus,
                port,
                port,
                "",
                "memcached -u %s -l 127.0.0.1 -p %d -t %d -m 1024 -L -R 1000 -o hashpower=23"
                        .formatted(System.getProperty("user.name"), port, threads));
    }

    /** Without persistence. */
    static Server redis() throws IOException {
        return redis("");
    }

    /** {@code settings} are further lines of its configuration. */
    static Server redis(String settings) throws IOException {
        int port = nextPorts();
        Path config = Files.writeString(
                Path.of("bench/target/redis.conf"),
                "bind 127.0.0.1\nsave \"\"\nmaxmemory 1gb\nmaxmemory-policy allkeys-lru\ndisable-thp no\n" + settings);
        return new Server("Redis", "0", port, port, "", "redis-server %s --port %d".formatted(config, port));
    }

    Driver.Factory nativeDriver(UnaryOperator<ClientConfig.Builder> settings, boolean futures) {
        return _ -> new MicaDriver(settings.apply(ClientConfig.builder(address)).build(), futures);
    }

    Driver.Factory nativeDriver() {
        return nativeDriver(config -> config, false);
    }

    Driver.Factory textDriver(TcpDriver.Protocol protocol, int keysPerRead) {
        return slots -> new TcpDriver(
                new TcpDriver.Settings(protocol, textAddress, 4, keysPerRead, Duration.ofSeconds(30), null), slots);
    }

    /** Sends Redis one command, and returns all that it says. */
    String tell(String command) throws IOException {
        try (Socket socket = new Socket(address.getAddress(), address.getPort())) {
            socket.getOutputStream().write((command + "\r\nQUIT\r\n").getBytes(UTF_8));
            return new String(socket.getInputStream().readAllBytes(), UTF_8);
        }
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

    /** Ten ports in a row, below those that the system hands out. */
    private static int nextPorts() {
        return NEXT_PORT.getAndAdd(10);
    }
}
