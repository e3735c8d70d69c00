package io.micakv.client;

import io.micakv.client.internal.loop.IoThread;
import io.micakv.client.internal.result.Report;
import io.micakv.protocol.internal.Opcode;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The {@link CompletableFuture} form of a {@link MicaClient}. A future fails with a {@link MicaException}; only a key
 * or value beyond the limits is thrown at once, as an {@link IllegalArgumentException}.
 *
 * <p>Futures complete on the client's I/O thread, so a dependent stage that may block needs an executor. While too many
 * requests are pending, a method first waits up to one timeout for room.
 */
public final class AsyncClient {
    private final IoThread io;
    private final CallbackClient callbacks;

    AsyncClient(IoThread io, CallbackClient callbacks) {
        this.io = io;
        this.callbacks = callbacks;
    }

    /**
     * Reads a value.
     *
     * @param key 1 to 250 bytes
     * @return the value, or null if there is none
     */
    public CompletableFuture<byte @Nullable []> get(byte[] key) {
        return request(AsyncClient::valueOf, callback -> callbacks.get(key, callback, 0));
    }

    /**
     * Reads a value with its version, flags and time to live.
     *
     * @param key 1 to 250 bytes
     * @return the item, or null if there is none
     */
    public CompletableFuture<@Nullable Item> getItem(byte[] key) {
        return request(AsyncClient::itemOf, callback -> callbacks.getItem(key, callback, 0));
    }

    /**
     * Stores a value.
     *
     * @param key 1 to 250 bytes
     * @param value up to 1 MiB
     * @param options the time to live and flags, or {@link ItemOptions#NONE}
     * @return a future that completes once it is stored
     */
    public CompletableFuture<@Nullable Void> put(byte[] key, byte[] value, ItemOptions options) {
        return request(reply -> null, callback -> callbacks.put(key, value, options, callback, 0));
    }

    /**
     * Removes a key.
     *
     * @param key 1 to 250 bytes
     * @return whether the key had a value
     */
    public CompletableFuture<Boolean> delete(byte[] key) {
        return request(AsyncClient::isOk, callback -> callbacks.delete(key, callback, 0));
    }

    /**
     * Stores a value if the key has none.
     *
     * @param key 1 to 250 bytes
     * @param value up to 1 MiB
     * @param options the time to live and flags, or {@link ItemOptions#NONE}
     * @return whether it was stored
     */
    public CompletableFuture<Boolean> add(byte[] key, byte[] value, ItemOptions options) {
        return request(AsyncClient::isOk, callback -> callbacks.add(key, value, options, callback, 0));
    }

    /**
     * Stores a value if the key has one.
     *
     * @param key 1 to 250 bytes
     * @param value up to 1 MiB
     * @param options the time to live and flags, or {@link ItemOptions#NONE}
     * @return whether it was stored
     */
    public CompletableFuture<Boolean> replace(byte[] key, byte[] value, ItemOptions options) {
        return request(AsyncClient::isOk, callback -> callbacks.replace(key, value, options, callback, 0));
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
    public CompletableFuture<Boolean> compareAndSet(byte[] key, long version, byte[] value, ItemOptions options) {
        return request(
                AsyncClient::isOk, callback -> callbacks.compareAndSet(key, version, value, options, callback, 0));
    }

    /**
     * Adds bytes to the end of a value. The item keeps its flags and expiry.
     *
     * @param key 1 to 250 bytes
     * @param bytes what to add
     * @return whether the key had a value
     */
    public CompletableFuture<Boolean> append(byte[] key, byte[] bytes) {
        return request(AsyncClient::isOk, callback -> callbacks.append(key, bytes, callback, 0));
    }

    /**
     * Adds bytes to the start of a value. The item keeps its flags and expiry.
     *
     * @param key 1 to 250 bytes
     * @param bytes what to add
     * @return whether the key had a value
     */
    public CompletableFuture<Boolean> prepend(byte[] key, byte[] bytes) {
        return request(AsyncClient::isOk, callback -> callbacks.prepend(key, bytes, callback, 0));
    }

    /**
     * Adds to a value that is an unsigned 64-bit number in decimal digits. The sum wraps around.
     *
     * @param key 1 to 250 bytes
     * @param step an unsigned number
     * @return the new number, or nothing if the key has no value
     */
    public CompletableFuture<OptionalLong> increment(byte[] key, long step) {
        return request(AsyncClient::numberOf, callback -> callbacks.increment(key, step, callback, 0));
    }

    /**
     * Subtracts from a value that is an unsigned 64-bit number in decimal digits. It stops at 0.
     *
     * @param key 1 to 250 bytes
     * @param step an unsigned number
     * @return the new number, or nothing if the key has no value
     */
    public CompletableFuture<OptionalLong> decrement(byte[] key, long step) {
        return request(AsyncClient::numberOf, callback -> callbacks.decrement(key, step, callback, 0));
    }

    /**
     * Gives an item a new time to live. It keeps its version.
     *
     * @param key 1 to 250 bytes
     * @param ttl the new time to live, or null for no expiry
     * @return whether the key had a value
     */
    public CompletableFuture<Boolean> touch(byte[] key, @Nullable Duration ttl) {
        return request(AsyncClient::isOk, callback -> callbacks.touch(key, ttl, callback, 0));
    }

    /**
     * Keeps a key from eviction until it is unpinned, deleted or expired. Pinned items may take a tenth of each
     * partition's memory.
     *
     * @param key 1 to 250 bytes
     * @return whether the key had a value
     */
    public CompletableFuture<Boolean> pin(byte[] key) {
        return request(AsyncClient::isOk, callback -> callbacks.pin(key, callback, 0));
    }

    /**
     * Lets a key be evicted again.
     *
     * @param key 1 to 250 bytes
     * @return whether the key had a value
     */
    public CompletableFuture<Boolean> unpin(byte[] key) {
        return request(AsyncClient::isOk, callback -> callbacks.unpin(key, callback, 0));
    }

    /**
     * Stores a value that does not expire.
     *
     * @param key 1 to 250 bytes
     * @param value up to 1 MiB
     * @return a future that completes once it is stored
     */
    public CompletableFuture<@Nullable Void> put(byte[] key, byte[] value) {
        return put(key, value, ItemOptions.NONE);
    }

    /**
     * Reads many values, in as few datagrams as they fit. It is not atomic.
     *
     * @param keys each of 1 to 250 bytes
     * @return the values in the order of the keys, with null where there is none
     */
    public CompletableFuture<List<byte @Nullable []>> getAll(List<byte[]> keys) {
        List<byte[]> indexed = List.copyOf(keys);
        List<byte @Nullable []> values = new ArrayList<>(Collections.<byte @Nullable []>nCopies(indexed.size(), null));
        CompletableFuture<List<byte @Nullable []>> future = new CompletableFuture<>();
        AtomicInteger missing = new AtomicInteger(indexed.size());
        Callback collect = (index, reply) -> {
            if (!isAnswer(reply.status())) {
                future.completeExceptionally(io.failure(reply.status()));
                return;
            }
            values.set((int) index, valueOf(reply));
            if (missing.decrementAndGet() == 0) {
                future.complete(values);
            }
        };
        try {
            callbacks.getAll(indexed, collect, 0);
        } catch (MicaException e) {
            future.completeExceptionally(e);
        }
        return indexed.isEmpty() ? CompletableFuture.completedFuture(values) : future;
    }

    /**
     * Removes every item, pinned ones too, partition by partition. Requests that are still pending may take effect
     * before or after it. If only some partitions confirm it, its outcome is unknown.
     *
     * @return a future that completes once all partitions are empty
     */
    public CompletableFuture<@Nullable Void> flush() {
        return flush(new AtomicBoolean());
    }

    /**
     * Takes one step of a listing of keys, as {@link MicaClient#keys(byte[], String)} does.
     *
     * @param pattern a glob of up to 234 bytes
     * @param cursor {@link KeyPage#START}, or the last page's
     * @return the next page
     */
    public CompletableFuture<KeyPage> keys(byte[] pattern, String cursor) {
        return request(KeyPage::new, callback -> callbacks.keys(pattern, KeyPage.decode(cursor), callback));
    }

    /**
     * Reads the server's counters.
     *
     * @return the counters that {@code mica stats} shows, by name
     */
    public CompletableFuture<Map<String, Long>> stats() {
        return request(
                reply -> Report.parse(reply.value()), callback -> callbacks.toPartition(Opcode.STATS, 0, callback));
    }

    /**
     * Reads the server's hottest keys.
     *
     * @return up to 16 for each worker, the hottest first
     */
    public CompletableFuture<List<HotKey>> hotKeys() {
        return request(AsyncClient::hottestFirst, callback -> callbacks.toPartition(Opcode.HOT_KEYS, 0, callback));
    }

    private CompletableFuture<@Nullable Void> flush(AtomicBoolean anyEffect) {
        int partitions = io.flushParts();
        CompletableFuture<?>[] parts = new CompletableFuture<?>[partitions];
        Arrays.setAll(
                parts,
                i -> request(reply -> null, callback -> callbacks.toPartition(Opcode.FLUSH, i, callback))
                        .whenComplete((done, failure) -> anyEffect.compareAndSet(
                                false, failure == null || failure instanceof OutcomeUnknownException)));
        return CompletableFuture.allOf(parts)
                .exceptionallyCompose(failure ->
                        CompletableFuture.failedFuture(anyEffect.get() ? io.failure(Status.OUTCOME_UNKNOWN) : failure))
                // The server may have restarted with more partitions than were asked.
                .thenCompose(done ->
                        io.flushParts() > partitions ? flush(anyEffect) : CompletableFuture.completedFuture(null));
    }

    private <T extends @Nullable Object> CompletableFuture<T> request(
            Function<Reply, T> result, Consumer<Callback> send) {
        CompletableFuture<T> future = new CompletableFuture<>();
        try {
            send.accept((context, reply) -> complete(future, result, reply));
        } catch (MicaException e) {
            future.completeExceptionally(e);
        }
        return future;
    }

    private <T extends @Nullable Object> void complete(
            CompletableFuture<T> future, Function<Reply, T> result, Reply reply) {
        if (!isAnswer(reply.status())) {
            future.completeExceptionally(io.failure(reply.status()));
            return;
        }
        try {
            future.complete(result.apply(reply));
        } catch (RuntimeException malformedReply) {
            future.completeExceptionally(io.failure(Status.UNSUPPORTED));
        }
    }

    /** Whether a status is an answer, as opposed to a failure. */
    private static boolean isAnswer(Status status) {
        return status == Status.OK || status == Status.NOT_FOUND || status == Status.EXISTS;
    }

    private static boolean isOk(Reply reply) {
        return reply.status() == Status.OK;
    }

    private static byte @Nullable [] valueOf(Reply reply) {
        return isOk(reply) ? reply.value() : null;
    }

    static @Nullable Item itemOf(Reply reply) {
        return isOk(reply) ? new Item(reply) : null;
    }

    private static OptionalLong numberOf(Reply reply) {
        return isOk(reply) ? OptionalLong.of(reply.number()) : OptionalLong.empty();
    }

    static List<HotKey> hottestFirst(Reply reply) {
        return Report.parse(reply.value()).entrySet().stream()
                .sorted(Map.Entry.<String, Long>comparingByValue().reversed())
                .map(entry -> new HotKey(entry.getKey().getBytes(StandardCharsets.ISO_8859_1), entry.getValue()))
                .toList();
    }
}
