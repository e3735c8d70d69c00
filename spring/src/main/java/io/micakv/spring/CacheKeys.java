package io.micakv.spring;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.spring.internal.codec.KeyDigest;
import io.micakv.spring.internal.codec.Text;
import java.util.Base64;
import java.util.HexFormat;
import java.util.regex.Pattern;

/**
 * Names one cache's entries on the server: {@code prefix:cache::key}. A prefix has no double colon and a cache's name
 * is left with no colon at all, so no cache's keys start as another's do. Neither is left with a wildcard.
 */
final class CacheKeys {
    private static final int MAX_KEY_BYTES = 250;
    private static final int MAX_NAME_BYTES = 100;
    private static final int MAX_PREFIX_CHARS = 100;
    private static final Pattern PREFIX = Pattern.compile("[\\w./@{}-]+(:[\\w./@{}-]+)*");

    private final String start;
    private final int roomBytes;

    /** Takes a prefix that has been through {@link #checkPrefix}. */
    CacheKeys(String prefix, String cacheName) {
        start = prefix + escape(cacheName) + "::";
        roomBytes = MAX_KEY_BYTES - start.getBytes(UTF_8).length;
    }

    /** Returns nothing, or the prefix with one colon at its end. */
    static String checkPrefix(String prefix) {
        String bare = prefix.strip().replaceFirst(":+$", "");
        if (bare.isEmpty()) {
            return "";
        }
        if (bare.length() > MAX_PREFIX_CHARS || !PREFIX.matcher(bare).matches()) {
            throw new IllegalArgumentException("mica.cache.key-prefix takes up to " + MAX_PREFIX_CHARS
                    + " ASCII letters, digits, single colons and characters of _-./@{}, not '" + prefix + "'");
        }
        return bare + ':';
    }

    /** A glob for all of this cache's keys and no others. */
    byte[] pattern() {
        return (start + '*').getBytes(UTF_8);
    }

    /** The commonest keys stay readable. All but plain strings start with '#'. */
    String of(Object key) {
        if (key instanceof String text && isPlain(text)) {
            return start + text;
        } else if (key instanceof Long) {
            return start + "#L" + key;
        } else if (key instanceof Integer) {
            return start + "#I" + key;
        }
        try {
            return start + "##" + digest(key);
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException(
                    "a " + key.getClass().getName() + " cannot be a cache key: " + e.getMessage()
                            + ". Choose another with the annotation's 'key'",
                    e);
        }
    }

    private boolean isPlain(String text) {
        return text.length() <= roomBytes
                && !text.startsWith("#")
                && Text.isWellFormed(text)
                && text.getBytes(UTF_8).length <= roomBytes;
    }

    private static String escape(String name) {
        StringBuilder escaped = new StringBuilder();
        for (int i = 0; i < name.length(); i++) {
            char next = name.charAt(i);
            if (next < 128 && (Character.isLetterOrDigit(next) || "_-.".indexOf(next) >= 0)) {
                escaped.append(next);
            } else {
                escaped.append('%').append(HexFormat.of().toHexDigits(next));
            }
        }
        return name.isEmpty() || escaped.length() > MAX_NAME_BYTES ? '#' + digest(name) : escaped.toString();
    }

    private static String digest(Object key) {
        return Base64.getUrlEncoder().withoutPadding().encodeToString(KeyDigest.of(key));
    }
}
