package io.micakv.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.time.DayOfWeek;
import java.util.AbstractCollection;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.springframework.cache.interceptor.SimpleKey;

class CacheKeysTest {
    private final CacheKeys keys = new CacheKeys(CacheKeys.checkPrefix("shop"), "users");

    /** Has the identity's hash code and text. */
    static final class Query {
        final String text;

        Query(String text) {
            this.text = text;
        }
    }

    record Name(String text) {}

    /** Has more to it than its elements. */
    static final class Page extends AbstractCollection<String> {
        final int number;

        Page(int number) {
            this.number = number;
        }

        @Override
        public Iterator<String> iterator() {
            return Collections.emptyIterator();
        }

        @Override
        public int size() {
            return 0;
        }
    }

    @Test
    void theFormOfAKeyNeverChanges() {
        assertThat(keys.of("ann")).isEqualTo("shop:users::ann");
        assertThat(keys.of(42L)).isEqualTo("shop:users::#L42");
        assertThat(keys.of(new SimpleKey("a", 1, DayOfWeek.MONDAY)))
                .isEqualTo("shop:users::##XO-QNmJnXm-fmc0y1LyBbgupWWNUJd1nbvgpmzN8Wb4");
    }

    @Test
    void differentKeysDifferAndFitTheServer() {
        List<String> names = Stream.of(
                        "",
                        "1",
                        1,
                        1L,
                        (short) 1,
                        "#L1",
                        "?",
                        "\uD83D",
                        "\uD83E",
                        "é".repeat(120),
                        "k".repeat(237),
                        "k".repeat(238),
                        "k".repeat(100_000) + 1,
                        "k".repeat(100_000) + 2,
                        SimpleKey.EMPTY,
                        new SimpleKey((Object) null),
                        new SimpleKey("a", null),
                        new SimpleKey("a", "null"),
                        new SimpleKey("a,b", "c"),
                        new SimpleKey("a", "b,c"),
                        new SimpleKey(List.of(1), List.of()),
                        new SimpleKey(List.of(), List.of(1)),
                        List.of(1, 2),
                        List.of(2, 1),
                        Set.of(1, 2),
                        Map.of(1, 2),
                        Map.of(2, 1),
                        new int[] {1, 2},
                        Optional.of(1),
                        Optional.empty(),
                        String.class,
                        Path.of("a"),
                        new Name("a"),
                        new Page(1),
                        new Page(2),
                        Locale.US,
                        new Locale("en_US"),
                        new Locale("en_GB"),
                        new Query("a"),
                        new Query("b"))
                .map(key -> new String(keys.of(key).getBytes(UTF_8), UTF_8))
                .toList();
        assertThat(names).doesNotHaveDuplicates().allMatch(name -> name.getBytes(UTF_8).length <= 250);
    }

    @Test
    void keysWithTheSameContentAreTheSame() {
        assertThat(keys.of(new SimpleKey(new Query("a"), new int[] {1})))
                .isEqualTo(keys.of(new SimpleKey(new Query("a"), new int[] {1})));
        assertThat(keys.of(List.of(1))).isEqualTo(keys.of(new ArrayList<>(List.of(1))));
        assertThat(keys.of(new LinkedHashSet<>(List.of(1, 2)))).isEqualTo(keys.of(new LinkedHashSet<>(List.of(2, 1))));
    }

    @Test
    void aKeyWithoutContentIsRefused() {
        assertThatThrownBy(() -> keys.of(new SimpleKey(1, new Object())))
                .hasMessageContaining("cannot be a cache key: java.lang.Object is not supported");
    }

    @Test
    void theLongestPrefixAndNameLeaveRoomForADigest() {
        CacheKeys longest = new CacheKeys(CacheKeys.checkPrefix("p".repeat(100) + "::"), "n".repeat(100));
        assertThat(longest.of(SimpleKey.EMPTY)).hasSizeLessThanOrEqualTo(250);
    }
}
