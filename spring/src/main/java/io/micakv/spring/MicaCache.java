package io.micakv.spring;

import io.micakv.client.Item;
import io.micakv.client.MicaClient;
import io.micakv.spring.EntryFormat.Entry;
import io.micakv.spring.EntryStore.Outcome;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;

/** Spring's view of one cache. It fails only for a key that cannot be one, or with a loader's own exception. */
final class MicaCache implements Cache {
    private static final int MAX_CONDITIONAL_WRITES = 16;

    /** A value that one caller is loading while others wait. An asynchronous load has no thread. */
    private record Load(@Nullable Thread thread, CompletableFuture<@Nullable Object> result) {}

    final LongAdder hits = new LongAdder();
    final LongAdder misses = new LongAdder();
    final LongAdder puts = new LongAdder();
    final LongAdder removals = new LongAdder();

    /** A write to a key ends by taking its load out, so that no later caller gets what was read before the change. */
    private final Map<String, Load> loads = new ConcurrentHashMap<>();

    private final String name;
    private final MicaClient client;
    private final CacheKeys keys;
    private final EntryFormat format;
    private final EntryStore store;
    private final Executor executor;

    /** The executor runs what follows a future, which is the application's code and may block. */
    MicaCache(String name, MicaClient client, CacheKeys keys, EntryFormat format, Executor executor) {
        this.name = name;
        this.client = client;
        this.keys = keys;
        this.format = format;
        this.executor = executor;
        store = new EntryStore(client, name, keys.pattern());
    }

    @Override
    public String getName() {
        return name;
    }

    @Override
    public MicaClient getNativeCache() {
        return client;
    }

    @Override
    public @Nullable ValueWrapper get(Object key) {
        return counted(format.read(store.get(keys.of(key))));
    }

    @Override
    public <T> @Nullable T get(Object key, @Nullable Class<T> type) {
        ValueWrapper found = get(key);
        Object value = found == null ? null : found.get();
        if (value != null && type != null && !type.isInstance(value)) {
            throw new IllegalStateException(
                    "the cached value is a " + value.getClass().getName() + ", not a " + type.getName());
        }
        return cast(value);
    }

    @Override
    public <T> @Nullable T get(Object key, Callable<T> loader) {
        String id = keys.of(key);
        ValueWrapper found = counted(format.read(store.get(id)));
        if (found != null) {
            return cast(found.get());
        }
        Load load = new Load(Thread.currentThread(), new CompletableFuture<>());
        Load earlier = loads.putIfAbsent(id, load);
        // A loader that asks for its own key must not wait for itself.
        if (earlier == null || Thread.currentThread().equals(earlier.thread())) {
            run(id, load, loader);
        } else {
            load = earlier;
        }
        try {
            return cast(load.result().join());
        } catch (CompletionException e) {
            throw new ValueRetrievalException(key, loader, e.getCause());
        }
    }

    @Override
    public CompletableFuture<@Nullable ValueWrapper> retrieve(Object key) {
        return read(keys.of(key)).<@Nullable ValueWrapper>thenApply(this::counted);
    }

    @Override
    @SuppressWarnings("unchecked")
    public <T> CompletableFuture<T> retrieve(Object key, Supplier<CompletableFuture<T>> loader) {
        String id = keys.of(key);
        return (CompletableFuture<T>)
                read(id).thenCompose(found -> counted(found) != null ? valueOf(found) : loadLater(id, loader));
    }

    @Override
    public void put(Object key, @Nullable Object value) {
        String id = keys.of(key);
        Entry entry = format.write(value);
        if (entry == null) {
            // A value that cannot be cached still replaces the old one.
            store.delete(id);
        } else if (store.put(id, entry)) {
            puts.increment();
        }
        loads.remove(id);
    }

    @Override
    public @Nullable ValueWrapper putIfAbsent(Object key, @Nullable Object value) {
        String id = keys.of(key);
        Entry entry = format.write(value);
        for (int tries = 0; tries < MAX_CONDITIONAL_WRITES; tries++) {
            Item item = store.get(id);
            ValueWrapper present = format.read(item);
            if (present != null || entry == null) {
                return present;
            }
            Outcome outcome = store.replace(id, item, entry);
            if (outcome == Outcome.STORED) {
                puts.increment();
            }
            if (outcome != Outcome.CHANGED) {
                break;
            }
        }
        return null;
    }

    @Override
    public void evict(Object key) {
        evictIfPresent(key);
    }

    @Override
    public boolean evictIfPresent(Object key) {
        String id = keys.of(key);
        boolean found = store.delete(id);
        loads.remove(id);
        if (found) {
            removals.increment();
        }
        return found;
    }

    @Override
    public void clear() {
        invalidate();
    }

    @Override
    public boolean invalidate() {
        boolean found = store.clear();
        loads.clear();
        return found;
    }

    /** As {@link EntryStore#repair()}. */
    boolean repair() {
        return store.repair();
    }

    /** How many failed requests, uncacheable values and unreadable entries the callers have been spared. */
    long errors() {
        return store.errors() + format.errors();
    }

    private void run(String id, Load load, Callable<?> loader) {
        try {
            store.lease(id);
            Item lease = store.get(id);
            // Another load may have ended since the miss.
            ValueWrapper found = format.read(lease);
            end(id, load, found != null ? found.get() : loadUnder(id, lease, loader), null);
        } catch (Throwable e) {
            end(id, load, null, new CompletionException(e));
        }
    }

    private @Nullable Object loadUnder(String id, @Nullable Item lease, Callable<?> loader) throws Exception {
        Object value = null;
        boolean loaded = false;
        try {
            value = loader.call();
            loaded = true;
            return value;
        } finally {
            endLease(id, lease, loaded, value);
        }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The load's own future carries the outcome.
    private CompletableFuture<@Nullable Object> loadLater(String id, Supplier<? extends CompletableFuture<?>> loader) {
        Load load = new Load(null, new CompletableFuture<>());
        Load earlier = loads.putIfAbsent(id, load);
        if (earlier != null) {
            return earlier.result();
        }
        store.lease(id);
        store.getLater(id)
                .thenComposeAsync(
                        lease -> {
                            ValueWrapper found = format.read(lease);
                            return found != null ? valueOf(found) : loadLaterUnder(id, lease, loader);
                        },
                        executor)
                .whenComplete((value, failure) -> end(id, load, value, failure));
        return load.result();
    }

    private CompletableFuture<@Nullable Object> loadLaterUnder(
            String id, @Nullable Item lease, Supplier<? extends CompletableFuture<?>> loader) {
        // Composed, so that a loader which throws counts as one whose future fails.
        return valueOf(null)
                .<@Nullable Object>thenCompose(none -> loader.get().<@Nullable Object>thenApply(value -> value))
                .whenCompleteAsync((value, failure) -> endLease(id, lease, failure == null, value), executor);
    }

    /** Stores a loaded value unless its key has been written since the lease was read, or else gives the lease up. */
    private void endLease(String id, @Nullable Item lease, boolean loaded, @Nullable Object value) {
        if (lease == null) {
            return;
        }
        Entry entry = loaded ? format.write(value) : null;
        Outcome outcome = entry == null ? Outcome.FAILED : store.fill(id, lease, entry);
        if (outcome == Outcome.STORED) {
            puts.increment();
        } else if (outcome == Outcome.FAILED) {
            store.delete(id);
        }
    }

    private void end(String id, Load load, @Nullable Object value, @Nullable Throwable failure) {
        loads.remove(id, load);
        if (failure == null) {
            load.result().complete(value);
        } else {
            load.result().completeExceptionally(failure);
        }
    }

    private CompletableFuture<@Nullable ValueWrapper> read(String id) {
        return store.getLater(id).<@Nullable ValueWrapper>thenApplyAsync(format::read, executor);
    }

    private @Nullable ValueWrapper counted(@Nullable ValueWrapper found) {
        (found != null ? hits : misses).increment();
        return found;
    }

    private static CompletableFuture<@Nullable Object> valueOf(@Nullable ValueWrapper found) {
        return CompletableFuture.<@Nullable Object>completedFuture(found == null ? null : found.get());
    }

    @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
    private static <T> @Nullable T cast(@Nullable Object value) {
        return (T) value;
    }
}
