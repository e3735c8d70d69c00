package io.micakv.spring.internal.codec;

import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads one value in the format that {@link Tag} describes, from bytes that anyone may have written. */
final class ValueReader {
    private final List<String> names = new ArrayList<>();
    private final List<Object> objects = new ArrayList<>();
    private final List<Runnable> fills = new ArrayList<>();
    private final TrustedClasses trusted;
    private final Input in;
    private boolean hasReferences;

    ValueReader(TrustedClasses trusted, Input in) {
        this.trusted = trusted;
        this.in = in;
    }

    @Nullable
    Object readAll() throws ReflectiveOperationException {
        Object value = read(0);
        if (hasReferences) {
            // In a cycle, an object joins a set or a map before it has the fields that its hash code depends on.
            fills.forEach(Runnable::run);
        }
        return value;
    }

    private @Nullable Object read(int depth) throws ReflectiveOperationException {
        if (depth > Tag.MAX_DEPTH) {
            throw new IllegalArgumentException("it nests more than " + Tag.MAX_DEPTH + " deep");
        }
        byte tag = in.readByte();
        return switch (tag) {
            case Tag.NULL -> null;
            case Tag.OPTIONAL -> Optional.ofNullable(read(depth + 1));
            case Tag.ENUM -> readEnum();
            case Tag.ARRAY -> readArray(depth + 1);
            case Tag.COLLECTION -> readCollection(depth + 1);
            case Tag.MAP -> readMap(depth + 1);
            case Tag.OBJECT -> readObject(depth + 1);
            case Tag.REFERENCE -> readReference();
            default -> Scalar.withCode(tag).reader().apply(in);
        };
    }

    private Object readEnum() throws ClassNotFoundException {
        Class<?> type = readClass();
        String name = readName();
        if (type.isEnum()) {
            for (Object constant : type.getEnumConstants()) {
                if (((Enum<?>) constant).name().equals(name)) {
                    return constant;
                }
            }
        }
        throw new IllegalArgumentException(type.getName() + " has no constant " + name);
    }

    private Object readArray(int depth) throws ReflectiveOperationException {
        Class<?> type = readClass();
        List<@Nullable Object> elements = readMany(in.readCount(), depth);
        Object array = Array.newInstance(type.getComponentType(), elements.size());
        for (int i = 0; i < elements.size(); i++) {
            Array.set(array, i, elements.get(i));
        }
        return array;
    }

    private Object readCollection(int depth) throws ReflectiveOperationException {
        Container container = Container.valueOf(readName());
        Collection<@Nullable Object> collection = container.newCollection(readParameter(container, depth));
        List<@Nullable Object> elements = readMany(in.readCount(), depth);
        fill(() -> {
            collection.clear();
            collection.addAll(elements);
        });
        return container.finish(collection);
    }

    private Object readMap(int depth) throws ReflectiveOperationException {
        Container container = Container.valueOf(readName());
        Map<@Nullable Object, @Nullable Object> map = container.newMap(readParameter(container, depth));
        List<@Nullable Object> pairs = readMany(2 * in.readCount(), depth);
        fill(() -> {
            map.clear();
            for (int i = 0; i < pairs.size(); i += 2) {
                map.put(pairs.get(i), pairs.get(i + 1));
            }
        });
        return container.finish(map);
    }

    private void fill(Runnable fill) {
        fill.run();
        fills.add(fill);
    }

    private @Nullable Object readParameter(Container container, int depth) throws ReflectiveOperationException {
        if (container.isOfEnum()) {
            return readClass();
        }
        return container.isSorted() ? read(depth) : null;
    }

    private Object readObject(int depth) throws ReflectiveOperationException {
        Class<?> type = readClass();
        Shape shape = Shape.restorable(type);
        if (in.readNumber() != shape.fingerprint) {
            throw new IllegalArgumentException("the fields of " + type.getName() + " have changed");
        }
        if (type.isRecord()) {
            return shape.newRecord(readMany(shape.fields.size(), depth));
        }
        Object object = shape.newBlank();
        objects.add(object);
        for (Field field : shape.fields) {
            field.set(object, read(depth));
        }
        return object;
    }

    private Object readReference() {
        hasReferences = true;
        return objects.get(Math.toIntExact(in.readNumber()));
    }

    /** The list grows with what is really there, so a false count costs no memory. */
    private List<@Nullable Object> readMany(int count, int depth) throws ReflectiveOperationException {
        List<@Nullable Object> values = new ArrayList<>();
        for (int i = 0; i < count; i++) {
            values.add(read(depth));
        }
        return values;
    }

    private Class<?> readClass() throws ClassNotFoundException {
        return trusted.resolve(readName());
    }

    private String readName() {
        int number = Math.toIntExact(in.readNumber());
        if (number == names.size()) {
            names.add(in.readText());
        }
        return names.get(number);
    }
}
