package io.micakv.spring.internal.codec;

import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;

/**
 * The classes that a stored value may name: those in the trusted packages, and those that this process has itself
 * stored. No other class is even loaded. Thread-safe.
 */
final class TrustedClasses {
    private static final Pattern PRIMITIVE_ARRAY = Pattern.compile("\\[+[ZBCSIJFD]");
    private static final Pattern ARRAY_PREFIX = Pattern.compile("^\\[+L");

    private final Map<String, Class<?>> known = new ConcurrentHashMap<>();
    private final List<String> prefixes;
    private final ClassLoader loader;

    TrustedClasses(Collection<String> packages, ClassLoader loader) {
        prefixes = packages.stream().map(name -> name + '.').toList();
        this.loader = loader;
    }

    void add(Class<?> type) {
        if (known.get(type.getName()) != type) {
            known.put(type.getName(), type);
        }
    }

    /** The JDK's classes pass, for the sake of enums and arrays. They have no {@link Shape}, so no object is made. */
    Class<?> resolve(String name) throws ClassNotFoundException {
        Class<?> type = known.get(name);
        if (type != null) {
            return type;
        }
        String element = ARRAY_PREFIX.matcher(name).replaceFirst("");
        if (!element.startsWith("java.")
                && !PRIMITIVE_ARRAY.matcher(name).matches()
                && prefixes.stream().noneMatch(element::startsWith)) {
            throw new IllegalArgumentException(name + " is not in mica.cache.trusted-packages");
        }
        type = Class.forName(name, false, loader);
        known.put(name, type);
        return type;
    }
}
