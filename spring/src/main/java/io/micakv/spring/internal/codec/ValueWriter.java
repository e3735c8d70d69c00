package io.micakv.spring.internal.codec;

import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.util.Collection;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.SortedSet;
import org.jspecify.annotations.Nullable;

/** Writes one value in the format that {@link Tag} describes. */
final class ValueWriter {
    private final Map<String, Integer> names = new HashMap<>();
    private final IdentityHashMap<Object, Integer> objects = new IdentityHashMap<>();
    private final TrustedClasses trusted;
    private final Output out;

    ValueWriter(TrustedClasses trusted, Output out) {
        this.trusted = trusted;
        this.out = out;
    }

    void write(@Nullable Object value, int depth) throws IllegalAccessException {
        if (depth > Tag.MAX_DEPTH) {
            throw new IllegalArgumentException("it nests more than " + Tag.MAX_DEPTH + " deep");
        }
        if (value == null) {
            out.writeByte(Tag.NULL);
            return;
        }
        Scalar scalar = Scalar.of(value);
        if (scalar != null) {
            scalar.write(value, out);
        } else if (value instanceof Optional<?> optional) {
            out.writeByte(Tag.OPTIONAL);
            write(optional.orElse(null), depth + 1);
        } else if (value instanceof Enum<?> constant) {
            out.writeByte(Tag.ENUM);
            writeClass(constant.getDeclaringClass());
            writeName(constant.name());
        } else if (value.getClass().isArray()) {
            writeArray(value, depth + 1);
        } else if (value instanceof Collection<?> collection && Shape.isOfJdk(value.getClass())) {
            writeCollection(collection, depth + 1);
        } else if (value instanceof Map<?, ?> map && Shape.isOfJdk(value.getClass())) {
            writeMap(map, depth + 1);
        } else {
            writeObject(value, depth + 1);
        }
    }

    private void writeArray(Object array, int depth) throws IllegalAccessException {
        out.writeByte(Tag.ARRAY);
        writeClass(array.getClass());
        int length = Array.getLength(array);
        out.writeNumber(length);
        for (int i = 0; i < length; i++) {
            write(Array.get(array, i), depth);
        }
    }

    private void writeCollection(Collection<?> collection, int depth) throws IllegalAccessException {
        CollectionInternals.checkWrapped(collection);
        out.writeByte(Tag.COLLECTION);
        writeName(Container.of(collection).name());
        if (collection instanceof SortedSet<?> sorted) {
            write(sorted.comparator(), depth);
        } else if (collection instanceof EnumSet<?> set) {
            writeClass(CollectionInternals.enumClassOf(set, set));
        }
        // A copy, so that the count is right even if another thread changes the collection.
        Object[] elements = collection.toArray();
        out.writeNumber(elements.length);
        for (Object element : elements) {
            write(element, depth);
        }
    }

    private void writeMap(Map<?, ?> map, int depth) throws IllegalAccessException {
        CollectionInternals.checkWrapped(map);
        Container container = Container.of(map);
        out.writeByte(Tag.MAP);
        writeName(container.name());
        if (map instanceof SortedMap<?, ?> sorted) {
            write(sorted.comparator(), depth);
        } else if (container.isOfEnum()) {
            writeClass(CollectionInternals.enumClassOf(map, map.keySet()));
        }
        Map.Entry<?, ?>[] entries = map.entrySet().toArray(new Map.Entry<?, ?>[0]);
        out.writeNumber(entries.length);
        for (Map.Entry<?, ?> entry : entries) {
            write(entry.getKey(), depth);
            write(entry.getValue(), depth);
        }
    }

    private void writeObject(Object value, int depth) throws IllegalAccessException {
        Shape shape = Shape.restorable(value.getClass());
        Integer earlier = value instanceof Record ? null : objects.putIfAbsent(value, objects.size());
        if (earlier != null) {
            out.writeByte(Tag.REFERENCE);
            out.writeNumber(earlier);
            return;
        }
        out.writeByte(Tag.OBJECT);
        writeClass(value.getClass());
        out.writeNumber(shape.fingerprint);
        for (Field field : shape.fields) {
            write(field.get(value), depth);
        }
    }

    private void writeClass(Class<?> type) {
        trusted.add(type);
        writeName(type.getName());
    }

    private void writeName(String name) {
        Integer earlier = names.putIfAbsent(name, names.size());
        out.writeNumber(earlier != null ? earlier : names.size() - 1);
        if (earlier == null) {
            out.writeText(name);
        }
    }
}
