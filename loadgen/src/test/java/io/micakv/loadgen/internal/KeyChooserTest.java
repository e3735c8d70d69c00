package io.micakv.loadgen.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.time.Duration;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class KeyChooserTest {
    private static final int RECORDS = 2000;
    private static final int DRAWS = 5_000_000;

    private final Plan plan = new Plan();

    KeyChooserTest() {
        plan.records = RECORDS;
    }

    @ParameterizedTest
    @ValueSource(doubles = {0, 0.5, 0.99, 1, 1.22, 2.1})
    void zipfFollowsItsFormula(double theta) {
        plan.theta = theta;
        assertFollows(chooser(), RECORDS, record -> Math.pow(record + 1, -theta));
    }

    @Test
    void aHugeZipfGivesItsFirstRankTheRightShare() {
        Zipf zipf = new Zipf(1L << 32, 1);
        SplittableRandom random = new SplittableRandom(1);
        double first =
                IntStream.range(0, DRAWS).filter(i -> zipf.next(random) == 0).count() / (double) DRAWS;
        assertThat(first).isCloseTo(1 / (Math.log(0x1p32) + 0.5772), within(0.0005));
    }

    @Test
    void uniformIsFlat() {
        plan.distribution = Distribution.UNIFORM;
        assertFollows(chooser(), RECORDS, record -> 1.0);
    }

    @Test
    void latestCountsDownFromTheNewestRecord() {
        plan.distribution = Distribution.LATEST;
        assertFollows(chooser(), RECORDS + 50, record -> record < 50 ? 0 : Math.pow(RECORDS + 50 - record, -0.99));
    }

    @Test
    void aHotspotGetsItsShareAndMovesWithTime() {
        plan.distribution = Distribution.HOTSPOT;
        plan.shiftEvery = Duration.ofSeconds(10);
        KeyChooser chooser = chooser();
        chooser.setTime(TimeUnit.SECONDS.toNanos(9));
        assertFollows(chooser, RECORDS, record -> record < 400 ? 0.8 / 400 : 0.2 / 1600);
        chooser.setTime(TimeUnit.SECONDS.toNanos(10));
        assertFollows(chooser, RECORDS, record -> record >= 1236 && record < 1636 ? 0.8 / 400 : 0.2 / 1600);
    }

    @Test
    void aSeedRepeatsItsDraws() {
        KeyChooser first = chooser();
        KeyChooser second = chooser();
        assertThat(IntStream.range(0, 1000)).allMatch(i -> first.next(RECORDS, i) == second.next(RECORDS, i));
    }

    private KeyChooser chooser() {
        return new KeyChooser(plan, new SplittableRandom(1));
    }

    /** Pearson's test, at five standard deviations. Rare records are pooled, as that test needs. */
    private static void assertFollows(KeyChooser chooser, int count, IntFunction<Double> weight) {
        SplittableRandom bits = new SplittableRandom(2);
        int[] draws = new int[count];
        for (int i = 0; i < DRAWS; i++) {
            draws[(int) chooser.next(count, bits.nextLong())]++;
        }
        double total = IntStream.range(0, count).mapToDouble(weight::apply).sum();
        double chiSquared = 0;
        double expected = 0;
        int seen = 0;
        int cells = 0;
        for (int record = 0; record < count; record++) {
            expected += DRAWS * weight.apply(record) / total;
            seen += draws[record];
            if (expected >= 20) {
                chiSquared += Math.pow(seen - expected, 2) / expected;
                expected = 0;
                seen = 0;
                cells++;
            }
        }
        assertThat(chiSquared).isLessThan(cells + 5 * Math.sqrt(2.0 * cells));
    }
}
