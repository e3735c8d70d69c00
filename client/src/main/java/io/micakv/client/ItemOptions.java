package io.micakv.client;

import io.micakv.protocol.internal.Limits;
import java.time.Duration;

/** What is stored beside a value. Immutable, so one instance can serve any number of writes. */
public final class ItemOptions {
    /** No expiry, and flags of 0. */
    public static final ItemOptions NONE = new ItemOptions(0, 0);

    final long ttlMillis;
    final int flags;

    private ItemOptions(long ttlMillis, int flags) {
        this.ttlMillis = ttlMillis;
        this.flags = flags;
    }

    /**
     * {@return options for an item that expires}
     *
     * @param ttl the time to live: positive, at most 3,650 days, and rounded up to a millisecond
     */
    public static ItemOptions ofTtl(Duration ttl) {
        return NONE.withTtl(ttl);
    }

    /**
     * {@return these options with another time to live}
     *
     * @param ttl as for {@link #ofTtl}
     */
    public ItemOptions withTtl(Duration ttl) {
        return new ItemOptions(toMillis(ttl), flags);
    }

    /**
     * {@return these options with other flags}
     *
     * @param flags 32 bits that the server keeps for the application
     */
    public ItemOptions withFlags(int flags) {
        return new ItemOptions(ttlMillis, flags);
    }

    static long toMillis(Duration ttl) {
        if (ttl.isNegative() || ttl.isZero() || ttl.getSeconds() > Limits.MAX_TTL_MILLIS / 1000) {
            throw new IllegalArgumentException("a time to live must be positive and at most 3650 days");
        }
        return Math.min(Limits.MAX_TTL_MILLIS, ttl.getSeconds() * 1000 + (ttl.getNano() + 999_999) / 1_000_000);
    }
}
