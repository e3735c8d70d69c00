package io.micakv.compat;

import static io.micakv.compat.Checks.bytes;
import static io.micakv.compat.Checks.expect;
import static io.micakv.compat.Checks.randomBytes;
import static io.micakv.compat.Checks.waitUntil;

import io.micakv.client.ItemOptions;
import io.micakv.client.MicaClient;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Leaves every kind of change in a server's snapshot and again in the log after it, and lists the outcome in a
 * manifest. The arguments are pairs of an address and a manifest.
 */
final class DataWriter {
    private static final int[] VALUE_BYTES = {0, 1, 8, 64, 1300, 70_000};
    private static final int MAX_KEY_BYTES = 250;

    /** Small enough that a cache overwrites it without evicting another item. */
    private static final int CHURN_BYTES = 256 << 10;

    /** Enough to start one snapshot. Much more would start a second, which would swallow the log. */
    private static final int MAX_JOURNAL_BYTES = 24 << 20;

    private final MicaClient client;
    private final List<byte[]> present = new ArrayList<>();
    private final List<byte[]> missing = new ArrayList<>();
    private final Set<byte[]> pinned = new HashSet<>();

    private DataWriter(MicaClient client) {
        this.client = client;
    }

    public static void main(String[] arguments) throws IOException, InterruptedException {
        for (int i = 0; i < arguments.length; i += 2) {
            try (MicaClient client =
                    MicaClient.connect(Checks.patientClient(arguments[i]).build())) {
                Files.write(Path.of(arguments[i + 1]), new DataWriter(client).write());
            }
        }
    }

    private List<String> write() throws InterruptedException {
        writeEachKind("snapshot");
        byte[] removed = put("removed after the snapshot", missing);
        byte[] overwritten = put("overwritten after the snapshot", present);
        byte[] churn = put("churn", present);
        byte[] filler = randomBytes(0, CHURN_BYTES);
        waitUntil("a snapshot is written", () -> {
            Map<String, Long> stats = client.stats();
            if (stats.getOrDefault("snapshots", 0L) > 0) {
                return true;
            }
            if (stats.getOrDefault("journal_bytes", 0L) + stats.getOrDefault("journal_lag_bytes", 0L)
                    < MAX_JOURNAL_BYTES) {
                for (int i = 0; i < 4; i++) {
                    client.put(churn, filler);
                }
            }
            return false;
        });
        writeEachKind("log");
        client.delete(removed);
        client.put(overwritten, randomBytes(1, 1 << 20));

        List<String> manifest = new ArrayList<>();
        for (byte[] key : missing) {
            waitUntil("a key is gone", () -> client.get(key) == null);
            manifest.add(StoredKey.read(client, key, false).line());
        }
        // A pin changes nothing in a store.
        boolean pinsCount = client.stats().getOrDefault("pinned_bytes", 0L) > 0;
        for (byte[] key : present) {
            expect("a key that was written is there", client.get(key) != null, true);
            manifest.add(StoredKey.read(client, key, pinsCount && pinned.contains(key))
                    .line());
        }
        // An async store promises nothing about changes that are not on disk when it is killed.
        waitUntil("all changes are on disk", () -> client.stats().getOrDefault("journal_lag_bytes", -1L) == 0);
        return manifest;
    }

    private void writeEachKind(String place) {
        for (int valueBytes : VALUE_BYTES) {
            byte[] key = randomBytes(place.hashCode() + valueBytes, valueBytes == 64 ? MAX_KEY_BYTES : 12);
            ItemOptions options = ItemOptions.NONE.withFlags(0x8123_4567 + valueBytes);
            client.put(
                    key,
                    randomBytes(valueBytes, valueBytes),
                    valueBytes % 8 == 0 ? options : options.withTtl(Duration.ofDays(3650)));
            present.add(key);
        }
        client.touch(put(place + " touched", present), Duration.ofHours(7));
        client.append(put(place + " appended", present), bytes(">"));
        client.increment(put(place + " counted", present), 5);
        client.delete(put(place + " deleted", missing));
        client.touch(put(place + " expired", missing), Duration.ofMillis(1));
        byte[] unpinned = put(place + " unpinned", present);
        client.pin(unpinned);
        client.unpin(unpinned);
        byte[] key = put(place + " pinned", present);
        client.pin(key);
        client.touch(key, Duration.ofDays(1));
        pinned.add(key);
    }

    private byte[] put(String name, List<byte[]> outcome) {
        byte[] key = bytes(name);
        client.put(key, bytes("37"));
        outcome.add(key);
        return key;
    }
}
