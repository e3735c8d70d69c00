package io.micakv.bench.internal;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** One figure from each round, in the order of the rounds. */
record Series(List<Double> values) {
    Series() {
        this(new ArrayList<>());
    }

    void add(double value) {
        values.add(value);
    }

    double median() {
        List<Double> sorted = values.stream().sorted().toList();
        return (sorted.get((sorted.size() - 1) / 2) + sorted.get(sorted.size() / 2)) / 2;
    }

    /** The median of each round's own ratio, and in brackets the lowest and the highest. */
    String against(Series base) {
        Series ratios = new Series(IntStream.range(0, values.size())
                .mapToObj(round -> values.get(round) / base.values.get(round))
                .toList());
        String number = ratios.median() < 4 ? "%.2f" : "%.1f";
        return String.format(
                Locale.ROOT,
                number + "× (" + number + " to " + number + ")",
                ratios.median(),
                Collections.min(ratios.values),
                Collections.max(ratios.values));
    }

    String format(String pattern) {
        return String.format(Locale.ROOT, pattern, median());
    }
}
