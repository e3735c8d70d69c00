package io.micakv.server.internal.memcached;

import java.util.concurrent.TimeUnit;

/** memcached's expiry times: seconds from now up to 30 days, and beyond that a Unix time. */
final class Exptime {
    private static final long MAX_RELATIVE_SECONDS = TimeUnit.DAYS.toSeconds(30);
    private static final long MAX_AHEAD_SECONDS = TimeUnit.DAYS.toSeconds(20 * 365);

    /**
     * Some clients send a negative exptime as an unsigned one. From here to 2^32 lie four years of those, in 2101 to
     * 2106.
     */
    private static final long FIRST_WRAPPED = (1L << 32) - (1 << 27);

    private Exptime() {}

    /** It is 0 for a time that has passed. */
    static long millisFromNow(long exptime) {
        if (exptime >= FIRST_WRAPPED && exptime < 1L << 32) {
            return 0;
        }
        if (exptime <= MAX_RELATIVE_SECONDS) {
            return Math.max(0, exptime) * 1000;
        }
        long unixMillis = System.currentTimeMillis();
        return Math.max(0, Math.min(exptime, unixMillis / 1000 + MAX_AHEAD_SECONDS) * 1000 - unixMillis);
    }
}
