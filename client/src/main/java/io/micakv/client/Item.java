package io.micakv.client;

import java.time.Duration;
import java.util.Optional;

/** A value with what is stored beside it. */
public final class Item {
    private final byte[] value;
    private final long version;
    private final int flags;
    private final long ttlMillis;

    Item(Reply reply) {
        value = reply.value();
        version = reply.version();
        flags = reply.flags();
        ttlMillis = reply.ttlMillis();
    }

    /** {@return the value, in an array that the client does not use again} */
    public byte[] value() {
        return value;
    }

    /** {@return a number that changes whenever the value is written, for compare-and-set} */
    public long version() {
        return version;
    }

    /** {@return the flags that the item was written with} */
    public int flags() {
        return flags;
    }

    /** {@return the time that the item had left when it was read, or nothing if it does not expire} */
    public Optional<Duration> ttl() {
        return ttlMillis == 0 ? Optional.empty() : Optional.of(Duration.ofMillis(ttlMillis));
    }
}
