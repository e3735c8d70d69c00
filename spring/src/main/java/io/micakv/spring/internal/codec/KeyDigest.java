package io.micakv.spring.internal.codec;

import java.io.File;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.net.InetAddress;
import java.net.URL;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ReflectionUtils;

/**
 * The SHA-256 of a key's type and content, which is the same in every process. It never asks an application's object
 * for its hash code or its text: the first may be an identity, and the second may leave fields out.
 */
public final class KeyDigest {
    /** Classes that cannot be values, but whose text is all that they are. */
    private static final List<Class<?>> TEXTUAL =
            List.of(Class.class, Method.class, Path.class, File.class, URL.class, Charset.class);

    private KeyDigest() {}

    /** Throws {@link IllegalArgumentException} if the key's content cannot be told. */
    public static byte[] of(Object key) {
        try {
            return MessageDigest.getInstance("SHA-256").digest(encode(key, 0));
        } catch (NoSuchAlgorithmException e) {
            throw new AssertionError("every JVM has SHA-256", e);
        }
    }

    private static byte[] encode(@Nullable Object key, int depth) {
        Output out = new Output(Integer.MAX_VALUE);
        write(key, out, depth);
        return out.toByteArray();
    }

    private static void write(@Nullable Object key, Output out, int depth) {
        if (depth > Tag.MAX_DEPTH) {
            throw new IllegalArgumentException("it refers to itself, or nests more than " + Tag.MAX_DEPTH + " deep");
        }
        if (key == null) {
            out.writeByte(Tag.NULL);
            return;
        }
        Scalar scalar = Scalar.of(key);
        if (scalar != null) {
            scalar.write(key, out);
        } else if (key instanceof Optional<?> optional) {
            writeParts("Optional", optional.stream().toList(), out, depth);
        } else if (key instanceof Enum<?> constant) {
            writeParts(constant.getDeclaringClass().getName(), List.of(constant.name()), out, depth);
        } else if (key instanceof InetAddress address) {
            writeParts(InetAddress.class.getName(), List.of(address.getAddress()), out, depth);
        } else if (key instanceof Set<?> set) {
            writeUnordered("Set", set, out, depth);
        } else if (key instanceof Collection<?> collection && (key instanceof List || Shape.isOfJdk(key.getClass()))) {
            writeParts("List", collection, out, depth);
        } else if (key instanceof Map<?, ?> map) {
            writeUnordered("Map", map.entrySet(), out, depth);
        } else if (key instanceof Map.Entry<?, ?> entry) {
            writeParts("Entry", Arrays.asList(entry.getKey(), entry.getValue()), out, depth);
        } else {
            writeOther(key, out, depth);
        }
    }

    private static void writeOther(Object key, Output out, int depth) {
        for (Class<?> type : TEXTUAL) {
            if (type.isInstance(key)) {
                writeParts(type.getName(), List.of(key.toString()), out, depth);
                return;
            }
        }
        List<@Nullable Object> parts = new ArrayList<>();
        if (key.getClass().isArray()) {
            for (int i = 0; i < Array.getLength(key); i++) {
                parts.add(Array.get(key, i));
            }
        } else {
            for (Field field : Shape.of(key.getClass()).fields) {
                parts.add(ReflectionUtils.getField(field, key));
            }
        }
        writeParts(key.getClass().getName(), parts, out, depth);
    }

    private static void writeUnordered(String type, Collection<?> parts, Output out, int depth) {
        List<byte[]> encoded = new ArrayList<>();
        for (Object part : parts) {
            encoded.add(encode(part, depth + 1));
        }
        encoded.sort(Arrays::compare);
        writeParts(type, encoded, out, depth);
    }

    private static void writeParts(String type, Collection<?> parts, Output out, int depth) {
        out.writeByte(Tag.OBJECT);
        out.writeText(type);
        out.writeNumber(parts.size());
        for (Object part : parts) {
            write(part, out, depth + 1);
        }
    }
}
