package io.micakv.spring.internal.codec;

import java.lang.reflect.Modifier;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Queue;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The collections and maps that a stored value can make. The constants' names are stored, so they never change. */
enum Container {
    ARRAY_LIST(ArrayList.class),
    LINKED_LIST(LinkedList.class),
    COPY_ON_WRITE_LIST(CopyOnWriteArrayList.class),
    ARRAY_DEQUE(ArrayDeque.class),
    HASH_SET(HashSet.class),
    LINKED_SET(LinkedHashSet.class),
    TREE_SET(TreeSet.class),
    ENUM_SET(EnumSet.class),
    HASH_MAP(HashMap.class),
    LINKED_MAP(LinkedHashMap.class),
    CONCURRENT_MAP(ConcurrentHashMap.class),
    TREE_MAP(TreeMap.class),
    ENUM_MAP(EnumMap.class),
    FIXED_LIST(List.class),
    FIXED_SET(Set.class),
    FIXED_TREE_SET(SortedSet.class),
    FIXED_MAP(Map.class),
    FIXED_TREE_MAP(SortedMap.class);

    private static final Pattern UNMODIFIABLE = Pattern.compile("Immutable|Unmodifiable|Empty|Singleton");

    private static final ClassValue<Container> BY_CLASS = new ClassValue<>() {
        @Override
        protected Container computeValue(Class<?> type) {
            for (Container container : values()) {
                if (container.type == type) {
                    return container;
                }
            }
            return substitute(type);
        }
    };

    private final Class<?> type;

    Container(Class<?> type) {
        this.type = type;
    }

    /** For a collection or map of the JDK. */
    static Container of(Object value) {
        return value instanceof EnumSet<?> ? ENUM_SET : BY_CLASS.get(value.getClass());
    }

    /** No program can name the class of a view or of {@code List.of}, so another with its interface will do. */
    private static Container substitute(Class<?> type) {
        if (Modifier.isPublic(type.getModifiers()) || Queue.class.isAssignableFrom(type)) {
            throw Shape.unsupported(type, "");
        }
        boolean fixed = UNMODIFIABLE.matcher(type.getName()).find();
        if (SortedMap.class.isAssignableFrom(type)) {
            return fixed ? FIXED_TREE_MAP : TREE_MAP;
        } else if (Map.class.isAssignableFrom(type)) {
            return fixed ? FIXED_MAP : LINKED_MAP;
        } else if (SortedSet.class.isAssignableFrom(type)) {
            return fixed ? FIXED_TREE_SET : TREE_SET;
        } else if (Set.class.isAssignableFrom(type)) {
            return fixed ? FIXED_SET : LINKED_SET;
        }
        return fixed ? FIXED_LIST : ARRAY_LIST;
    }

    boolean isSorted() {
        return SortedSet.class.isAssignableFrom(type) || SortedMap.class.isAssignableFrom(type);
    }

    boolean isOfEnum() {
        return this == ENUM_SET || this == ENUM_MAP;
    }

    /** An empty collection to fill. The parameter is the comparator, or the enum's class. */
    @SuppressWarnings("JdkObsolete") // A LinkedList comes back as one.
    Collection<@Nullable Object> newCollection(@Nullable Object parameter) {
        return switch (this) {
            case ARRAY_LIST, FIXED_LIST -> new ArrayList<>();
            case LINKED_LIST -> new LinkedList<>();
            case COPY_ON_WRITE_LIST -> new CopyOnWriteArrayList<>();
            case ARRAY_DEQUE -> cast(new ArrayDeque<Object>());
            case HASH_SET -> new HashSet<>();
            case LINKED_SET, FIXED_SET -> new LinkedHashSet<>();
            case TREE_SET, FIXED_TREE_SET -> cast(new TreeSet<>((Comparator<?>) parameter));
            case ENUM_SET -> cast(EnumSet.noneOf(enumClass(parameter)));
            default -> throw new IllegalArgumentException(this + " is no collection");
        };
    }

    /** An empty map to fill. */
    Map<@Nullable Object, @Nullable Object> newMap(@Nullable Object parameter) {
        return switch (this) {
            case HASH_MAP -> new HashMap<>();
            case LINKED_MAP, FIXED_MAP -> new LinkedHashMap<>();
            case CONCURRENT_MAP -> cast(new ConcurrentHashMap<Object, Object>());
            case TREE_MAP, FIXED_TREE_MAP -> cast(new TreeMap<>((Comparator<?>) parameter));
            case ENUM_MAP -> cast(new EnumMap<>(enumClass(parameter)));
            default -> throw new IllegalArgumentException(this + " is no map");
        };
    }

    /** What the application gets of a collection or map that has been filled. */
    Object finish(Object filled) {
        return switch (this) {
            case FIXED_LIST -> Collections.unmodifiableList((List<?>) filled);
            case FIXED_SET -> Collections.unmodifiableSet((Set<?>) filled);
            case FIXED_TREE_SET -> Collections.unmodifiableNavigableSet((NavigableSet<?>) filled);
            case FIXED_MAP -> Collections.unmodifiableMap((Map<?, ?>) filled);
            case FIXED_TREE_MAP -> Collections.unmodifiableNavigableMap((NavigableMap<?, ?>) filled);
            default -> filled;
        };
    }

    /** Any enum will do for the compiler. The collection checks its elements against the real one. */
    private static Class<Container> enumClass(@Nullable Object parameter) {
        if (parameter instanceof Class<?> type && type.isEnum()) {
            return cast(type);
        }
        throw new IllegalArgumentException("a class is no enum");
    }

    @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
    private static <T> T cast(Object value) {
        return (T) value;
    }
}
