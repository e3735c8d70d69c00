package io.micakv.spring;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.cache.CacheMeterBinder;
import org.jspecify.annotations.Nullable;

/** One cache's meters, with the tags that Boot gives those of other providers. */
final class CacheMeters extends CacheMeterBinder<MicaCache> {
    private final MicaCache cache;

    CacheMeters(MicaCache cache, String managerBean) {
        super(
                cache,
                cache.getName(),
                Tags.of(
                        "name",
                        cache.getName(),
                        "cache.manager",
                        managerBean.replaceFirst("(?i)(?<=.)cacheManager$", "")));
        this.cache = cache;
    }

    /** The server does not count by cache. */
    @Override
    protected @Nullable Long size() {
        return null;
    }

    @Override
    protected @Nullable Long evictionCount() {
        return null;
    }

    @Override
    protected long hitCount() {
        return cache.hits.sum();
    }

    @Override
    protected Long missCount() {
        return cache.misses.sum();
    }

    @Override
    protected long putCount() {
        return cache.puts.sum();
    }

    @Override
    protected void bindImplementationSpecificMetrics(MeterRegistry registry) {
        FunctionCounter.builder("cache.removals", cache, counted -> counted.removals.doubleValue())
                .tags(getTagsWithCacheName())
                .description("Entries that the application has evicted one by one")
                .register(registry);
        FunctionCounter.builder("cache.errors", cache, counted -> (double) counted.errors())
                .tags(getTagsWithCacheName())
                .description("Failed requests, values that could not be cached, and entries that could not be read")
                .register(registry);
    }
}
