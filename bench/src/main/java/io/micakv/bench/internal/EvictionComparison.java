package io.micakv.bench.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.engine.internal.EvictionPolicy;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.zip.GZIPInputStream;

/**
 * Plays a trace through each eviction policy, with room for a tenth of its distinct keys, and prints miss ratio and
 * rate beside the miss ratio of an exact LRU that holds as many items. A miss is followed by a put.
 */
public final class EvictionComparison {
    private static final int KEY_BYTES = 16;
    private static final int VALUE_BYTES = 64;
    /** A 104-byte slot and its share of the index. */
    private static final double BYTES_PER_ITEM = 104 + 64 / 4.5;

    private static final int ROUNDS = 9;
    private static final int MIN_REQUESTS_PER_ROUND = 3_000_000;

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

    private static void compare(int[] trace, long bytes) {
        EvictionPolicy[] policies = EvictionPolicy.values();
        double[][] rates = new double[policies.length][ROUNDS];
        for (int round = 0; round < ROUNDS; round++) {
            for (int p = 0; p < policies.length; p++) {
                try (TableRig rig = new TableRig(policies[p].name(), bytes, KEY_BYTES, VALUE_BYTES)) {
                    long misses = play(rig, trace);
                    long held = rig.table.counters().items;
                    rates[p][round] = rate(rig, trace);
                    if (round == ROUNDS - 1) {
                        Arrays.sort(rates[p]);
                        System.out.printf(
                                "  %-11s %6.2f%% misses, %d items held, %.1f M requests/s%n",
                                policies[p], 100.0 * misses / trace.length, held, rates[p][ROUNDS / 2]);
                    }
                }
            }
        }
    }

    private static double rate(TableRig rig, int[] trace) {
        long start = System.nanoTime();
        long requests = 0;
        for (; requests < MIN_REQUESTS_PER_ROUND; requests += trace.length) {
            play(rig, trace);
        }
        return requests * 1e3 / (System.nanoTime() - start);
    }

    private static long play(TableRig rig, int[] trace) {
        long misses = 0;
        for (int key : trace) {
            rig.setKey(0, key);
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
