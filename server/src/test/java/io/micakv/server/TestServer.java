package io.micakv.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.client.ClientConfig;
import io.micakv.client.MicaClient;
import io.micakv.client.MicaException;
import io.micakv.client.Status;
import io.micakv.journal.internal.Disk;
import io.micakv.journal.internal.RealDisk;
import io.micakv.server.internal.Server;
import io.micakv.server.internal.host.Platform;
import io.micakv.server.internal.net.Transport;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** A small server on free ports whose clock, transport and session table a test can choose. */
public final class TestServer implements AutoCloseable {
    public final Server node;

    private final AtomicLong skippedNanos = new AtomicLong();
    private volatile long stoppedAt;

    public TestServer(ServerConfig.Builder config, Transport transport, int sessionSets) throws IOException {
        this(config, transport, sessionSets, new RealDisk(), Duration.ZERO);
    }

    /** One whose calendar is {@code ahead} of the real one. */
    public TestServer(ServerConfig.Builder config, Disk disk, Duration ahead) throws IOException {
        this(config, Transport.best(), Platform.real().sessionSets(), disk, ahead);
    }

    private TestServer(ServerConfig.Builder config, Transport transport, int sessionSets, Disk disk, Duration ahead)
            throws IOException {
        node = Server.start(
                config.build().settings(),
                new Platform(
                        transport,
                        () -> (stoppedAt != 0 ? stoppedAt : System.nanoTime()) + skippedNanos.get(),
                        () -> System.currentTimeMillis() + ahead.toMillis(),
                        sessionSets,
                        disk));
    }

    public static ServerConfig.Builder config() {
        return ServerConfig.builder().port(0).memory(16 << 20).workers(1).pinWorkers(false);
    }

    public static TestServer start(ServerConfig.Builder config) throws IOException {
        return new TestServer(config, Transport.best(), Platform.real().sessionSets());
    }

    public static byte[] bytes(String text) {
        return text.getBytes(UTF_8);
    }

    /** Waits for something that another thread is about to do. */
    public static void await(BooleanSupplier condition) {
        long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(30);
        while (!condition.getAsBoolean()) {
            assertThat(System.nanoTime() - deadline)
                    .as("the condition came true in time")
                    .isNegative();
            LockSupport.parkNanos(1_000_000);
        }
    }

    public static void assertFails(Status status, Runnable action) {
        assertThatThrownBy(action::run)
                .isInstanceOfSatisfying(
                        MicaException.class, e -> assertThat(e.status()).isEqualTo(status));
    }

    public InetSocketAddress address() {
        return node.address();
    }

    /** With a deadline that a busy machine does not reach. */
    public ClientConfig.Builder clientConfig() {
        return ClientConfig.builder(address()).timeout(Duration.ofSeconds(30));
    }

    public MicaClient connect() {
        return MicaClient.connect(clientConfig().build());
    }

    /** From now on only {@link #skip} moves the clock. */
    public TestServer stopClock() {
        stoppedAt = System.nanoTime();
        return this;
    }

    public void skip(Duration time) {
        skippedNanos.addAndGet(time.toNanos());
    }

    public long stat(String name) {
        return node.stats().get(name);
    }

    @Override
    public void close() {
        node.close();
    }
}
