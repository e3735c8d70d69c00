package io.micakv.spring.internal.codec;

import java.util.Collection;

/**
 * Stores objects by their fields, and makes only trusted classes from stored bytes. Java's own serialization would need
 * every class to be {@code Serializable} and runs code that the bytes choose. JSON loses the types of numbers, keys and
 * collections, and Boot 3 and 4 bring different libraries for it. Thread-safe.
 */
public final class ValueCodec {
    private final TrustedClasses trusted;
    private final int maxBytes;

    /** The packages include those below them. Encoding gives up as soon as it passes {@code maxBytes}. */
    public ValueCodec(Collection<String> trustedPackages, ClassLoader loader, int maxBytes) {
        trusted = new TrustedClasses(trustedPackages, loader);
        this.maxBytes = maxBytes;
    }

    /** Throws a runtime exception that names the cause if the value could not be restored faithfully. */
    public byte[] encode(Object value) {
        Output out = new Output(maxBytes);
        out.writeByte(Tag.FORMAT);
        try {
            new ValueWriter(trusted, out).write(value, 0);
        } catch (IllegalAccessException e) {
            throw new IllegalArgumentException(e.toString(), e);
        }
        return out.toByteArray();
    }

    /** Throws a runtime exception unless the bytes are exactly one value, of trusted classes that have not changed. */
    public Object decode(byte[] bytes) {
        Input in = new Input(bytes);
        if (in.isAtEnd() || in.readByte() != Tag.FORMAT) {
            throw new IllegalArgumentException("it is in another format");
        }
        try {
            Object value = new ValueReader(trusted, in).readAll();
            if (value == null || !in.isAtEnd()) {
                throw new IllegalArgumentException("it is not one value");
            }
            return value;
        } catch (ReflectiveOperationException | LinkageError | StackOverflowError e) {
            // The stack overflows if a hash code follows a cycle.
            throw new IllegalArgumentException(e.toString(), e);
        }
    }
}
