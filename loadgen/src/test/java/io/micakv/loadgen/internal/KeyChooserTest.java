package io.micakv.loadgen.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class KeyChooserTest {
    private static final int RECORDS = 200;
    private static final int DRAWS = 2_000_000;

    @ParameterizedTest
    @ValueSource(doubles = {0, 0.5, 0.99, 1, 1.22, 2.1})
    void zipfFollowsItsFormula(double theta) {
        assertFollows(KeyChooser.zipfian(RECORDS, theta), theta);
    }

    @Test
    void uniformIsFlat() {
        assertFollows(KeyChooser.uniform(RECORDS), 0);
    }

    /** Pearson's test: with 199 degrees of freedom, a true distribution exceeds 280 about once in 10,000 seeds. */
    private static void assertFollows(KeyChooser chooser, double theta) {
        SplittableRandom random = new SplittableRandom(1);
        int[] counts = new int[RECORDS];
        for (int i = 0; i < DRAWS; i++) {
            counts[(int) chooser.next(random)]++;
        }
        double harmonic = IntStream.rangeClosed(1, RECORDS)
                .mapToDouble(rank -> Math.pow(rank, -theta))
                .sum();
        double chiSquared = 0;
        for (int i = 0; i < RECORDS; i++) {
            double expected = DRAWS * Math.pow(i + 1, -theta) / harmonic;
            chiSquared += Math.pow(counts[i] - expected, 2) / expected;
        }
        assertThat(chiSquared).isLessThan(280);
    }
}
