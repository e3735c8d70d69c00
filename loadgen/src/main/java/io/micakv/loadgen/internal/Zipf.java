package io.micakv.loadgen.internal;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * An exact Zipf distribution for any exponent from 0 up, at the cost of two random numbers a draw. Ranks are grouped
 * into bands whose density falls by little. An alias table (Walker, 1977) picks a band as if it were flat, and the
 * rare draw that lands above the true density is rejected.
 */
public final class Zipf {
    /** A band is this many times narrower than its first rank is high. */
    private static final int NARROWNESS = 64;

    /** {@code safe} is the density at the band's end over that at its start, below which no draw is rejected. */
    private record Band(long first, long width, double safe) {}

    private final double theta;
    private final Band[] bands;
    private final int[] aliases;
    private final double[] keepShares;

    public Zipf(long ranks, double theta) {
        this.theta = theta;
        List<Band> list = new ArrayList<>();
        for (long first = 1; first <= ranks; first += list.getLast().width) {
            long width = Math.clamp(first / NARROWNESS, 1, ranks - first + 1);
            list.add(new Band(first, width, Math.pow((double) first / (first + width - 1), theta)));
        }
        bands = list.toArray(Band[]::new);
        aliases = IntStream.range(0, bands.length).toArray();
        keepShares = list.stream()
                .mapToDouble(band -> band.width * Math.pow((double) band.first, -theta))
                .toArray();
        pairUp();
    }

    /** A rank from 0, drawn in proportion to (rank + 1)<sup>-theta</sup>. */
    public long next(SplittableRandom random) {
        while (true) {
            double choice = random.nextDouble() * bands.length;
            int index = (int) choice;
            // Without a branch, which would be mispredicted half of the time.
            int keep = (int) (Double.doubleToRawLongBits(choice - index - keepShares[index]) >> 63);
            Band band = bands[(index & keep) | (aliases[index] & ~keep)];
            long bits = random.nextLong();
            long rank = band.first + (((bits >>> 32) * band.width) >>> 32);
            double height = (bits & 0xFFFF_FFFFL) * 0x1p-32;
            if (height < band.safe || height < Math.pow((double) band.first / rank, theta)) {
                return rank - 1;
            }
        }
    }

    /** Tops up each band that weighs less than the mean from one that weighs more. */
    private void pairUp() {
        double mean = Arrays.stream(keepShares).sum() / bands.length;
        Deque<Integer> light = new ArrayDeque<>();
        Deque<Integer> heavy = new ArrayDeque<>();
        for (int i = 0; i < bands.length; i++) {
            keepShares[i] /= mean;
            (keepShares[i] < 1 ? light : heavy).push(i);
        }
        while (!light.isEmpty() && !heavy.isEmpty()) {
            int taker = light.pop();
            int giver = heavy.pop();
            aliases[taker] = giver;
            keepShares[giver] -= 1 - keepShares[taker];
            (keepShares[giver] < 1 ? light : heavy).push(giver);
        }
    }
}
