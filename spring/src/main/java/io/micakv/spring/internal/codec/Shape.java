package io.micakv.spring.internal.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.zip.CRC32;
import org.jspecify.annotations.Nullable;
import org.springframework.objenesis.instantiator.ObjectInstantiator;
import org.springframework.objenesis.strategy.StdInstantiatorStrategy;
import org.springframework.util.ReflectionUtils;

/** The fields of a record or a plain class. There is none for a class whose fields may not be its whole state. */
final class Shape {
    /** A class with one of these keeps state where its fields do not show it. */
    private static final Set<String> WRITE_HOOKS = Set.of("writeObject", "writeExternal", "writeReplace");

    /** A class with one of these needs more than its fields set, or acts on them unasked. */
    private static final Set<String> READ_HOOKS = Set.of("readObject", "readResolve", "finalize");

    private static final ClassValue<Shape> SHAPES = new ClassValue<>() {
        @Override
        protected Shape computeValue(Class<?> type) {
            return new Shape(type);
        }
    };

    final List<Field> fields = new ArrayList<>();

    /** Changes with the name or type of any field. */
    final int fingerprint;

    private final Class<?> type;
    private final @Nullable Constructor<?> canonical;
    private final ObjectInstantiator<?> instantiator;
    private @Nullable String readHook;

    private Shape(Class<?> type) {
        this.type = type;
        if (isOfJdk(type) || type.isHidden() || type.isEnum() || type.isArray() || Proxy.isProxyClass(type)) {
            throw unsupported(type, "");
        }
        if (type.isRecord()) {
            canonical = addComponents();
        } else {
            canonical = null;
            for (Class<?> level = type; level != Object.class; level = level.getSuperclass()) {
                addFields(level);
            }
        }
        CRC32 checksum = new CRC32();
        for (Field field : fields) {
            field.setAccessible(true);
            checksum.update((field.getName() + ' ' + field.getGenericType().getTypeName() + ';').getBytes(UTF_8));
        }
        fingerprint = (int) checksum.getValue();
        instantiator = new StdInstantiatorStrategy().newInstantiatorOf(type);
    }

    /** For a class that is only written, as a key is. */
    static Shape of(Class<?> type) {
        return SHAPES.get(type);
    }

    /** For a class that is also read back. */
    static Shape restorable(Class<?> type) {
        Shape shape = of(type);
        if (shape.readHook != null) {
            throw unsupported(type, ", since it has a method " + shape.readHook);
        }
        return shape;
    }

    static boolean isOfJdk(Class<?> type) {
        ClassLoader loader = type.getClassLoader();
        return loader == null || loader.equals(ClassLoader.getPlatformClassLoader());
    }

    static IllegalArgumentException unsupported(Class<?> type, String reason) {
        return new IllegalArgumentException(type.getName() + " is not supported" + reason);
    }

    /** An instance of a plain class with no field set. No constructor runs. */
    Object newBlank() {
        return instantiator.newInstance();
    }

    Object newRecord(List<@Nullable Object> components) throws ReflectiveOperationException {
        if (canonical == null) {
            throw new IllegalStateException(type + " is no record");
        }
        Object made = canonical.newInstance(components.toArray());
        for (int i = 0; i < fields.size(); i++) {
            // The components have been through the constructor once already.
            Object given = components.get(i);
            if (given != null
                    && Scalar.of(given) != null
                    && !Objects.deepEquals(given, fields.get(i).get(made))) {
                throw unsupported(
                        type, ", since its constructor changes " + fields.get(i).getName() + " each time");
            }
        }
        return made;
    }

    private Constructor<?> addComponents() {
        try {
            RecordComponent[] components = type.getRecordComponents();
            for (RecordComponent component : components) {
                fields.add(type.getDeclaredField(component.getName()));
            }
            return ReflectionUtils.accessibleConstructor(
                    type,
                    Arrays.stream(components).map(RecordComponent::getType).toArray(Class<?>[]::new));
        } catch (ReflectiveOperationException e) {
            throw new IllegalArgumentException(type.getName() + " is a malformed record", e);
        }
    }

    private void addFields(Class<?> level) {
        List<Field> declared = Arrays.stream(level.getDeclaredFields())
                .filter(field -> (field.getModifiers() & (Modifier.STATIC | Modifier.TRANSIENT)) == 0)
                .sorted(Comparator.comparing(Field::getName))
                .toList();
        if (isOfJdk(level) && !(declared.isEmpty() && Modifier.isAbstract(level.getModifiers()))) {
            throw unsupported(type, ", since it extends " + level.getName());
        }
        fields.addAll(declared);
        for (Method method : level.getDeclaredMethods()) {
            if (WRITE_HOOKS.contains(method.getName())) {
                throw unsupported(type, ", since it has a method " + method.getName());
            }
            if (READ_HOOKS.contains(method.getName())) {
                readHook = method.getName();
            }
        }
    }
}
