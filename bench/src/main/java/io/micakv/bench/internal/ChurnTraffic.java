package io.micakv.bench.internal;

import java.util.SplittableRandom;

/**
 * Writes that keep the number of live items constant. Each step chooses one of them at random, and either overwrites
 * it, or deletes it and then sets a new key.
 */
final class ChurnTraffic {
    static final int KEY_BYTES = 16;
    static final int MEAN_VALUE_BYTES = 64;
    static final int MAX_VALUE_BYTES = 112;

    enum Kind {
        OVERWRITES("Overwrites"),
        CHURN("Delete and set"),
        MIXED_CHURN("Delete and set, values of 16 to 112 bytes");

        final String label;

        Kind(String label) {
            this.label = label;
        }
    }

    final int items;

    /** The write that {@link #next} has chosen. */
    long key;

    boolean deletes;
    int valueBytes = MEAN_VALUE_BYTES;

    private final SplittableRandom random = new SplittableRandom(1);
    private final byte[] generations;
    private int item;

    ChurnTraffic(int items) {
        this.items = items;
        generations = new byte[items];
    }

    void next(Kind kind) {
        if (deletes) {
            generations[item]++;
        } else {
            item = random.nextInt(items);
        }
        deletes = !deletes && kind != Kind.OVERWRITES;
        key = (long) (generations[item] & 0xFF) << Integer.SIZE | item;
        valueBytes = kind == Kind.MIXED_CHURN ? 16 + 8 * random.nextInt(13) : MEAN_VALUE_BYTES;
    }
}
