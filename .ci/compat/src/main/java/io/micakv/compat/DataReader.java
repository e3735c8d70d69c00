package io.micakv.compat;

import static io.micakv.compat.Checks.expect;
import static io.micakv.compat.Checks.waitUntil;

import io.micakv.client.MicaClient;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Compares servers with the manifests of {@link DataWriter}. The arguments are pairs of an address and a manifest. */
final class DataReader {
    /** A server reads the calendar once at its start and its own clock once a turn, so two differ a little. */
    private static final long CLOCK_SLACK_MILLIS = 30_000;

    private DataReader() {}

    public static void main(String[] arguments) throws IOException, InterruptedException {
        for (int i = 0; i < arguments.length; i += 2) {
            Path manifest = Path.of(arguments[i + 1]);
            List<StoredKey> keys =
                    Files.readAllLines(manifest).stream().map(StoredKey::parse).toList();
            try (MicaClient client =
                    MicaClient.connect(Checks.patientClient(arguments[i]).build())) {
                compareItems(client, keys, manifest.getFileName().toString());
                comparePins(client, keys, manifest.getFileName().toString());
            }
        }
    }

    private static void compareItems(MicaClient client, List<StoredKey> keys, String name) {
        for (StoredKey written : keys) {
            String what = name + ", key " + written.hexKey();
            StoredKey found = StoredKey.read(client, written.key(), false);
            expect(what, found.content(), written.content());
            boolean overlap = found.earliestExpiry() <= written.latestExpiry() + CLOCK_SLACK_MILLIS
                    && written.earliestExpiry() <= found.latestExpiry() + CLOCK_SLACK_MILLIS;
            expect(
                    "%s: the expiry %d is still %d".formatted(what, found.latestExpiry(), written.latestExpiry()),
                    overlap,
                    true);
        }
    }

    /** No request tells whether a key is pinned. But unpinning it frees pinned bytes, and none may be left over. */
    private static void comparePins(MicaClient client, List<StoredKey> keys, String name) throws InterruptedException {
        for (StoredKey written : keys) {
            if (written.pinned()) {
                long before = pinnedBytes(client);
                expect(name + ", key " + written.hexKey() + " is still pinned", before > 0, true);
                client.unpin(written.key());
                waitUntil(name + ", key " + written.hexKey() + " gives up its pin", () -> pinnedBytes(client) < before);
            }
        }
        waitUntil(name + " has no other pins", () -> pinnedBytes(client) == 0);
    }

    private static long pinnedBytes(MicaClient client) {
        return client.stats().getOrDefault("pinned_bytes", -1L);
    }
}
