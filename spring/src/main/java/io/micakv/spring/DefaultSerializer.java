package io.micakv.spring;

import io.micakv.spring.internal.codec.ValueCodec;
import java.util.Collection;

/** The serializer that is used unless the application has its own. */
final class DefaultSerializer implements CacheSerializer {
    private final ValueCodec codec;

    DefaultSerializer(Collection<String> trustedPackages, ClassLoader loader) {
        codec = new ValueCodec(trustedPackages, loader, EntryFormat.MAX_VALUE_BYTES);
    }

    @Override
    public byte[] serialize(Object value) {
        return codec.encode(value);
    }

    @Override
    public Object deserialize(byte[] bytes) {
        return codec.decode(bytes);
    }
}
