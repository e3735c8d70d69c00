package io.micakv.loadgen.internal.driver;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.net.UnknownHostException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Drives memcached or Redis over pipelined connections, on a thread of its own. Slots are dealt out to the connections
 * in turn and stay there, so in a closed loop each connection has a fixed number of operations under way. A turn
 * touches only the connections that have something to read or to send.
 */
public final class TcpDriver implements Driver {
    public enum Protocol {
        MEMCACHED,
        META,
        REDIS
    }

    /** {@code keysPerRead} of 1 gives plain pipelining. */
    @SuppressWarnings("ArrayRecordComponent")
    public record Settings(
            Protocol protocol,
            InetSocketAddress server,
            int connections,
            int keysPerRead,
            Duration timeout,
            byte @Nullable [] secret) {}

    private static final class Connection {
        final Pipeline pipeline;
        final SocketChannel channel;
        final SelectionKey key;
        /** Whether it is in the queue of those with new requests. */
        boolean queued;
        /** Whether it awaited a reply when it last sent or read. */
        boolean waiting;

        Connection(Pipeline pipeline, SocketChannel channel, SelectionKey key) {
            this.pipeline = pipeline;
            this.channel = channel;
            this.key = key;
        }
    }

    /** Carries a socket's failure out of the selector, apart from what a listener throws. */
    private static final class SocketFailure extends UncheckedIOException {
        private static final long serialVersionUID = 1;

        SocketFailure(IOException cause) {
            super(cause);
        }
    }

    private final Settings settings;
    private final Selector selector = Selector.open();
    private final Consumer<SelectionKey> onReady = this::serve;
    private final List<SocketChannel> channels = new ArrayList<>();
    private final Connection[] connections;
    private final Connection[] connectionsBySlot;
    private final Queue<Connection> unsent = new ArrayDeque<>();
    private int waitingConnections;
    private boolean heard;
    private volatile boolean closed;

    public TcpDriver(Settings settings, int slots) throws IOException {
        this.settings = settings;
        connections = new Connection[settings.connections];
        try {
            for (int i = 0; i < connections.length; i++) {
                connections[i] = connect(slots);
            }
        } catch (IOException e) {
            close();
            throw failure(e);
        }
        connectionsBySlot = new Connection[slots];
        Arrays.setAll(connectionsBySlot, slot -> connections[slot % connections.length]);
    }

    @Override
    public CompletableFuture<Boolean> start(Listener listener) {
        Arrays.stream(connections).forEach(connection -> connection.pipeline.listener = listener);
        return CompletableFuture.supplyAsync(
                () -> run(listener),
                task -> Thread.ofPlatform().name("load-driver").daemon().start(task));
    }

    @Override
    public boolean keepsWriteOrder() {
        return connections.length == 1;
    }

    @Override
    public void get(byte[] key, int slot) {
        pipelineOf(slot).get(key, slot);
    }

    @Override
    public void put(byte[] key, byte[] value, Expiry expiry, int slot) {
        pipelineOf(slot).put(key, value, expiry, slot);
    }

    @Override
    public void delete(byte[] key, int slot) {
        pipelineOf(slot).delete(key, slot);
    }

    @Override
    public void close() {
        closed = true;
        try {
            selector.close();
            for (SocketChannel channel : channels) {
                channel.close();
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private Connection connect(int slots) throws IOException {
        Pipeline pipeline = switch (settings.protocol) {
            case MEMCACHED -> new MemcachedPipeline(slots, settings.keysPerRead);
            case META -> new MetaPipeline(slots, settings.keysPerRead);
            case REDIS -> new RedisPipeline(slots, settings.keysPerRead);
        };
        Optional.ofNullable(settings.secret).ifPresent(pipeline::logIn);
        SocketChannel channel = SocketChannel.open();
        channels.add(channel);
        channel.socket().connect(settings.server, (int) settings.timeout.toMillis());
        channel.setOption(StandardSocketOptions.TCP_NODELAY, true).configureBlocking(false);
        Connection connection = new Connection(pipeline, channel, channel.register(selector, SelectionKey.OP_READ));
        connection.key.attach(connection);
        return connection;
    }

    private boolean run(Listener listener) {
        long heardNanos = System.nanoTime();
        try {
            while (!closed && listener.onTurn()) {
                heard = false;
                sendQueued();
                if (waitingConnections > 0) {
                    receive();
                }
                if (heard || waitingConnections == 0) {
                    heardNanos = System.nanoTime();
                } else if (System.nanoTime() - heardNanos > settings.timeout.toNanos()) {
                    throw new IOException("no answer in time");
                }
            }
            return true;
        } catch (IOException e) {
            throw new CompletionException(failure(e));
        }
    }

    private void receive() throws IOException {
        try {
            if (connections.length == 1) {
                // Asking first whether it is ready would add a system call to each round trip.
                exchange(connections[0]);
            } else {
                selector.selectNow(onReady);
            }
        } catch (SocketFailure e) {
            throw e.getCause();
        }
    }

    private void serve(SelectionKey ready) {
        try {
            exchange((Connection) ready.attachment());
        } catch (IOException e) {
            throw new SocketFailure(e);
        }
    }

    /**
     * The requests that follow from a connection's replies leave at once, so the server never waits for a whole turn.
     */
    private void exchange(Connection connection) throws IOException {
        int count = connection.pipeline.input.readFrom(connection.channel);
        if (count < 0) {
            throw new IOException("the server closed the connection");
        }
        if (count > 0) {
            heard = true;
            connection.pipeline.parse();
        }
        enqueue(connection);
        sendQueued();
    }

    private void sendQueued() throws IOException {
        for (Connection connection = unsent.poll(); connection != null; connection = unsent.poll()) {
            connection.queued = false;
            send(connection);
        }
    }

    private void send(Connection connection) throws IOException {
        Pipeline pipeline = connection.pipeline;
        // While the server has work, a read waits to be filled. Otherwise small replies would breed small requests.
        if (!pipeline.isWaiting() || pipeline.listener.isPaced()) {
            pipeline.endRead();
        }
        boolean sentAll = pipeline.output.writeTo(connection.channel);
        connection.key.interestOps(sentAll ? SelectionKey.OP_READ : SelectionKey.OP_READ | SelectionKey.OP_WRITE);
        if (connection.waiting != pipeline.isWaiting()) {
            connection.waiting = pipeline.isWaiting();
            waitingConnections += connection.waiting ? 1 : -1;
        }
    }

    private Pipeline pipelineOf(int slot) {
        enqueue(connectionsBySlot[slot]);
        return connectionsBySlot[slot].pipeline;
    }

    private void enqueue(Connection connection) {
        if (!connection.queued) {
            connection.queued = true;
            unsent.add(connection);
        }
    }

    private IOException failure(IOException cause) {
        String reason = cause instanceof UnknownHostException ? "unknown host" : cause.getMessage();
        return new IOException(
                settings.server.getHostString() + ":" + settings.server.getPort() + ": " + reason, cause);
    }
}
