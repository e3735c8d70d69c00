package io.micakv.spring;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The keys of one cache for which the server may hold an outdated value, because a write failed. When there are too
 * many, or a clear failed, the whole cache counts as stale. Thread-safe.
 *
 * <p>Each failure has a number. A write notes {@link #now()} before it starts, and on success forgets only the failures
 * up to that number, so one that happened meanwhile stands.
 */
final class StaleKeys {
    static final int MAX_KEYS = 10_000;

    private final AtomicLong failures = new AtomicLong();
    private final Map<String, Long> keys = new ConcurrentHashMap<>();

    /** The latest failure that concerns every key, or 0. */
    private final AtomicLong all = new AtomicLong();

    long now() {
        return failures.get();
    }

    void add(String key) {
        if (keys.size() < MAX_KEYS || keys.containsKey(key)) {
            keys.merge(key, failures.incrementAndGet(), Math::max);
        } else {
            addAll();
        }
    }

    void addAll() {
        all.accumulateAndGet(failures.incrementAndGet(), Math::max);
    }

    void remove(String key, long upTo) {
        keys.computeIfPresent(key, (same, failure) -> failure <= upTo ? null : failure);
    }

    /** The single keys stay: an unconfirmed write may still arrive, unless a later one to its key has. */
    void removeAll(long upTo) {
        all.updateAndGet(failure -> failure <= upTo ? 0 : failure);
    }

    boolean contains(String key) {
        return containsAll() || keys.containsKey(key);
    }

    boolean containsAll() {
        return all.get() != 0;
    }

    boolean isEmpty() {
        return !containsAll() && keys.isEmpty();
    }

    /** In a new order each time, so that the keys of a node that is down do not hold up the others' repair. */
    List<String> singleKeys() {
        List<String> shuffled = new ArrayList<>(keys.keySet());
        Collections.shuffle(shuffled);
        return shuffled;
    }
}
