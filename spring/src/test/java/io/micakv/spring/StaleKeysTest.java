package io.micakv.spring;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class StaleKeysTest {
    private final StaleKeys stale = new StaleKeys();

    @Test
    void aSuccessDoesNotCancelAFailureThatCameAfterItsStart() {
        stale.add("key");
        stale.addAll();
        long start = stale.now();
        stale.add("key");
        stale.addAll();
        stale.removeAll(start);
        assertThat(stale.contains("other")).isTrue();
        stale.removeAll(stale.now());
        stale.remove("key", start);
        assertThat(stale.contains("other")).isFalse();
        assertThat(stale.contains("key")).isTrue();
        stale.remove("key", stale.now());
        assertThat(stale.isEmpty()).isTrue();
    }

    @Test
    void noKeyIsAlwaysRepairedFirst() {
        stale.add("a");
        stale.add("b");
        assertThat(Stream.generate(() -> stale.singleKeys().get(0)).limit(100)).contains("a", "b");
    }

    @Test
    void pastTheLimitTheWholeCacheIsStale() {
        for (int i = 0; i < StaleKeys.MAX_KEYS; i++) {
            stale.add("key" + i);
        }
        stale.add("key0");
        assertThat(stale.containsAll()).isFalse();
        stale.add("one more");
        assertThat(stale.containsAll()).isTrue();
        assertThat(stale.singleKeys()).hasSize(StaleKeys.MAX_KEYS);
    }
}
