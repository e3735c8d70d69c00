package io.micakv.bench.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.engine.internal.log.EvictionPolicy;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.zip.GZIPInputStream;

/**
 * Plays a trace through each eviction policy, with room for a tenth of its distinct keys, and prints miss ratio and
 * rate beside the miss ratio of an exact LRU that holds as many items. A miss is followed by a put.
 */
public final class EvictionComparison {
    private static final int KEY_BYTES = 16;
    private static final int VALUE_BYTES = 64;
    /** A 96-byte slot and its share of the index, unless the property says otherwise. */
    private static final double BYTES_PER_ITEM = Double.parseDouble(System.getProperty("bytesPerItem", "107.04"));

    private static final int REQUESTS_PER_TURN = 100_000;
    private static final int TIMED_REQUESTS = 20_000_000;

    private EvictionComparison() {}

    /** Each argument is a gzipped trace with one key a line. */
    public static void main(String[] traces) throws IOException {
        for (String file : traces) {
            int[] trace = read(Path.of(file));
            int items = (Arrays.stream(trace).max().orElseThrow() + 1) / 10;
            System.out.printf(
                    "%s: %d requests, room for %d items%n", Path.of(file).getFileName(), trace.length, items);
            System.out.printf(
                    "  %-11s %6.2f%% misses%n", "exact LRU", 100.0 * exactLruMisses(trace, items) / trace.length);
            compare(trace, (long) (items * BYTES_PER_ITEM));
        }
    }

    /** The policies take short turns, so that a noisy machine slows them alike. */
    private static void compare(int[] trace, long bytes) {
        List<EvictionPolicy> policies = List.of(EvictionPolicy.values());
        List<TableRig> rigs = policies.stream()
                .map(policy -> new TableRig(policy.name(), bytes, KEY_BYTES, VALUE_BYTES))
                .toList();
        long[] misses = rigs.stream()
                .mapToLong(rig -> play(rig, trace, 0, trace.length))
                .toArray();
        long[] nanos = new long[rigs.size()];
        long requests = 0;
        while (requests < TIMED_REQUESTS) {
            int from = (int) (requests % trace.length);
            int to = Math.min(trace.length, from + REQUESTS_PER_TURN);
            for (int p = 0; p < rigs.size(); p++) {
                long start = System.nanoTime();
                play(rigs.get(p), trace, from, to);
                nanos[p] += System.nanoTime() - start;
            }
            requests += to - from;
        }
        for (int p = 0; p < rigs.size(); p++) {
            System.out.printf(
                    "  %-11s %6.2f%% misses, %d items held, %.1f M requests/s%n",
                    policies.get(p),
                    100.0 * misses[p] / trace.length,
                    rigs.get(p).table.counters().items,
                    requests * 1e3 / nanos[p]);
            rigs.get(p).close();
        }
    }

    private static long play(TableRig rig, int[] trace, int from, int to) {
        long misses = 0;
        for (int i = from; i < to; i++) {
            rig.setKey(0, trace[i]);
            if (!rig.get(0)) {
                rig.put(0);
                misses++;
            }
        }
        return misses;
    }

    private static long exactLruMisses(int[] trace, int items) {
        LinkedHashMap<Integer, Boolean> cache = new LinkedHashMap<>(16, 0.75f, true);
        long misses = 0;
        for (int key : trace) {
            if (cache.put(key, true) == null) {
                misses++;
            }
            if (cache.size() > items) {
                cache.pollFirstEntry();
            }
        }
        return misses;
    }

    /** Numbers the keys in order of first appearance. */
    private static int[] read(Path file) throws IOException {
        Map<String, Integer> numbers = new HashMap<>();
        try (BufferedReader reader =
                new BufferedReader(new InputStreamReader(new GZIPInputStream(Files.newInputStream(file)), UTF_8))) {
            return reader.lines()
                    .mapToInt(key -> numbers.computeIfAbsent(key, _ -> numbers.size()))
                    .toArray();
        }
    }
}
