package io.micakv.spring;

import java.io.IOException;

/**
 * Turns cached values into bytes and back. A bean of this type replaces the default one. It must be thread-safe, and
 * never sees null.
 */
public interface CacheSerializer {
    /**
     * {@return the bytes to store}
     *
     * @param value what a method returned
     * @throws IOException or any runtime exception, to leave the value uncached
     */
    byte[] serialize(Object value) throws IOException;

    /**
     * {@return the value that the bytes stand for}
     *
     * @param bytes what the server holds, which any of its clients may have written
     * @throws IOException or any runtime exception, to make the entry a miss
     */
    Object deserialize(byte[] bytes) throws IOException;
}
