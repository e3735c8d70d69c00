package io.micakv.compat;

import io.micakv.client.ClientConfig;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Arrays;
import java.util.Objects;
import java.util.Random;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Assertions and test data for the programs. A failed assertion ends its program with a line that names it. */
final class Checks {
    /** Only a failure waits this long, so it can be far more than a busy machine needs. */
    static final Duration PATIENCE = Duration.ofSeconds(60);

    private static final int POLL_MILLIS = 10;

    private Checks() {}

    static ClientConfig.Builder patientClient(String server) {
        return ClientConfig.builder(server).timeout(PATIENCE);
    }

    static void expect(String what, @Nullable Object actual, @Nullable Object wanted) {
        if (!Objects.deepEquals(actual, wanted)) {
            throw new AssertionError("%s: wanted %s, got %s".formatted(what, describe(wanted), describe(actual)));
        }
    }

    static void waitUntil(String what, BooleanSupplier condition) throws InterruptedException {
        long deadline = System.nanoTime() + PATIENCE.toNanos();
        while (!condition.getAsBoolean()) {
            if (System.nanoTime() - deadline > 0) {
                throw new AssertionError("gave up waiting until " + what);
            }
            Thread.sleep(POLL_MILLIS);
        }
    }

    static byte[] bytes(String text) {
        return text.getBytes(StandardCharsets.UTF_8);
    }

    static byte[] randomBytes(long seed, int length) {
        byte[] bytes = new byte[length];
        new Random(seed).nextBytes(bytes);
        return bytes;
    }

    private static String describe(@Nullable Object value) {
        return value instanceof byte[] bytes
                ? "%d bytes with the hash %08x".formatted(bytes.length, Arrays.hashCode(bytes))
                : String.valueOf(value);
    }
}
