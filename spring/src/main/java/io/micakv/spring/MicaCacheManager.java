package io.micakv.spring;

import io.micakv.client.MicaClient;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.slf4j.LoggerFactory;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;

/**
 * Caches on a mica server, each made when it is first asked for. While the server is away they miss, and what could
 * not be written meanwhile is deleted once it is back.
 *
 * <p>The starter makes one. An application that has other cache managers too declares it as a bean itself, from the
 * three beans that the constructor takes.
 */
public final class MicaCacheManager implements CacheManager, AutoCloseable {
    private static final Duration MIN_TIME_TO_LIVE = Duration.ofMillis(1);
    private static final Duration MAX_TIME_TO_LIVE = Duration.ofDays(3650);

    private final Map<String, MicaCache> caches = new ConcurrentHashMap<>();
    private final List<Consumer<MicaCache>> listeners = new CopyOnWriteArrayList<>();
    private final Map<String, Duration> timesToLive = new LinkedHashMap<>();
    private final MicaClient client;
    private final CacheSerializer serializer;
    private final String prefix;
    private final Duration timeToLive;
    private final boolean cachesNull;
    private final CacheThreads threads;

    /**
     * Makes a manager, which the caller closes before the client.
     *
     * @param client one that fails fast, or else each call waits for its timeout during an outage
     * @param properties the settings, which are read once
     * @param serializer for the values of all caches
     * @throws IllegalArgumentException if a setting is beyond its limits
     */
    public MicaCacheManager(MicaClient client, MicaCacheProperties properties, CacheSerializer serializer) {
        this.client = client;
        this.serializer = serializer;
        prefix = CacheKeys.checkPrefix(properties.getKeyPrefix());
        timeToLive = checked(properties.getTimeToLive(), "mica.cache");
        cachesNull = properties.isCacheNullValues();
        properties.getCaches().forEach((name, cache) -> {
            Duration own = cache.getTimeToLive();
            timesToLive.put(name, own == null ? timeToLive : checked(own, "mica.cache.caches." + name));
        });
        threads = new CacheThreads(() -> caches.values().forEach(MicaCache::repair));
        timesToLive.keySet().forEach(this::getCache);
    }

    @Override
    public Cache getCache(String name) {
        MicaCache cache = caches.get(name);
        if (cache != null) {
            return cache;
        }
        EntryFormat format = new EntryFormat(name, serializer, timeToLive(name), cachesNull);
        MicaCache made = new MicaCache(name, client, new CacheKeys(prefix, name), format, threads);
        cache = caches.putIfAbsent(name, made);
        if (cache != null) {
            return cache;
        }
        listeners.forEach(listener -> listener.accept(made));
        return made;
    }

    @Override
    public Collection<String> getCacheNames() {
        return List.copyOf(caches.keySet());
    }

    /** Tries once more to delete what is outdated, and stops the threads. The client stays open. */
    @Override
    public void close() {
        threads.close();
        List<String> stale = new ArrayList<>();
        caches.forEach((name, cache) -> {
            if (!cache.repair()) {
                stale.add(name);
            }
        });
        if (!stale.isEmpty()) {
            LoggerFactory.getLogger(MicaCacheManager.class)
                    .warn("Writes to the caches {} never reached the server. Clear them if it kept its data", stale);
        }
    }

    /** Shows the listener every cache, present and future, at least once. */
    void forEachCache(Consumer<MicaCache> listener) {
        listeners.add(listener);
        caches.values().forEach(listener);
    }

    /** Boot drops punctuation from a name in a property, and an environment variable loses its case too. */
    private Duration timeToLive(String name) {
        Duration exact = timesToLive.get(name);
        if (exact != null) {
            return exact;
        }
        return timesToLive.entrySet().stream()
                .filter(named -> letters(named.getKey()).equals(letters(name)))
                .map(Map.Entry::getValue)
                .findFirst()
                .orElse(timeToLive);
    }

    private static String letters(String name) {
        return name.toLowerCase(Locale.ROOT).replaceAll("[^\\p{L}\\p{N}]", "");
    }

    private static Duration checked(Duration time, String owner) {
        if ((!time.isZero() && time.compareTo(MIN_TIME_TO_LIVE) < 0) || time.compareTo(MAX_TIME_TO_LIVE) > 0) {
            throw new IllegalArgumentException(
                    owner + ".time-to-live must be 0, or from 1ms to 3650 days, not " + time);
        }
        return time;
    }
}
