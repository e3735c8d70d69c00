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

    /** A write to a key takes its load out, since that may have read its source before the change. */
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
        loads.remove(id);
        write(id, value);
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
        loads.remove(id);
        boolean found = store.delete(id);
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
        loads.clear();
        return store.clear();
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
            // Another load may have ended since the miss.
            ValueWrapper found = format.read(store.get(id));
            end(id, load, found != null ? found.get() : keep(id, load, loader.call()), null);
        } catch (Throwable e) {
            end(id, load, null, new CompletionException(e));
        }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The load's own future carries the outcome.
    private CompletableFuture<@Nullable Object> loadLater(String id, Supplier<? extends CompletableFuture<?>> loader) {
        Load load = new Load(null, new CompletableFuture<>());
        Load earlier = loads.putIfAbsent(id, load);
        if (earlier != null) {
            return earlier.result();
        }
        read(id).thenCompose(found -> found != null
                        ? valueOf(found)
                        : loader.get().<@Nullable Object>thenApplyAsync(value -> keep(id, load, value), executor))
                .whenComplete((value, failure) -> end(id, load, value, failure));
        return load.result();
    }

    private @Nullable Object keep(String id, Load load, @Nullable Object value) {
        if (load.equals(loads.get(id))) {
            write(id, value);
        }
        return value;
    }

    private void end(String id, Load load, @Nullable Object value, @Nullable Throwable failure) {
        loads.remove(id, load);
        if (failure == null) {
            load.result().complete(value);
        } else {
            load.result().completeExceptionally(failure);
        }
    }

    /** A value that cannot be cached still replaces the old one. */
    private void write(String id, @Nullable Object value) {
        Entry entry = format.write(value);
        if (entry == null) {
            store.delete(id);
        } else if (store.put(id, entry)) {
            puts.increment();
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
