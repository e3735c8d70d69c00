package io.micakv.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.client.ClientConfig;
import io.micakv.client.ItemOptions;
import io.micakv.client.MicaClient;
import io.micakv.server.MicaServer;
import io.micakv.server.Mode;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.springframework.cache.Cache;

class MicaCacheTest {
    private static final CacheSerializer SERIALIZER =
            new DefaultSerializer(List.of(), MicaCacheTest.class.getClassLoader());

    private static MicaServer server;
    private static MicaClient client;

    private final List<MicaCacheManager> managers = new ArrayList<>();
    private final MicaCache cache = (MicaCache) manager(properties -> {}).getCache("users");

    @BeforeAll
    static void start() throws IOException {
        server = MicaServer.start(Servers.config().build());
        client = connect(server);
    }

    @AfterAll
    static void stop() {
        client.close();
        server.close();
    }

    @AfterEach
    void reset() {
        managers.forEach(MicaCacheManager::close);
        client.flush();
    }

    private static MicaClient connect(MicaServer to) {
        return MicaClient.connect(ClientConfig.builder(to.address())
                .timeout(Duration.ofSeconds(30))
                .build());
    }

    private MicaCacheManager manager(Consumer<MicaCacheProperties> settings) {
        MicaCacheProperties properties = new MicaCacheProperties();
        settings.accept(properties);
        managers.add(new MicaCacheManager(client, properties, SERIALIZER));
        return managers.get(managers.size() - 1);
    }

    private static <T> List<CompletableFuture<T>> inThreads(int count, IntFunction<T> task) {
        return IntStream.range(0, count)
                .mapToObj(i -> CompletableFuture.supplyAsync(() -> task.apply(i), run -> new Thread(run).start()))
                .toList();
    }

    @Test
    void anEntryIsStoredReadAndEvicted() {
        assertThat(cache.get(1)).isNull();
        cache.put(1, "Ann");
        assertThat(cache.get(1, String.class)).isEqualTo("Ann");
        assertThatThrownBy(() -> cache.get(1, Long.class)).isInstanceOf(IllegalStateException.class);
        assertThat(cache.evictIfPresent(1)).isTrue();
        assertThat(cache.evictIfPresent(1)).isFalse();
        assertThat(cache.get(1)).isNull();
    }

    @Test
    void nullIsCachedUnlessThatIsOffAndThenRemovesTheEntry() {
        Cache withoutNull =
                manager(properties -> properties.setCacheNullValues(false)).getCache("users");
        cache.put(1, null);
        assertThat(cache.get(1).get()).isNull();
        assertThat(cache.retrieve(1).join().get()).isNull();
        assertThat(withoutNull.get(1)).isNull();
        withoutNull.put(1, "Ann");
        withoutNull.put(1, null);
        assertThat(cache.get(1)).isNull();
    }

    @Test
    void clearEmptiesOneCacheAndNoOther() {
        List<Cache> caches = new ArrayList<>();
        for (String prefix : List.of("", "users", "users:2")) {
            MicaCacheManager manager = manager(properties -> properties.setKeyPrefix(prefix));
            for (String name : List.of("users", "users2", "users:", "users::a", "user?", "*", "", "ü".repeat(300))) {
                caches.add(manager.getCache(name));
            }
        }
        caches.forEach(each -> each.put(":a::b", caches.indexOf(each)));
        IntStream.range(0, 600).forEach(i -> cache.put(List.of(i), i));
        client.put("users:1", "not of a cache");
        for (int i = 0; i < caches.size(); i++) {
            assertThat(caches.get(i).get(":a::b", Integer.class)).isEqualTo(i);
            assertThat(caches.get(i).invalidate()).isTrue();
            assertThat(caches.get(i).get(":a::b")).isNull();
        }
        assertThat(cache.invalidate()).isFalse();
        assertThat(client.keys("*".getBytes(UTF_8)).map(key -> new String(key, UTF_8)))
                .containsOnly("users:1");
    }

    @Test
    void aValueThatCannotBeCachedRemovesTheOldOne() {
        for (Object value : List.of(new byte[(1 << 20) + 1], new Object())) {
            cache.put(1, "old");
            cache.put(1, value);
            assertThat(client.get("users::#I1")).isNull();
            assertThat(cache.get(1, () -> value)).isSameAs(value);
        }
        cache.put(1, new byte[1_000_000]);
        assertThat(cache.get(1, byte[].class)).hasSize(1_000_000);
    }

    @Test
    void aValueThatTheServerRefusesRemovesTheOldOne() throws IOException {
        try (MicaServer small = MicaServer.start(
                        Servers.config().mode(Mode.STORE).memory(4 << 20).build());
                MicaClient other = connect(small);
                MicaCacheManager manager = new MicaCacheManager(other, new MicaCacheProperties(), SERIALIZER)) {
            MicaCache full = (MicaCache) manager.getCache("users");
            full.put("key", "old");
            Servers.await(() -> {
                full.put(full.puts.sum(), new byte[200_000]);
                return full.errors() > 0;
            });
            full.put("key", new byte[1_000_000]);
            assertThat(other.get("users::key")).isNull();
        }
    }

    @Test
    void anUnreadableEntryIsAMissAndCountsAsAbsent() throws IOException {
        client.put("users::key", "{\"@class\":\"java.lang.ProcessBuilder\"}");
        assertThat(cache.get("key")).isNull();
        assertThat(cache.retrieve("key").join()).isNull();
        client.put("users::key".getBytes(UTF_8), new byte[1], ItemOptions.NONE.withFlags(0x100));
        assertThat(cache.get("key")).isNull();
        client.put(
                "users::key".getBytes(UTF_8),
                SERIALIZER.serialize("of a later format"),
                ItemOptions.NONE.withFlags(0x200));
        assertThat(cache.get("key")).isNull();
        assertThat(cache.errors()).isEqualTo(4);
        assertThat(cache.putIfAbsent("key", "Ann")).isNull();
        assertThat(cache.get("key", String.class)).isEqualTo("Ann");
    }

    @Test
    void ofManyPutsIfAbsentOneWinsAndTheOthersSeeItsValue() {
        List<Cache.ValueWrapper> results = inThreads(8, i -> cache.putIfAbsent("key", i)).stream()
                .map(CompletableFuture::join)
                .toList();
        Integer winner = cache.get("key", Integer.class);
        assertThat(results).containsOnlyOnce((Cache.ValueWrapper) null);
        assertThat(results.get(winner)).isNull();
        assertThat(results).allMatch(result -> result == null || winner.equals(result.get()));
    }

    @Test
    void callersOfOneKeyShareALoadAndOtherKeysDoNotWait() {
        AtomicInteger loads = new AtomicInteger();
        CompletableFuture<String> source = new CompletableFuture<>();
        List<CompletableFuture<String>> callers = inThreads(
                8,
                i -> cache.get("key", () -> {
                    loads.incrementAndGet();
                    return source.join();
                }));
        Servers.await(() -> cache.misses.sum() == 8);
        assertThat(cache.get("other", () -> "Bob")).isEqualTo("Bob");
        source.complete("Ann");
        assertThat(callers).allMatch(caller -> caller.join().equals("Ann"));
        assertThat(loads).hasValue(1);
    }

    @Test
    void futuresOfOneKeyShareALoadThatOutlivesACancellation() {
        AtomicInteger loads = new AtomicInteger();
        CompletableFuture<String> source = new CompletableFuture<>();
        List<CompletableFuture<String>> callers = IntStream.range(0, 8)
                .mapToObj(i -> cache.retrieve("key", () -> {
                    loads.incrementAndGet();
                    return source;
                }))
                .toList();
        Servers.await(() -> cache.misses.sum() == 8);
        callers.get(0).cancel(true);
        source.complete("Ann");
        assertThat(callers.subList(1, 8)).allMatch(caller -> caller.join().equals("Ann"));
        assertThat(loads).hasValue(1);
        assertThat(cache.get("key", String.class)).isEqualTo("Ann");
    }

    @Test
    void aFailedLoadReachesItsCallerAndIsTriedAgain() {
        IOException failure = new IOException();
        assertThatThrownBy(() -> cache.get("key", () -> {
                    throw failure;
                }))
                .isInstanceOf(Cache.ValueRetrievalException.class)
                .cause()
                .isSameAs(failure);
        assertThatThrownBy(cache.retrieve("key", () -> CompletableFuture.failedFuture(failure))::join)
                .cause()
                .isSameAs(failure);
        assertThat(cache.get("key", () -> cache.get("key", () -> "Ann"))).isEqualTo("Ann");
    }

    @Test
    void aLoadThatAnEvictionOvertakesIsNotStored() {
        assertThat(cache.get("key", () -> {
                    cache.evict("key");
                    return "old";
                }))
                .isEqualTo("old");
        assertThat(cache.get("key")).isNull();
    }

    @Test
    void aLoadThatAnotherProcessOvertakesIsNotStored() {
        Cache other = manager(properties -> {}).getCache("users");
        for (Runnable change :
                List.<Runnable>of(() -> other.evict("key"), other::clear, () -> other.put("key", "new"))) {
            Supplier<String> source = () -> {
                change.run();
                return "old";
            };
            assertThat(cache.get("key", source::get)).isEqualTo("old");
            assertThat(cache.get("key", String.class)).isIn("new", null);
            cache.evict("key");
            assertThat(cache.retrieve("key", () -> CompletableFuture.supplyAsync(source))
                            .join())
                    .isEqualTo("old");
            assertThat(cache.get("key", String.class)).isIn("new", null);
        }
    }

    @Test
    void aLoadThatAnEvictionOvertakesAtTheLastMomentIsNotStored() {
        CacheSerializer overtaken = new CacheSerializer() {
            @Override
            public byte[] serialize(Object value) throws IOException {
                cache.evict("key");
                return SERIALIZER.serialize(value);
            }

            @Override
            public Object deserialize(byte[] bytes) throws IOException {
                return SERIALIZER.deserialize(bytes);
            }
        };
        try (MicaCacheManager manager = new MicaCacheManager(client, new MicaCacheProperties(), overtaken)) {
            assertThat(manager.getCache("users").get("key", () -> "old")).isEqualTo("old");
        }
        assertThat(cache.get("key")).isNull();
    }

    @Test
    void aKeyThatIsBeingLoadedIsAbsentAndACallerAfterAnEvictionLoadsAgain() {
        CompletableFuture<String> source = new CompletableFuture<>();
        CompletableFuture<String> first = cache.retrieve("key", () -> source);
        Servers.await(() -> source.getNumberOfDependents() > 0);
        assertThat(cache.get("key")).isNull();
        cache.evict("key");
        assertThat(cache.get("key", () -> "new")).isEqualTo("new");
        source.complete("old");
        assertThat(first.join()).isEqualTo("old");
        assertThat(cache.get("key", String.class)).isEqualTo("new");
        assertThat(cache.errors()).isZero();
    }

    @Test
    void aLoadWithNothingToStoreLeavesNothingOnTheServer() {
        cache.get(1, Object::new);
        cache.retrieve(2, () -> CompletableFuture.completedFuture(new Object())).join();
        assertThatThrownBy(() -> cache.get(3, () -> Integer.valueOf("x")))
                .hasCauseInstanceOf(NumberFormatException.class);
        assertThatThrownBy(cache.retrieve(4, () -> CompletableFuture.completedFuture(Integer.valueOf("x")))::join)
                .hasCauseInstanceOf(NumberFormatException.class);
        assertThat(client.keys("*".getBytes(UTF_8))).isEmpty();
    }

    @Test
    void aLoadedNullIsCached() {
        assertThat(cache.<String>get(1, () -> null)).isNull();
        assertThat(cache.retrieve(1, () -> CompletableFuture.completedFuture("loaded"))
                        .join())
                .isNull();
    }

    @Test
    void whatFollowsAFutureMayBlock() {
        client.put("plain", "value");
        for (int i = 0; i < 50; i++) {
            assertThat(cache.retrieve(i).thenApply(miss -> client.get("plain")).join())
                    .isEqualTo("value");
        }
    }

    @Test
    void writesOnTheClientsOwnThreadNeitherBlockNorLeaveTheOldValue() {
        cache.put("put", "old");
        cache.put("evicted", "old");
        CompletableFuture<Object> done = new CompletableFuture<>();
        client.callbacks()
                .get(
                        new byte[1],
                        (context, reply) -> {
                            cache.put("put", "new");
                            cache.evict("evicted");
                            done.complete(null);
                        },
                        0);
        done.join();
        assertThat(cache.get("put", String.class)).isIn("new", null);
        assertThat(cache.get("evicted")).isNull();
        Servers.await(() -> client.get("users::evicted") == null);
    }

    @Test
    void anInterruptedThreadStillEvictsAndKeepsItsFlag() {
        cache.put("key", "old");
        Thread.currentThread().interrupt();
        cache.evict("key");
        assertThat(Thread.interrupted()).isTrue();
        assertThat(cache.get("key")).isNull();
        Servers.await(() -> client.get("users::key") == null);
    }
}
