package io.micakv.loadgen.internal;

import java.time.Duration;

/**
 * What a run does.
 *
 * @param readShare the share of operations that are reads, from 0 to 1; the rest overwrite a record
 * @param inFlight how many operations are under way at all times
 */
public record Plan(
        long records,
        int keyBytes,
        int valueBytes,
        double readShare,
        KeyChooser keys,
        int inFlight,
        Duration warmUp,
        Duration duration,
        long seed) {
    public static final int MAX_IN_FLIGHT = 16_384;
    private static final int MAX_BYTES_IN_FLIGHT = 32 << 20;

    public Plan {
        require(keyBytes >= 1 && keyBytes <= 250, "the key size must be from 1 to 250");
        require(valueBytes >= 0 && valueBytes <= 1 << 20, "the value size must be from 0 to 1048576");
        long distinct = 1L << (4 * Math.min(keyBytes, Long.BYTES));
        require(
                records >= 1 && records <= distinct,
                "with keys of %d bytes, records must be from 1 to %d".formatted(keyBytes, distinct));
        require(inFlight >= 1 && inFlight <= MAX_IN_FLIGHT, "in-flight must be from 1 to " + MAX_IN_FLIGHT);
        require(
                (long) inFlight * valueBytes <= MAX_BYTES_IN_FLIGHT,
                "in-flight times the value size must be within 32 MiB");
        require(duration.isPositive(), "the duration must be positive");
    }

    private static void require(boolean condition, String problem) {
        if (!condition) {
            throw new IllegalArgumentException(problem);
        }
    }
}
