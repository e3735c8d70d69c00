package io.micakv.compat;

import static io.micakv.compat.Checks.bytes;
import static io.micakv.compat.Checks.expect;
import static io.micakv.compat.Checks.patientClient;
import static io.micakv.compat.Checks.randomBytes;
import static io.micakv.compat.Checks.waitUntil;

import io.micakv.client.ClientConfig;
import io.micakv.client.HotKey;
import io.micakv.client.MicaClient;
import io.micakv.client.MicaException;
import io.micakv.client.Status;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

/**
 * Uses every operation of the client against an empty server, and leaves it empty. The arguments are the address, one
 * of {@code cache}, {@code store} and {@code cluster}, and the secret if there is one.
 */
final class ClientProgram {
    /** Nothing, a small item, about one datagram, one that needs TCP, and the limit. */
    private static final int[] VALUE_BYTES = {0, 64, 1300, 70_000, 1 << 20};

    private static final int MAX_KEY_BYTES = 250;
    private static final int BURST = 1000;

    private ClientProgram() {}

    public static void main(String[] arguments) throws InterruptedException {
        ClientConfig.Builder config = patientClient(arguments[0]);
        if (arguments.length > 2) {
            expect("connecting without the secret", statusOfConnecting(config), Status.UNAUTHORIZED);
            expect(
                    "connecting with a wrong secret",
                    statusOfConnecting(config.secret(bytes("not the server's secret"))),
                    Status.UNAUTHORIZED);
            config.secret(bytes(arguments[2]));
        }
        run(config, arguments[1]);
    }

    static void run(ClientConfig.Builder config, String kind) throws InterruptedException {
        try (MicaClient client = MicaClient.connect(config.build())) {
            for (Form form : Form.values()) {
                for (int valueBytes : VALUE_BYTES) {
                    byte[] key = randomBytes(valueBytes + form.ordinal(), valueBytes == 64 ? MAX_KEY_BYTES : 9);
                    new KeyScenario(client, form, key).run(valueBytes);
                }
            }
            useShorthands(client);
            if (kind.equals("cache")) {
                pin(client);
            }
            sendBurst(client, client::flush);
            findHotKey(client);
            expect("stats has the workers", client.stats().get("workers"), 2L);
            expect("async stats counts writes", client.async().stats().join().getOrDefault("writes", 0L) > 0, true);
            expect("metrics count successes", client.metrics().requests(Status.OK) > BURST, true);
        }
        config.offload(false).batch(7).maxPending(100).replicaReads(true);
        config.nearCache(1 << 20, Duration.ofHours(1)).nearCacheKey(bytes("near"));
        try (MicaClient client = MicaClient.connect(config.build())) {
            client.put("near", "by");
            waitUntil(
                    "the near cache answers",
                    () -> "by".equals(client.get("near")) && client.metrics().nearCacheHits() > 0);
            sendBurst(client, () -> client.async().flush().join());
        }
    }

    private static Status statusOfConnecting(ClientConfig.Builder config) {
        try {
            MicaClient.connect(config.build()).close();
            return Status.OK;
        } catch (MicaException e) {
            return e.status();
        }
    }

    private static void useShorthands(MicaClient client) throws InterruptedException {
        client.put("clé", "välue");
        expect("get of text", client.get("clé"), "välue");
        expect("delete of text", client.delete("clé"), true);
        client.put("brief", "x", Duration.ofMillis(1));
        client.put(bytes("brief too"), bytes("x"), Duration.ofMillis(1));
        waitUntil("items expire", () -> client.get("brief") == null && client.get("brief too") == null);
        CompletableFuture<Long> later = new CompletableFuture<>();
        client.callbacks().later((context, _) -> later.complete(context), 7);
        expect("the context of later", later.join(), 7L);
    }

    private static void pin(MicaClient client) throws InterruptedException {
        client.put(bytes("pinned"), bytes("x"));
        client.pin(bytes("pinned"));
        waitUntil("a pin counts", () -> client.stats().getOrDefault("pinned_bytes", 0L) > 0);
        client.unpin(bytes("pinned"));
        waitUntil("an unpin counts", () -> client.stats().getOrDefault("pinned_bytes", -1L) == 0);
    }

    /** Requests in flight together share frames and go to every partition, and a second write waits for the first. */
    private static void sendBurst(MicaClient client, Runnable flush) {
        List<byte[]> keys =
                IntStream.range(0, BURST).mapToObj(i -> bytes("burst-" + i)).toList();
        keys.stream()
                .map(key -> CompletableFuture.allOf(
                        client.async().put(key, bytes("first")), client.async().put(key, key)))
                .toList()
                .forEach(CompletableFuture::join);
        expect("the values of a burst", client.getAll(keys).toArray(), keys.toArray());
        flush.run();
        expect("the values after a flush", client.getAll(keys).toArray(), new Object[BURST]);
    }

    /** A node reports only its own keys, so the hot key is sought among many. */
    private static void findHotKey(MicaClient client) throws InterruptedException {
        int[] tries = {0};
        waitUntil("a hot key is reported", () -> {
            byte[] key = bytes("hot-" + tries[0]++ / 10);
            client.put(key, key);
            client.getAll(Collections.nCopies(BURST, key));
            return has(client.hotKeys(), key) && has(client.async().hotKeys().join(), key) && isMarkedHot(client, key);
        });
    }

    private static boolean has(List<HotKey> hotKeys, byte[] key) {
        return hotKeys.stream().anyMatch(hot -> Arrays.equals(hot.key(), key) && hot.requestsPerSecond() > 0);
    }

    private static boolean isMarkedHot(MicaClient client, byte[] key) {
        CompletableFuture<Boolean> hot = new CompletableFuture<>();
        client.callbacks().get(key, (_, reply) -> hot.complete(reply.isHot()), 0);
        return hot.join();
    }
}
