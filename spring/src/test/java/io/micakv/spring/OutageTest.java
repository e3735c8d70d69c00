package io.micakv.spring;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.ClientConfig;
import io.micakv.client.MicaClient;
import io.micakv.client.Status;
import io.micakv.server.MicaServer;
import io.micakv.server.ServerConfig;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.cache.Cache;

/** The server keeps its data across the outage, as it does when the network is at fault. */
@Tag("process")
class OutageTest {
    @Test
    void anOutageMeansMissesAndLeavesNoOldValueBehind(@TempDir Path data) throws IOException {
        int port = Servers.freePort();
        ServerConfig config = Servers.config().port(port).dataDirectory(data).build();
        try (MicaClient client = MicaClient.connect(ClientConfig.builder("127.0.0.1:" + port)
                        .lazyConnect(true)
                        .failFast(true)
                        .build());
                MicaCacheManager manager = new MicaCacheManager(
                        client,
                        new MicaCacheProperties(),
                        new DefaultSerializer(List.of(), getClass().getClassLoader()))) {
            Cache users = manager.getCache("users");
            Cache cleared = manager.getCache("cleared");
            Cache busy = manager.getCache("busy");
            try (MicaServer server = MicaServer.start(config)) {
                Servers.await(() -> client.metrics().isConnected());
                List.of("kept", "put", "evicted").forEach(key -> users.put(key, "old"));
                cleared.put("key", "old");
                busy.put("last", "old");
                assertThat(server.stats()).containsEntry("items", 5L);
            }

            Servers.await(() -> users.get("kept") == null && !client.metrics().isConnected());
            long timeouts = client.metrics().requests(Status.TIMEOUT);
            users.put("put", "new");
            users.evict("evicted");
            cleared.clear();
            for (int i = 0; i < StaleKeys.MAX_KEYS; i++) {
                busy.evict(i);
            }
            busy.evict("last");
            assertThat(users.get("loaded", () -> "new")).isEqualTo("new");
            assertThat(users.retrieve("kept").join()).isNull();
            assertThat(users.retrieve("later", () -> CompletableFuture.completedFuture("new")))
                    .succeedsWithin(Duration.ofSeconds(30))
                    .isEqualTo("new");
            assertThat(users.get("kept", () -> "loaded")).isEqualTo("loaded");
            assertThat(users.putIfAbsent("absent", "new")).isNull();
            assertThat(client.metrics().requests(Status.TIMEOUT)).isEqualTo(timeouts);

            try (MicaServer server = MicaServer.start(config)) {
                Servers.await(() -> {
                    boolean repaired = server.stats().get("items") == 1;
                    assertThat(users.get("put")).isNull();
                    assertThat(users.retrieve("evicted").join()).isNull();
                    assertThat(cleared.get("key")).isNull();
                    assertThat(busy.get("last")).isNull();
                    return repaired;
                });
                assertThat(users.get("kept", String.class)).isEqualTo("old");
                for (Cache cache : List.of(users, cleared, busy)) {
                    Servers.await(() -> {
                        cache.put("put", "newer");
                        return cache.get("put") != null;
                    });
                }
            }
        }
    }
}
