package io.micakv.loadgen.internal;

import java.util.SplittableRandom;

/**
 * An exact Zipf distribution for any exponent from 0 up, by rejection-inversion (Hörmann and Derflinger, 1996): draw
 * from the continuous density x<sup>-theta</sup>, round, and reject the sliver by which it exceeds the discrete one.
 */
final class Zipf implements KeyChooser {
    private final long records;
    private final double theta;
    private final double lowestArea;
    private final double highestArea;
    /** A draw this close below its rank, or above it, is never in the sliver. */
    private final double safeDistance;

    Zipf(long records, double theta) {
        this.records = records;
        this.theta = theta;
        lowestArea = area(1.5) - 1;
        highestArea = area(records + 0.5);
        safeDistance = 2 - inverseArea(area(2.5) - density(2));
    }

    @Override
    public long next(SplittableRandom random) {
        while (true) {
            double area = lowestArea + random.nextDouble() * (highestArea - lowestArea);
            double x = inverseArea(area);
            long rank = Math.clamp((long) (x + 0.5), 1, records);
            if (rank - x <= safeDistance || area >= area(rank + 0.5) - density((double) rank)) {
                return rank - 1;
            }
        }
    }

    private double density(double x) {
        return Math.pow(x, -theta);
    }

    /** The integral of the density from 1 to x. */
    private double area(double x) {
        return theta == 1 ? Math.log(x) : Math.expm1((1 - theta) * Math.log(x)) / (1 - theta);
    }

    private double inverseArea(double area) {
        return Math.exp(theta == 1 ? area : Math.log1p(Math.max(-1, area * (1 - theta))) / (1 - theta));
    }
}
