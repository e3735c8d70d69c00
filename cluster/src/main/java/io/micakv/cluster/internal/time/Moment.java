package io.micakv.cluster.internal.time;

/** A point in time by both clocks, for a deadline that must pass even if one of them stands or is set back. */
public record Moment(long nanos, long millis) {
    public static Moment now(Clock clock) {
        return new Moment(clock.nanoTime(), clock.epochMillis());
    }

    /** The wall clock's part is rounded up, so that alone it never cuts an interval short. */
    public Moment plusNanos(long later) {
        return new Moment(nanos + later, millis + Math.ceilDiv(later, 1_000_000) + 1);
    }

    /** The earlier of two, by each clock. */
    public Moment min(Moment other) {
        return new Moment(nanos - other.nanos < 0 ? nanos : other.nanos, Math.min(millis, other.millis));
    }

    /** Whether either clock has reached it. */
    public boolean hasPassed(Clock clock) {
        return clock.nanoTime() - nanos >= 0 || clock.epochMillis() >= millis;
    }
}
