package io.micakv.loadgen.internal.driver;

import io.micakv.client.ItemOptions;
import java.time.Duration;

/** A time to live in each driver's form, made once. {@code millis} is 0 for none. */
public record Expiry(long millis, ItemOptions options) {
    public static final Expiry NEVER = new Expiry(0, ItemOptions.NONE);

    public static Expiry after(long millis) {
        return millis == 0 ? NEVER : new Expiry(millis, ItemOptions.ofTtl(Duration.ofMillis(millis)));
    }
}
