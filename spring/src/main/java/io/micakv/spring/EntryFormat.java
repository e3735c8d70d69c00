package io.micakv.spring;

import io.micakv.client.Item;
import io.micakv.client.ItemOptions;
import java.io.IOException;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache.ValueWrapper;
import org.springframework.cache.support.SimpleValueWrapper;

/**
 * How one cache's values become items. The second byte of an item's flags is the number of the format, and the lowest
 * is the kind of entry. Only a value has bytes: the serializer's, as they are.
 */
final class EntryFormat {
    static final int MAX_VALUE_BYTES = 1 << 20;

    private static final int VERSION = 1;
    private static final int VALUE_FLAGS = VERSION << 8;
    private static final int NULL_FLAGS = VALUE_FLAGS | 1;
    private static final int LEASE_FLAGS = VALUE_FLAGS | 2;

    /** Stands for a value that is being loaded. It expires in case its process dies. */
    static final Entry LEASE =
            new Entry(new byte[0], ItemOptions.ofTtl(Duration.ofHours(1)).withFlags(LEASE_FLAGS));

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
        options = (timeToLive.isZero() ? ItemOptions.NONE : ItemOptions.ofTtl(timeToLive)).withFlags(VALUE_FLAGS);
        nullEntry = cachesNull ? new Entry(new byte[0], options.withFlags(NULL_FLAGS)) : null;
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
        if (item == null || item.flags() == LEASE_FLAGS) {
            return null;
        }
        if (item.flags() == NULL_FLAGS) {
            return nullEntry == null ? null : new SimpleValueWrapper(null);
        }
        if (item.flags() != VALUE_FLAGS) {
            unreadable.report("its flags are not those of entry format " + VERSION);
            return null;
        }
        try {
            return new SimpleValueWrapper(
                    Objects.requireNonNull(serializer.deserialize(item.value()), "the serializer returned null"));
        } catch (IOException | RuntimeException | LinkageError e) {
            unreadable.report(e);
            return null;
        }
    }

    long errors() {
        return unwritable.count() + unreadable.count();
    }
}
