package io.micakv.cluster.internal.peer;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.cluster.internal.time.Clock;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The peer port. One thread accepts a bounded number of connections, and each gets a virtual thread. One that carries
 * replication moves to a platform thread, which the kernel wakes directly. No request reaches the handler before the
 * caller has proved that it has the secret.
 */
public final class PeerListener implements AutoCloseable {
    /** Answers a request, or throws to refuse it. */
    public interface Handler {
        byte[] answer(int kind, byte[] body) throws IOException;
    }

    private static final int MAX_CONNECTIONS = 8192;
    private static final int MAX_PLATFORM_THREADS = 256;
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    private final ServerSocket listener;
    private final Set<Socket> connections = ConcurrentHashMap.newKeySet();
    private final Semaphore platformThreads = new Semaphore(MAX_PLATFORM_THREADS);
    private final byte @Nullable [] secret;
    private final Handler handler;
    private final Clock clock;

    public PeerListener(InetSocketAddress address, byte @Nullable [] secret, Handler handler, Clock clock)
            throws IOException {
        this.clock = clock;
        this.secret = secret;
        this.handler = handler;
        try {
            listener = new ServerSocket(address.getPort(), 1024, address.getAddress());
        } catch (IOException e) {
            throw new IOException(
                    "cannot listen on TCP port %d for peers: %s; choose another with --peer-port"
                            .formatted(address.getPort(), e.getMessage()),
                    e);
        }
        Thread.ofPlatform().name("mica-peers").daemon().start(this::accept);
    }

    public int port() {
        return listener.getLocalPort();
    }

    @Override
    public void close() {
        Stream.concat(Stream.of(listener), connections.stream()).forEach(PeerListener::closeQuietly);
    }

    private void accept() {
        while (!listener.isClosed()) {
            try {
                Socket socket = listener.accept();
                if (connections.size() < MAX_CONNECTIONS && connections.add(socket)) {
                    Thread.startVirtualThread(() -> serve(socket));
                } else {
                    socket.close();
                }
            } catch (IOException e) {
                LOG.debug("accepting a peer failed", e);
                clock.parkNanos(10_000_000);
            }
        }
    }

    private void serve(Socket socket) {
        try (PeerSocket peer = new PeerSocket(socket, secret, true, 0)) {
            PeerSocket.Message first = peer.receive();
            boolean replicates = first.kind() == PeerSocket.REPLICATE_AT || first.kind() == PeerSocket.REPLICATE;
            if (replicates && platformThreads.tryAcquire()) {
                try {
                    Thread.ofPlatform()
                            .name("mica-replica")
                            .daemon()
                            .start(() -> answerAll(peer, first))
                            .join();
                } finally {
                    platformThreads.release();
                }
            } else {
                answerAll(peer, first);
            }
        } catch (IOException | InterruptedException e) {
            LOG.debug("a peer's connection ended", e);
        } finally {
            connections.remove(socket);
        }
    }

    private void answerAll(PeerSocket peer, PeerSocket.Message first) {
        try {
            for (PeerSocket.Message request = first; ; request = peer.receive()) {
                try {
                    peer.send(PeerSocket.DONE, handler.answer(request.kind(), request.body()));
                } catch (IOException | RuntimeException e) {
                    peer.send(PeerSocket.FAILED, String.valueOf(e.getMessage()).getBytes(UTF_8));
                }
            }
        } catch (IOException e) {
            LOG.debug("a peer's connection ended", e);
        }
    }

    private static void closeQuietly(Closeable closeable) {
        try {
            closeable.close();
        } catch (IOException e) {
            LOG.debug("closing a socket failed", e);
        }
    }
}
