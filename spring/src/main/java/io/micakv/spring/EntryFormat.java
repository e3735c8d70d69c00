package io.micakv.spring;

import io.micakv.client.Item;
import io.micakv.client.ItemOptions;
import java.io.IOException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache.ValueWrapper;
import org.springframework.cache.support.SimpleValueWrapper;

/** How one cache's values become items: the serializer's bytes as they are, or for null no bytes and a flag. */
final class EntryFormat {
    static final int MAX_VALUE_BYTES = 1 << 20;

    private static final int NULL_FLAG = 1;

    /** What to store. */
    @SuppressWarnings("ArrayRecordComponent") // It is never compared.
    record Entry(byte[] bytes, ItemOptions options) {}

    private final CacheSerializer serializer;
    private final ItemOptions options;
    private final @Nullable Entry nullEntry;
    private final Problem unwritable;
    private final Problem unreadable;

    EntryFormat(String cacheName, CacheSerializer serializer, Duration timeToLive, boolean cachesNull) {
        this.serializer = serializer;
        options = timeToLive.isZero() ? ItemOptions.NONE : ItemOptions.ofTtl(timeToLive);
        nullEntry = cachesNull ? new Entry(new byte[0], options.withFlags(NULL_FLAG)) : null;
        unwritable = new Problem(cacheName, "leaves a value uncached");
        unreadable = new Problem(cacheName, "takes an entry that it cannot read as a miss");
    }

    /** Returns null for a value that is not to be cached. */
    @Nullable
    Entry write(@Nullable Object value) {
        if (value == null) {
            return nullEntry;
        }
        try {
            byte[] bytes = serializer.serialize(value);
            if (bytes.length <= MAX_VALUE_BYTES) {
                return new Entry(bytes, options);
            }
            unwritable.report("it takes more than " + MAX_VALUE_BYTES + " bytes");
        } catch (IOException | RuntimeException | LinkageError e) {
            unwritable.report(e);
        }
        return null;
    }

    /** Returns null for a miss. */
    @Nullable
    ValueWrapper read(@Nullable Item item) {
        if (item == null) {
            return null;
        }
        if (item.flags() == NULL_FLAG && item.value().length == 0) {
            return nullEntry == null ? null : new SimpleValueWrapper(null);
        }
        try {
            return new SimpleValueWrapper(serializer.deserialize(item.value()));
        } catch (IOException | RuntimeException | LinkageError e) {
            unreadable.report(e);
            return null;
        }
    }

    long errors() {
        return unwritable.count() + unreadable.count();
    }
}
