package io.micakv.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.client.internal.completion.RequestMeter;
import io.micakv.client.internal.config.ClientLog;
import io.micakv.client.internal.config.ClientSettings;
import io.micakv.client.internal.config.ServerAddress;
import io.micakv.client.internal.loop.IoThread;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A connection to a mica server. It is thread-safe, and one is enough for a process: requests that are waiting at the
 * same time share datagrams.
 *
 * <pre>{@code
 * try (MicaClient client = MicaClient.connect("localhost:7400")) {
 *     client.put("greeting", "hello", Duration.ofMinutes(5));
 *     String greeting = client.get("greeting");
 * }
 * }</pre>
 *
 * <p>The methods here block until the reply or the deadline, and throw {@link MicaException} on failure. {@link
 * #async()} and {@link #callbacks()} offer the same operations without blocking. Lost requests are sent again, and the
 * client finds a restarted server by itself.
 *
 * <p><b>Interrupts.</b> An interrupt ends the wait, and the thread keeps its flag. The status is then INTERRUPTED if
 * nothing was changed, and OUTCOME_UNKNOWN for a write that may have run.
 *
 * <p><b>Order.</b> A write takes effect at most once. One thread's writes to a key take effect in the order in which
 * they were made, even if it does not wait for them. Its read of that key sees those writes, and may see writes that it
 * made later. Requests for different keys have no order.
 */
public final class MicaClient implements AutoCloseable {
    /** Leaves a cold JVM time to load its classes, however short the timeout of a request is. */
    private static final long MIN_CONNECT_NANOS = 2_000_000_000;

    private final IoThread io;
    private final CallbackClient callbacks;
    private final AsyncClient async;

    private MicaClient(IoThread io) {
        this.io = io;
        callbacks = new CallbackClient(io);
        async = new AsyncClient(io, callbacks);
    }

    /**
     * Connects with the default settings.
     *
     * @param server {@code host:port}, {@code [IPv6]:port}, or a host alone for port 7400; or several with commas
     * @return a client, which the caller closes
     */
    public static MicaClient connect(String server) {
        return connect(ClientConfig.builder(server).build());
    }

    /**
     * Connects with the default settings.
     *
     * @param server the server's host and base port
     * @return a client, which the caller closes
     */
    public static MicaClient connect(InetSocketAddress server) {
        return connect(ClientConfig.builder(server).build());
    }

    /**
     * Connects, and returns once the server has answered, or under {@code lazyConnect} at once.
     *
     * @param config where and how to connect
     * @return a client, which the caller closes
     * @throws MicaException with the status UNREACHABLE, UNAUTHORIZED, UNSUPPORTED or INTERRUPTED
     */
    public static MicaClient connect(ClientConfig config) {
        ClientSettings settings = config.settings;
        IoThread io = new IoThread(
                settings,
                settings.lazyConnect() ? Map.of() : lookUp(settings),
                Reply::new,
                status -> MicaException.of(status, settings + ": " + status.meaning));
        CompletableFuture<Status> first = io.start();
        Status status = settings.lazyConnect() ? Status.OK : awaitServer(io, first, settings.timeoutNanos());
        if (status != Status.OK) {
            io.close();
            throw io.failure(status);
        }
        return new MicaClient(io);
    }

    /** {@return this client's operations as futures} */
    public AsyncClient async() {
        return async;
    }

    /** {@return this client's operations with callbacks, which is the fastest form} */
    public CallbackClient callbacks() {
        return callbacks;
    }

    /**
     * Reads a value.
     *
     * @param key 1 to 250 bytes
     * @return the value, or null if there is none
     */
    public byte @Nullable [] get(byte[] key) {
        return await(blocking().get(key));
    }

    /**
     * Reads a value with its version, flags and time to live.
     *
     * @param key 1 to 250 bytes
     * @return the item, or null if there is none
     */
    public @Nullable Item getItem(byte[] key) {
        return await(blocking().getItem(key));
    }

    /**
     * Stores a value.
     *
     * @param key 1 to 250 bytes
     * @param value up to 1 MiB
     * @param options the time to live and flags, or {@link ItemOptions#NONE}
     */
    public void put(byte[] key, byte[] value, ItemOptions options) {
        awaitWrite(blocking().put(key, value, options));
    }

    /**
     * Removes a key.
     *
     * @param key 1 to 250 bytes
     * @return whether the key had a value
     */
    public boolean delete(byte[] key) {
        return awaitWrite(blocking().delete(key));
    }

    /**
     * Stores a value if the key has none.
     *
     * @param key 1 to 250 bytes
     * @param value up to 1 MiB
     * @param options the time to live and flags, or {@link ItemOptions#NONE}
     * @return whether it was stored
     */
    public boolean add(byte[] key, byte[] value, ItemOptions options) {
        return awaitWrite(blocking().add(key, value, options));
    }

    /**
     * Stores a value if the key has one.
     *
     * @param key 1 to 250 bytes
     * @param value up to 1 MiB
     * @param options the time to live and flags, or {@link ItemOptions#NONE}
     * @return whether it was stored
     */
    public boolean replace(byte[] key, byte[] value, ItemOptions options) {
        return awaitWrite(blocking().replace(key, value, options));
    }

    /**
     * Stores a value if the key's item still has a given version.
     *
     * @param key 1 to 250 bytes
     * @param version the version that a {@code getItem} returned
     * @param value up to 1 MiB
     * @param options the time to live and flags, or {@link ItemOptions#NONE}
     * @return whether it was stored; false if the item has changed or gone
     */
    public boolean compareAndSet(byte[] key, long version, byte[] value, ItemOptions options) {
        return awaitWrite(blocking().compareAndSet(key, version, value, options));
    }

    /**
     * Adds bytes to the end of a value. The item keeps its flags and expiry.
     *
     * @param key 1 to 250 bytes
     * @param bytes what to add
     * @return whether the key had a value
     */
    public boolean append(byte[] key, byte[] bytes) {
        return awaitWrite(blocking().append(key, bytes));
    }

    /**
     * Adds bytes to the start of a value. The item keeps its flags and expiry.
     *
     * @param key 1 to 250 bytes
     * @param bytes what to add
     * @return whether the key had a value
     */
    public boolean prepend(byte[] key, byte[] bytes) {
        return awaitWrite(blocking().prepend(key, bytes));
    }

    /**
     * Adds to a value that is an unsigned 64-bit number in decimal digits. The sum wraps around.
     *
     * @param key 1 to 250 bytes
     * @param step an unsigned number
     * @return the new number, or nothing if the key has no value
     */
    public OptionalLong increment(byte[] key, long step) {
        return awaitWrite(blocking().increment(key, step));
    }

    /**
     * Subtracts from a value that is an unsigned 64-bit number in decimal digits. It stops at 0.
     *
     * @param key 1 to 250 bytes
     * @param step an unsigned number
     * @return the new number, or nothing if the key has no value
     */
    public OptionalLong decrement(byte[] key, long step) {
        return awaitWrite(blocking().decrement(key, step));
    }

    /**
     * Gives an item a new time to live. It keeps its version.
     *
     * @param key 1 to 250 bytes
     * @param ttl the new time to live, or null for no expiry
     * @return whether the key had a value
     */
    public boolean touch(byte[] key, @Nullable Duration ttl) {
        return awaitWrite(blocking().touch(key, ttl));
    }

    /**
     * Keeps a key from eviction until it is unpinned, deleted or expired. Pinned items may take a tenth of each
     * partition's memory.
     *
     * @param key 1 to 250 bytes
     * @return whether the key had a value
     */
    public boolean pin(byte[] key) {
        return awaitWrite(blocking().pin(key));
    }

    /**
     * Lets a key be evicted again.
     *
     * @param key 1 to 250 bytes
     * @return whether the key had a value
     */
    public boolean unpin(byte[] key) {
        return awaitWrite(blocking().unpin(key));
    }

    /**
     * Stores a value that does not expire.
     *
     * @param key 1 to 250 bytes
     * @param value up to 1 MiB
     */
    public void put(byte[] key, byte[] value) {
        put(key, value, ItemOptions.NONE);
    }

    /**
     * Stores a value that expires.
     *
     * @param key 1 to 250 bytes
     * @param value up to 1 MiB
     * @param ttl the time to live
     */
    public void put(byte[] key, byte[] value, Duration ttl) {
        put(key, value, ItemOptions.ofTtl(ttl));
    }

    /**
     * Reads a value as text.
     *
     * @param key 1 to 250 bytes in UTF-8
     * @return the value, decoded from UTF-8, or null if there is none
     */
    public @Nullable String get(String key) {
        byte[] value = get(key.getBytes(UTF_8));
        return value == null ? null : new String(value, UTF_8);
    }

    /**
     * Stores text that does not expire.
     *
     * @param key 1 to 250 bytes in UTF-8
     * @param value up to 1 MiB in UTF-8
     */
    public void put(String key, String value) {
        put(key.getBytes(UTF_8), value.getBytes(UTF_8));
    }

    /**
     * Stores text that expires.
     *
     * @param key 1 to 250 bytes in UTF-8
     * @param value up to 1 MiB in UTF-8
     * @param ttl the time to live
     */
    public void put(String key, String value, Duration ttl) {
        put(key.getBytes(UTF_8), value.getBytes(UTF_8), ttl);
    }

    /**
     * Removes a key that is text.
     *
     * @param key 1 to 250 bytes in UTF-8
     * @return whether the key had a value
     */
    public boolean delete(String key) {
        return delete(key.getBytes(UTF_8));
    }

    /**
     * Reads many values, in as few datagrams as they fit. It is not atomic.
     *
     * @param keys each of 1 to 250 bytes
     * @return the values in the order of the keys, with null where there is none
     */
    public List<byte @Nullable []> getAll(List<byte[]> keys) {
        return await(blocking().getAll(keys));
    }

    /** Removes every item, as {@link AsyncClient#flush()} describes. */
    public void flush() {
        CompletableFuture<@Nullable Void> flush = blocking().flush();
        waitFor(flush);
        resultOf(flush, Status.OUTCOME_UNKNOWN);
    }

    /**
     * Takes one step of a listing of the keys of a server or a whole cluster. A listing has each key that is there
     * from its start to its end, in no order. It may have a key more than once.
     *
     * @param pattern up to 234 bytes, with {@code *}, {@code ?}, {@code [a-z]}, {@code [^a-z]} and backslash escapes
     * @param cursor {@link KeyPage#START}, or the last page's
     * @return the next page
     */
    public KeyPage keys(byte[] pattern, String cursor) {
        return await(blocking().keys(pattern, cursor));
    }

    /**
     * Lists keys, asking for each further page when the stream needs it.
     *
     * @param pattern as for {@link #keys(byte[], String)}
     * @return the keys of all pages
     */
    public Stream<byte[]> keys(byte[] pattern) {
        byte[] own = pattern.clone();
        return Stream.iterate(
                        Optional.of(keys(own, KeyPage.START)),
                        Optional::isPresent,
                        last -> last.filter(page -> !page.isLast()).map(page -> keys(own, page.cursor())))
                .flatMap(page -> page.orElseThrow().keys().stream());
    }

    /** {@return the counters that {@code mica stats} shows, by name} */
    public Map<String, Long> stats() {
        return await(blocking().stats());
    }

    /** {@return the server's hottest keys: up to 16 for each worker, the hottest first} */
    public List<HotKey> hotKeys() {
        return await(blocking().hotKeys());
    }

    /** {@return this client's own counters and latencies since it connected, without asking the server} */
    public ClientMetrics metrics() {
        RequestMeter.Snapshot now = io.metrics();
        return new ClientMetrics(
                now.counts(),
                now.retransmissions(),
                now.nearCacheHits(),
                now.latencies(),
                io.reachability().isConnected(),
                io.reachability().transport());
    }

    /** Refuses new requests, waits for the pending ones to end, and closes the sockets. */
    @Override
    public void close() {
        io.close();
    }

    /** Leaves out the hosts that are unknown, unless all are. */
    private static Map<String, List<InetAddress>> lookUp(ClientSettings settings) {
        Map<String, List<InetAddress>> known = new HashMap<>();
        for (ServerAddress server : settings.servers()) {
            try {
                known.put(server.host(), settings.resolver().resolve(server.host()));
            } catch (UnknownHostException e) {
                ClientLog.LOG.debug("{} is unknown", server.host(), e);
            }
        }
        if (known.isEmpty()) {
            throw new MicaException(Status.UNREACHABLE, settings + ": unknown host");
        }
        return known;
    }

    private static Status awaitServer(IoThread io, CompletableFuture<Status> first, long timeoutNanos) {
        try {
            return first.get(Math.max(MIN_CONNECT_NANOS, timeoutNanos), TimeUnit.NANOSECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return Status.INTERRUPTED;
        } catch (TimeoutException | ExecutionException e) {
            // On a slow path the server may have answered while the transport is still being chosen.
            return io.reachability().isConnected() ? Status.OK : Status.UNREACHABLE;
        }
    }

    private AsyncClient blocking() {
        if (io.isCurrent()) {
            throw new IllegalStateException("a callback must not block; use async() or callbacks()");
        }
        if (Thread.currentThread().isInterrupted()) {
            throw io.refusal(Status.INTERRUPTED);
        }
        return async;
    }

    /** For what changes nothing. */
    private <T extends @Nullable Object> T await(CompletableFuture<T> future) {
        waitFor(future);
        return resultOf(future, Status.INTERRUPTED);
    }

    /** For one write. After an interrupt it is withdrawn, which tells whether it had been sent. */
    private <T extends @Nullable Object> T awaitWrite(CompletableFuture<T> future) {
        if (!waitFor(future)) {
            io.withdrawLastCall(future);
        }
        return resultOf(future, Status.OUTCOME_UNKNOWN);
    }

    /** Returns whether the future is done. If not, the thread has been interrupted, and keeps its flag. */
    private static boolean waitFor(CompletableFuture<?> future) {
        try {
            future.get();
            return true;
        } catch (ExecutionException failed) {
            return true;
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return future.isDone();
        }
    }

    private <T extends @Nullable Object> T resultOf(CompletableFuture<T> future, Status ifNotDone) {
        if (!future.isDone()) {
            throw io.failure(ifNotDone);
        }
        try {
            return future.join();
        } catch (CompletionException e) {
            // A new exception, because the old one has the I/O thread's stack.
            throw e.getCause() instanceof MicaException failure ? failure.copy() : e;
        }
    }
}
