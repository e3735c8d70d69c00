package io.micakv.loadgen.internal.driver;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;

/**
 * Drives memcached or Redis over several pipelined connections, so that the server always has work. A key
 * always takes the same connection, which keeps its writes in order.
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

    private static final int READ_BYTES = 64 << 10;

    private final Settings settings;
    private final List<SocketChannel> channels = new ArrayList<>();
    private final Pipeline[] pipelines;
    private volatile boolean closed;

    public TcpDriver(Settings settings, int slots) throws IOException {
        this.settings = settings;
        pipelines = new Pipeline[settings.connections];
        try {
            for (int i = 0; i < pipelines.length; i++) {
                pipelines[i] = switch (settings.protocol) {
                    case MEMCACHED -> new MemcachedPipeline(slots, settings.keysPerRead);
                    case META -> new MetaPipeline(slots, settings.keysPerRead);
                    case REDIS -> new RedisPipeline(slots, settings.keysPerRead);
                };
                Optional.ofNullable(settings.secret).ifPresent(pipelines[i]::logIn);
                channels.add(SocketChannel.open());
                channels.getLast().socket().connect(settings.server, (int) settings.timeout.toMillis());
                channels.getLast()
                        .setOption(StandardSocketOptions.TCP_NODELAY, true)
                        .configureBlocking(false);
            }
        } catch (IOException e) {
            close();
            throw failure(e);
        }
    }

    @Override
    public CompletableFuture<Boolean> start(Listener listener) {
        Arrays.stream(pipelines).forEach(pipeline -> pipeline.listener = listener);
        return CompletableFuture.supplyAsync(
                () -> run(listener),
                task -> Thread.ofPlatform().name("load-driver").daemon().start(task));
    }

    @Override
    public void get(byte[] key, int slot) {
        pipelineOf(key).get(key, slot);
    }

    @Override
    public void put(byte[] key, byte[] value, Expiry expiry, int slot) {
        pipelineOf(key).put(key, value, expiry, slot);
    }

    @Override
    public void delete(byte[] key, int slot) {
        pipelineOf(key).delete(key, slot);
    }

    @Override
    public void close() {
        closed = true;
        try {
            for (SocketChannel channel : channels) {
                channel.close();
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private boolean run(Listener listener) {
        long heardNanos = System.nanoTime();
        try {
            while (!closed && listener.onTurn()) {
                boolean heard = false;
                boolean waiting = false;
                for (int i = 0; i < pipelines.length; i++) {
                    write(pipelines[i], channels.get(i));
                    waiting |= pipelines[i].isWaiting();
                    heard |= pipelines[i].isWaiting() && read(pipelines[i], channels.get(i));
                }
                if (heard || !waiting) {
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

    private static void write(Pipeline pipeline, SocketChannel channel) throws IOException {
        // While the server has work, a read waits to be filled. Otherwise small replies would breed small requests.
        if (!pipeline.isWaiting() || pipeline.listener.isPaced()) {
            pipeline.endRead();
        }
        Text output = pipeline.output;
        if (output.length > 0) {
            output.position = channel.write(ByteBuffer.wrap(output.bytes, 0, output.length));
            output.compact();
        }
    }

    private static boolean read(Pipeline pipeline, SocketChannel channel) throws IOException {
        Text input = pipeline.input;
        input.reserve(READ_BYTES);
        int count = channel.read(ByteBuffer.wrap(input.bytes, input.length, READ_BYTES));
        if (count < 0) {
            throw new IOException("the server closed the connection");
        }
        if (count > 0) {
            input.length += count;
            pipeline.parse();
        }
        return count > 0;
    }

    private Pipeline pipelineOf(byte[] key) {
        int mixed = (key[key.length - 1] * 31 + key[Math.max(0, key.length - 2)]) * 0x9E3779B9;
        return pipelines[((mixed >>> 16) * pipelines.length) >>> 16];
    }

    private IOException failure(IOException cause) {
        String reason = cause instanceof UnknownHostException ? "unknown host" : cause.getMessage();
        return new IOException(
                settings.server.getHostString() + ":" + settings.server.getPort() + ": " + reason, cause);
    }
}
