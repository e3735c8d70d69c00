package io.micakv.cli.internal;

import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Finds what a misspelt name may stand for. */
final class Spelling {
    private Spelling() {}

    /** The known name that is nearest to any of the ways to read what was typed. */
    static String nearest(Collection<String> known, String... readings) {
        return Collections.min(
                known,
                Comparator.comparingInt(name -> Stream.of(readings)
                        .mapToInt(typed -> distance(typed, name))
                        .min()
                        .orElseThrow()));
    }

    /** How many letters must be added or dropped. */
    private static int distance(String one, String other) {
        int[] row = IntStream.rangeClosed(0, other.length()).toArray();
        for (int i = 0; i < one.length(); i++) {
            int diagonal = row[0]++;
            for (int j = 1; j < row.length; j++) {
                int above = row[j];
                row[j] = one.charAt(i) == other.charAt(j - 1) ? diagonal : 1 + Math.min(above, row[j - 1]);
                diagonal = above;
            }
        }
        return row[other.length()];
    }
}
