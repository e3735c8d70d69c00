package io.micakv.spring;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.ItemOptions;
import io.micakv.client.MicaClient;
import io.micakv.server.MicaServer;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DayOfWeek;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.SimpleKey;

/** Entries of format 1 stay readable under their keys, so that applications of two versions can share a cache. */
class StoredFormatTest {
    record Order(
            UUID id,
            Instant placed,
            BigDecimal total,
            DayOfWeek day,
            List<String> lines,
            Map<String, Integer> counts,
            Optional<Set<Long>> tags) {}

    private static final Order ORDER = new Order(
            new UUID(1, 2),
            Instant.ofEpochSecond(1_700_000_000, 5),
            new BigDecimal("9.50"),
            DayOfWeek.MONDAY,
            List.of("caf\u00e9", ""),
            Map.of("a", -1),
            Optional.of(Set.of(7L)));

    @Test
    void entriesOfFormat1AreRead() throws IOException {
        try (MicaServer server = MicaServer.start(Servers.config().build());
                MicaClient client = MicaClient.connect(server.address());
                MicaCacheManager manager = new MicaCacheManager(
                        client,
                        new MicaCacheProperties(),
                        new DefaultSerializer(
                                List.of("io.micakv.spring"), getClass().getClassLoader()))) {
            Cache cache = manager.getCache("orders");
            for (String line : Files.readAllLines(Path.of("src/test/resources/entries-1.txt"))) {
                String[] keyFlagsValue = (line + " ").split(" ", -1);
                client.put(
                        keyFlagsValue[0].getBytes(StandardCharsets.UTF_8),
                        HexFormat.of().parseHex(keyFlagsValue[2]),
                        ItemOptions.NONE.withFlags(Integer.parseInt(keyFlagsValue[1])));
            }
            assertThat(cache.get(new SimpleKey("user", 42L)).get()).isEqualTo(ORDER);
            assertThat(cache.get(7L).get()).isNull();
            assertThat(cache.get("plain").get()).isEqualTo("text");
        }
    }
}
