package io.micakv.server.internal.memcached;

import java.util.concurrent.TimeUnit;

/** memcached's expiry times: seconds from now up to 30 days, and beyond that a Unix time. */
final class Exptime {
    private static final long MAX_RELATIVE_SECONDS = TimeUnit.DAYS.toSeconds(30);
    private static final long MAX_AHEAD_SECONDS = TimeUnit.DAYS.toSeconds(20 * 365);

    private Exptime() {}

    /** It is 0 for a time that has passed. */
    static long millisFromNow(long exptime) {
        if (exptime <= MAX_RELATIVE_SECONDS) {
            return Math.max(0, exptime) * 1000;
        }
        long unixMillis = System.currentTimeMillis();
        return Math.max(0, Math.min(exptime, unixMillis / 1000 + MAX_AHEAD_SECONDS) * 1000 - unixMillis);
    }
}
