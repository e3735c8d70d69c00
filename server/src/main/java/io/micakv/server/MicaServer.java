package io.micakv.server;

import io.micakv.server.internal.Server;
import io.micakv.server.internal.host.Platform;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.util.Map;
import java.util.Optional;

/**
 * A running server.
 *
 * {@snippet :
 * try (MicaServer server = MicaServer.start(ServerConfig.builder().port(0).build());
 *         MicaClient client = MicaClient.connect(server.address())) {
 *     client.put("greeting", "hello");
 * }
 * }
 *
 * <p>Its threads do not keep the JVM alive; {@link #awaitStop()} does.
 */
public final class MicaServer implements AutoCloseable {
    private final Server node;

    private MicaServer(Server node) {
        this.node = node;
    }

    /**
     * Starts a server, and returns once it answers.
     *
     * @param config how to serve
     * @return the server, which the caller closes
     * @throws IOException if a port is in use, the system refuses the memory, or the data directory is in use,
     *     damaged or too large for a store
     */
    public static MicaServer start(ServerConfig config) throws IOException {
        return new MicaServer(Server.start(config.settings(), Platform.real()));
    }

    /** {@return the bound address and the base port, which is all that a client needs} */
    public InetSocketAddress address() {
        return node.address();
    }

    /** {@return where memcached's protocols are served, if they are} */
    public Optional<InetSocketAddress> memcachedAddress() {
        return node.memcachedAddress();
    }

    /** {@return where Redis clients are served, if they are} */
    public Optional<InetSocketAddress> redisAddress() {
        return node.redisAddress();
    }

    /** {@return the counters that {@code mica stats} shows, by name} */
    public Map<String, Long> stats() {
        return node.stats();
    }

    /**
     * Waits until another thread calls {@link #close()}, or a worker fails.
     *
     * @throws IOException if a worker failed, after which the server no longer answers
     * @throws InterruptedException if the waiting thread is interrupted
     */
    public void awaitStop() throws IOException, InterruptedException {
        node.awaitStop();
    }

    /**
     * Stops the workers, and frees the ports and the memory. Without a data directory the data is gone.
     *
     * @throws UncheckedIOException if the last writes could not be saved
     */
    @Override
    public void close() {
        node.close();
    }
}
