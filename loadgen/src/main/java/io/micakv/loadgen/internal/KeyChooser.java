package io.micakv.loadgen.internal;

import java.util.SplittableRandom;

/** Draws the records that one thread works on. */
final class KeyChooser {
    private final Plan plan;
    private final SplittableRandom random;
    private final Zipf zipf;
    private final long hotRecords;
    /** Drawn ahead in a tight loop, where the CPU overlaps one draw with the next. */
    private final long[] ranks = new long[256];

    private int ranksLeft;
    private long shift;

    KeyChooser(Plan plan, SplittableRandom random) {
        this.plan = plan;
        this.random = random;
        zipf = new Zipf(plan.records, plan.theta);
        hotRecords = Math.clamp((long) (plan.records * plan.hotRecordShare), 1, plan.records);
    }

    /** Moves the popular records if a period has passed. All threads move them to the same place. */
    void setTime(long elapsedNanos) {
        if (!plan.shiftEvery.isZero()) {
            long period = elapsedNanos / plan.shiftEvery.toNanos();
            shift = Math.unsignedMultiplyHigh(period * 0x9E3779B97F4A7C15L, plan.records);
        }
    }

    /**
     * {@code count} includes the records that were inserted during the run. Of the random {@code bits}, only the high
     * half counts.
     */
    long next(long count, long bits) {
        if (plan.distribution == Distribution.UNIFORM) {
            return Math.unsignedMultiplyHigh(bits, count);
        }
        if (plan.distribution == Distribution.LATEST) {
            return count - 1 - nextRank();
        }
        long record = shift + (plan.distribution == Distribution.ZIPFIAN ? nextRank() : hotspot());
        return record < plan.records ? record : record - plan.records;
    }

    private long nextRank() {
        if (ranksLeft == 0) {
            for (int i = 0; i < ranks.length; i++) {
                ranks[i] = zipf.next(random);
            }
            ranksLeft = ranks.length;
        }
        return ranks[--ranksLeft];
    }

    private long hotspot() {
        boolean hot = hotRecords == plan.records || random.nextDouble() < plan.hotOperationShare;
        return hot ? below(hotRecords) : hotRecords + below(plan.records - hotRecords);
    }

    private long below(long bound) {
        return Math.unsignedMultiplyHigh(random.nextLong(), bound);
    }
}
