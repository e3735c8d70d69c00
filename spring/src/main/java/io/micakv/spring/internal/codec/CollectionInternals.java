package io.micakv.spring.internal.codec;

import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.OutputStream;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import org.jspecify.annotations.Nullable;

/** What the JDK's collections tell only to Java's serialization. The bytes that it writes are thrown away. */
final class CollectionInternals {
    private CollectionInternals() {}

    /** The enum of an EnumSet or EnumMap, which may be empty. */
    static Class<?> enumClassOf(Object container, Collection<?> constants) {
        if (!constants.isEmpty()) {
            return ((Enum<?>) constants.iterator().next()).getDeclaringClass();
        }
        return Spy.on(container).classes.stream()
                .filter(Class::isEnum)
                .findFirst()
                .orElseThrow();
    }

    /**
     * Refuses a wrapper such as {@code Collections.unmodifiableMap} around a map or set that has its own way to compare
     * keys. The copy would use {@code equals}, and so miss what the original finds.
     */
    static void checkWrapped(Object container) {
        if (!isWrapper(container) || container instanceof SortedMap || container instanceof SortedSet) {
            return;
        }
        Object inner = Spy.on(container).wrapped;
        if (inner instanceof IdentityHashMap
                || (inner instanceof Map && !Shape.isOfJdk(inner.getClass()))
                || (inner instanceof SortedMap<?, ?> map && map.comparator() != null)
                || (inner instanceof SortedSet<?> set && set.comparator() != null)) {
            throw Shape.unsupported(
                    container.getClass(), " around a " + inner.getClass().getName());
        }
    }

    private static boolean isWrapper(Object value) {
        String name = value.getClass().getName();
        return (value instanceof Map || value instanceof Set)
                && value instanceof Serializable
                && name.startsWith("java.util.Collections$")
                && !name.contains("Empty")
                && !name.contains("Singleton");
    }

    /** Follows wrappers down to what they wrap, and does not write that. */
    private static final class Spy extends ObjectOutputStream {
        final List<Class<?>> classes = new ArrayList<>();

        @Nullable
        Object wrapped;

        private Spy(boolean unwraps) throws IOException {
            super(OutputStream.nullOutputStream());
            enableReplaceObject(unwraps);
        }

        static Spy on(Object container) {
            try (Spy spy = new Spy(isWrapper(container))) {
                spy.writeObject(container);
                return spy;
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }

        @Override
        protected void annotateClass(Class<?> type) {
            classes.add(type);
        }

        @Override
        protected @Nullable Object replaceObject(Object next) {
            if (isWrapper(next)) {
                return next;
            }
            if (wrapped == null && (next instanceof Map || next instanceof Set)) {
                wrapped = next;
            }
            return null;
        }
    }
}
