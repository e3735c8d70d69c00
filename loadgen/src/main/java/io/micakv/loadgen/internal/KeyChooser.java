package io.micakv.loadgen.internal;

import java.util.SplittableRandom;

/** Draws record numbers from 0 up to a count. */
public interface KeyChooser {
    long next(SplittableRandom random);

    static KeyChooser uniform(long records) {
        return random -> Math.unsignedMultiplyHigh(random.nextLong(), records);
    }

    /** Record {@code i} is drawn in proportion to (i + 1)<sup>-theta</sup>. */
    static KeyChooser zipfian(long records, double theta) {
        return new Zipf(records, theta);
    }
}
