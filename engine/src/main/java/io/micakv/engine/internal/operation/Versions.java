package io.micakv.engine.internal.operation;

/**
 * An item's version is the time of its write with a count below it, so those of a restarted server are above any that a
 * client may still hold. Until 2043 they are below 2<sup>53</sup>, and so survive languages that pass them as doubles.
 *
 * <pre>
 * milliseconds since 2026, 39 bits | count 14
 * </pre>
 *
 * <p>The first release made wide versions, of Unix milliseconds and 20 bits of count. They stay valid wherever they are
 * stored. All of them are at least 2<sup>60</sup>, so no new version can repeat one.
 */
public final class Versions {
    /** No item may have it, since a table marks one that is being changed so. */
    public static final long RESERVED = -1;

    private static final long ORIGIN_UNIX_MILLIS = 1_767_225_600_000L;
    private static final long MILLIS_MASK = (1L << 39) - 1;
    private static final int COUNT_BITS = 14;
    private static final int WIDE_COUNT_BITS = 20;
    private static final int WIDE_BITS = 60;
    private static final long MAX_CLOCK_ERROR_MILLIS = 365 * 86_400_000L;

    private Versions() {}

    /** Whether a write after the one that made {@code last} has made this version. No write makes a wide one. */
    public static boolean isAfter(long version, long last) {
        return version > last && !isWide(version);
    }

    /** Whether the first was written earlier, whichever release made each. */
    public static boolean isOlder(long version, long other) {
        return isWide(version) == isWide(other)
                ? Long.compareUnsigned(version, other) < 0
                : unixMillisOf(version) < unixMillisOf(other);
    }

    static long next(long last, long unixMillis) {
        long millis = unixMillis - ORIGIN_UNIX_MILLIS;
        // A clock that is set before the origin wraps round, so that it too gives each restart versions of its own.
        return Math.max(last + 1, (millis < 0 ? millis & MILLIS_MASK : millis) << COUNT_BITS);
    }

    /** Whether it is too large for a double, and the clock cannot explain that, so a client must have chosen it. */
    static boolean isFarAhead(long version, long unixMillis) {
        return version >>> COUNT_BITS > MILLIS_MASK
                && version - next(0, unixMillis) > MAX_CLOCK_ERROR_MILLIS << COUNT_BITS;
    }

    static long unixMillisOf(long version) {
        return isWide(version) ? version >>> WIDE_COUNT_BITS : (version >>> COUNT_BITS) + ORIGIN_UNIX_MILLIS;
    }

    private static boolean isWide(long version) {
        return version >>> WIDE_BITS != 0;
    }
}
