package io.micakv.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.ClientConfig;
import io.micakv.client.MicaClient;
import io.micakv.server.MicaServer;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.boot.actuate.health.Health;
import org.springframework.boot.actuate.health.HealthIndicator;
import org.springframework.boot.actuate.health.SimpleStatusAggregator;
import org.springframework.boot.actuate.health.Status;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.autoconfigure.cache.CacheAutoConfiguration;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.support.NoOpCacheManager;

class AutoConfigurationTest {
    private static final String SECRET = "a secret of some length";

    private static MicaServer server;

    private final ApplicationContextRunner runner = new ApplicationContextRunner()
            .withConfiguration(AutoConfigurations.of(MicaAutoConfiguration.class))
            .withClassLoader(new FilteredClassLoader("org.springframework.boot.health"))
            .withPropertyValues("mica.servers=" + Servers.address(server), "mica.secret=" + SECRET, "mica.timeout=30s");

    public record Quote(UUID serial) {}

    @EnableCaching
    static class Caching {}

    public static class Quotes {
        @Cacheable("quotes")
        public Quote find(String from, String to) {
            return new Quote(UUID.randomUUID());
        }

        @Cacheable(cacheNames = "quotes", sync = true)
        public CompletableFuture<Quote> findLater(long id) {
            return CompletableFuture.supplyAsync(() -> new Quote(UUID.randomUUID()));
        }

        @CacheEvict(cacheNames = "quotes", allEntries = true)
        public void reset() {}
    }

    @BeforeAll
    static void start() throws IOException {
        server =
                MicaServer.start(Servers.config().secret(SECRET.getBytes(UTF_8)).build());
    }

    @AfterAll
    static void stop() {
        server.close();
    }

    @Test
    void annotationsUseTheServerWithoutActuatorOrMicrometer() {
        runner.withClassLoader(new FilteredClassLoader(
                        "org.springframework.boot.health", "org.springframework.boot.actuate", "io.micrometer.core"))
                .withConfiguration(AutoConfigurations.of(CacheAutoConfiguration.class))
                .withUserConfiguration(Caching.class, Quotes.class)
                .run(context -> {
                    assertThat(context).doesNotHaveBean("micaHealthIndicator").doesNotHaveBean("micaMetrics");
                    assertThat(context.getBean(CacheManager.class)).isInstanceOf(MicaCacheManager.class);
                    Quotes quotes = context.getBean(Quotes.class);
                    Quote first = quotes.find("a", "b");
                    assertThat(quotes.find("a", "b")).isEqualTo(first).isNotSameAs(first);
                    assertThat(quotes.find("b", "a")).isNotEqualTo(first);
                    assertThat(quotes.findLater(1).join())
                            .isEqualTo(quotes.findLater(1).join());
                    quotes.reset();
                    assertThat(quotes.find("a", "b")).isNotEqualTo(first);
                });
    }

    @Test
    void propertiesReachTheClientAndEachCache() {
        runner.withPropertyValues(
                        "mica.transport=tcp",
                        "mica.cache.key-prefix=shop",
                        "mica.cache.time-to-live=1h",
                        "mica.cache.caches.topSellers.time-to-live=2h",
                        "mica.cache.caches.lastseen.time-to-live=3h",
                        "mica.cache.caches.forever.time-to-live=0",
                        "mica.cache.caches.new-users.time-to-live=4h",
                        "spring.cache.cache-names=named")
                .run(context -> {
                    CacheManager manager = context.getBean(CacheManager.class);
                    MicaClient client = context.getBean(MicaClient.class);
                    assertThat(manager.getCacheNames()).contains("named", "topSellers");
                    Map.of("other", 1, "topSellers", 2, "last-seen", 3, "newUsers", 4, "forever", 0)
                            .forEach((name, hours) -> {
                                manager.getCache(name).put("key", "value");
                                Duration left = client.getItem(("shop:" + name + "::key").getBytes(UTF_8))
                                        .ttl()
                                        .orElse(Duration.ZERO);
                                assertThat(left).isCloseTo(Duration.ofHours(hours), Duration.ofMinutes(5));
                            });
                    Health health = context.getBean(HealthIndicator.class).health();
                    assertThat(health.getStatus()).isEqualTo(Status.UP);
                    assertThat(health.getDetails()).containsEntry("transport", "TCP");
                });
    }

    @Test
    void aBadSettingStopsTheStartAndIsNamed() {
        Map.of(
                        "mica.servers=a b",
                        "mica.servers",
                        "mica.timeout=0",
                        "the timeout must be",
                        "mica.secret-file=file",
                        "not both",
                        "mica.cache.time-to-live=500us",
                        "mica.cache.time-to-live",
                        "mica.cache.ttl=1m",
                        "mica.cache.ttl",
                        "mica.cache.caches.a.time-to-live=-1s",
                        "mica.cache.caches.a.time-to-live",
                        "mica.cache.key-prefix=a::b",
                        "mica.cache.key-prefix",
                        "mica.cache.trusted-packages=*",
                        "mica.cache.trusted-packages")
                .forEach((setting, message) -> runner.withPropertyValues(setting)
                        .run(context -> assertThat(context).getFailure().hasStackTraceContaining(message)));
    }

    @Test
    void theApplicationsOwnBeansWin() {
        MicaClient own = MicaClient.connect(ClientConfig.builder(server.address())
                .secret(SECRET.getBytes(UTF_8))
                .build());
        runner.withBean(MicaClient.class, () -> own)
                .withBean(CacheManager.class, NoOpCacheManager::new)
                .withBean("micaHealthIndicator", String.class, () -> "own")
                .withBean("micaMetrics", String.class, () -> "own")
                .run(context -> assertThat(context)
                        .hasSingleBean(MicaClient.class)
                        .doesNotHaveBean(MicaCacheManager.class)
                        .doesNotHaveBean(HealthIndicator.class)
                        .doesNotHaveBean(MeterBinder.class));
        runner.withPropertyValues("spring.cache.type=none", "management.health.mica.enabled=false")
                .run(context ->
                        assertThat(context).doesNotHaveBean(CacheManager.class).doesNotHaveBean(HealthIndicator.class));
    }

    @Test
    void theApplicationsSerializerDecidesTheStoredBytes() {
        CacheSerializer text = new CacheSerializer() {
            @Override
            public byte[] serialize(Object value) {
                return value.toString().getBytes(UTF_8);
            }

            @Override
            public Object deserialize(byte[] bytes) {
                return new String(bytes, UTF_8);
            }
        };
        runner.withBean(CacheSerializer.class, () -> text).run(context -> {
            Cache cache = context.getBean(CacheManager.class).getCache("text");
            cache.put("key", "plain");
            assertThat(context.getBean(MicaClient.class).get("text::key")).isEqualTo("plain");
            cache.put("key", "");
            assertThat(cache.get("key", String.class)).isEmpty();
            cache.put("key", "x".repeat((1 << 20) + 1));
            assertThat(cache.get("key")).isNull();
        });
    }

    @Test
    void metersCoverCachesThatAreMadeLater() {
        runner.run(context -> {
            MeterRegistry registry = new SimpleMeterRegistry();
            context.getBean(MeterBinder.class).bindTo(registry);
            Cache cache = context.getBean(CacheManager.class).getCache("metered");
            cache.get(1, () -> "value");
            cache.get(1);
            cache.get(1);
            cache.evict(1);
            assertThat(count(registry, "cache.gets", "result", "hit", "cache.manager", "cacheManager"))
                    .isEqualTo(2);
            assertThat(count(registry, "cache.gets", "result", "miss")).isOne();
            assertThat(count(registry, "cache.puts", "cache", "metered")).isOne();
            assertThat(count(registry, "cache.removals", "name", "metered")).isOne();
            assertThat(count(registry, "cache.errors")).isZero();
            Servers.await(() -> count(registry, "mica.client.requests", "status", "ok") == 6);
            assertThat(registry.get("mica.client.connected").gauge().value()).isOne();
            assertThat(registry.get("mica.client.latency").timeGauge().value()).isPositive();
        });
    }

    @Test
    @Tag("process")
    void withoutAServerTheApplicationStartsAndStaysUpUnlessToldOtherwise() {
        ApplicationContextRunner away =
                runner.withPropertyValues("mica.servers=127.0.0.1:" + Servers.freePort(), "mica.timeout=50ms");
        away.withUserConfiguration(Caching.class, Quotes.class).run(context -> {
            Quotes quotes = context.getBean(Quotes.class);
            assertThat(quotes.find("a", "b")).isNotEqualTo(quotes.find("a", "b"));
            Status status = context.getBean(HealthIndicator.class).health().getStatus();
            assertThat(status.getCode()).isEqualTo("DEGRADED");
            assertThat(new SimpleStatusAggregator().getAggregateStatus(status, Status.UP))
                    .isEqualTo(Status.UP);
        });
        away.withPropertyValues("mica.outage-status=down")
                .run(context -> assertThat(
                                context.getBean(HealthIndicator.class).health().getStatus())
                        .isEqualTo(Status.DOWN));
        away.withPropertyValues("mica.lazy-connect=false")
                .run(context -> assertThat(context).getFailure().hasMessageContaining("no mica server answers"));
    }

    @Test
    void theMetadataDescribesTheProperties() throws IOException {
        try (InputStream file =
                MicaProperties.class.getResourceAsStream("/META-INF/spring-configuration-metadata.json")) {
            assertThat(new String(file.readAllBytes(), UTF_8))
                    .contains("mica.secret-file", "Path of a text file", "mica.cache.time-to-live", "localhost:7400");
        }
    }

    private static double count(MeterRegistry registry, String name, String... tags) {
        return registry.get(name).tags(tags).functionCounter().count();
    }
}
