package io.micakv.server.internal.stats;

import io.micakv.engine.internal.memory.Bytes;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/**
 * Counts a sample of one worker's requests by key, in a small table that only frequent keys stay in: a key that finds
 * its set full takes weight off the lightest one there (Misra and Gries, 1982). So a count is never more than the
 * sample had.
 */
final class KeySampler {
    static final int ENTRIES = 256;

    private static final int WAYS = 4;
    private static final int KEY_SLOT_BYTES = 256;

    final long[] hashes = new long[ENTRIES];

    /** How many requests an entry's samples stand for. */
    final long[] weights = new long[ENTRIES];

    final int[] samples = new int[ENTRIES];
    long totalWeight;

    private final int[] keyLengths = new int[ENTRIES];
    private final MemorySegment keys = Arena.ofAuto().allocate((long) ENTRIES * KEY_SLOT_BYTES);

    void add(long hash, MemorySegment memory, long keyAt, int keyLength, int weight) {
        totalWeight += weight;
        int set = (int) hash & ENTRIES - WAYS;
        int lightest = set;
        for (int entry = set; entry < set + WAYS; entry++) {
            if (hashes[entry] == hash) {
                weights[entry] += weight;
                samples[entry]++;
                return;
            }
            lightest = weights[entry] < weights[lightest] ? entry : lightest;
        }
        if (weights[lightest] > weight) {
            weights[lightest] -= weight;
            return;
        }
        hashes[lightest] = hash;
        weights[lightest] = weight;
        samples[lightest] = 1;
        keyLengths[lightest] = keyLength;
        Bytes.copy(memory, keyAt, keys, (long) lightest * KEY_SLOT_BYTES, keyLength);
    }

    void halve() {
        totalWeight /= 2;
        for (int entry = 0; entry < ENTRIES; entry++) {
            weights[entry] /= 2;
            samples[entry] /= 2;
        }
    }

    /** Returns the key's length. */
    int copyKey(int entry, MemorySegment to, long at) {
        Bytes.copy(keys, (long) entry * KEY_SLOT_BYTES, to, at, keyLengths[entry]);
        return keyLengths[entry];
    }
}
