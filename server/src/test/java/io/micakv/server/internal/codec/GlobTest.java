package io.micakv.server.internal.codec;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.lang.foreign.MemorySegment;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GlobTest {
    private final Glob glob = new Glob();

    @ParameterizedTest
    @CsvSource(delimiter = ' ', textBlock = """
            * anything true
            '' a false
            user:* user: true
            user:* xuser:1 false
            *:1 user:1 true
            *:1 user:12 false
            a**b axxb true
            h?llo hÿllo true
            h?llo hllo false
            h[ae]llo hello true
            h[ae]llo hillo false
            h[^e]llo hallo true
            h[^e]llo hello false
            [a-c] b true
            [c-a] b true
            [a-c] d false
            [a-] - true
            [\\]] ] true
            [] a false
            [ab a true
            a\\* a* true
            a\\* ab false
            a\\ a\\ true
            A a false
            """)
    void eachElementMeansWhatItDoesInAShell(String pattern, String key, boolean expected) {
        assertThat(matches(pattern, key)).isEqualTo(expected);
    }

    @Test
    void longPatternsMatchAsRegularExpressionsDo() {
        Random random = new Random(1);
        int matched = 0;
        for (int round = 0; round < 2000; round++) {
            StringBuilder key = new StringBuilder();
            random.ints(1 + random.nextInt(234), 'a', 'c').forEach(key::appendCodePoint);
            StringBuilder pattern = new StringBuilder(key);
            for (int edits = random.nextInt(4); edits > 0; edits--) {
                int at = random.nextInt(pattern.length());
                pattern.replace(at, at + 1 + random.nextInt(2), "*?a".substring(edits - 1, edits));
            }
            boolean expected =
                    key.toString().matches(pattern.toString().replace("?", ".").replace("*", ".*"));
            assertThat(matches(pattern.toString(), key.toString()))
                    .as("%s on %s", pattern, key)
                    .isEqualTo(expected);
            matched += expected ? 1 : 0;
        }
        assertThat(matched).isBetween(200, 1800);
    }

    /** A matcher that backtracks would never end. */
    @Test
    void manyStarsCostNoMore() {
        assertThat(matches("*a".repeat(116) + "b", "a".repeat(250))).isFalse();
        assertThat(matches("*a".repeat(117), "a".repeat(250))).isTrue();
    }

    private boolean matches(String pattern, String key) {
        glob.compile(MemorySegment.ofArray(pattern.getBytes(ISO_8859_1)), 0, pattern.length());
        return glob.matches(MemorySegment.ofArray(key.getBytes(ISO_8859_1)), 0, key.length());
    }
}
