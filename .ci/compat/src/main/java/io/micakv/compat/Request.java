package io.micakv.compat;

import io.micakv.client.ItemOptions;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** One operation on a key, for any {@link Form}. The number is a version, a step, or a time to live in seconds. */
record Request(Operation operation, byte[] key, byte[] value, ItemOptions options, long number) {
    enum Operation {
        GET,
        GET_ITEM,
        PUT,
        ADD,
        REPLACE,
        COMPARE_AND_SET,
        APPEND,
        PREPEND,
        INCREMENT,
        DECREMENT,
        TOUCH,
        PIN,
        UNPIN,
        DELETE
    }

    @Nullable
    Duration ttl() {
        return number == 0 ? null : Duration.ofSeconds(number);
    }
}
