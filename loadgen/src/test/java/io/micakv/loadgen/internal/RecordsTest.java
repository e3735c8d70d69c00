package io.micakv.loadgen.internal;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashSet;
import java.util.Set;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class RecordsTest {
    @Property(seed = "1")
    void aKeyIsItsRecordInHexadecimal(@ForAll int number, @ForAll @IntRange(min = 1, max = 40) int keyBytes) {
        long record = Integer.toUnsignedLong(number);
        assertThat(new String(new Records(keyBytes, 0, 0, 0).key(record), US_ASCII))
                .isEqualTo("%040x".formatted(record).substring(40 - keyBytes));
    }

    @Property(seed = "2")
    void aValueShowsItsAgeItsRecordAndAnyDamage(
            @ForAll @IntRange(min = 4, max = 100) int valueBytes,
            @ForAll int write,
            @ForAll @IntRange(max = 999) int bit) {
        Records records = new Records(8, valueBytes, valueBytes, 1);
        byte[] value = records.value(5, write).clone();
        assertThat(records.check(5, value, valueBytes))
                .isEqualTo(valueBytes < 8 ? Records.AGE_UNKNOWN : Integer.toUnsignedLong(write));
        assertThat(new Records(8, valueBytes, valueBytes, 2).check(5, value, valueBytes))
                .isEqualTo(Records.AGE_UNKNOWN);
        assertThat(records.check(6, value, valueBytes)).isEqualTo(Records.WRONG);
        value[bit / 8 % valueBytes] ^= (byte) (1 << bit % 8);
        assertThat(records.check(5, value, valueBytes)).isEqualTo(Records.WRONG);
    }

    @Test
    void damageToAnyWordOfALongValueShows() {
        for (int bytes : new int[] {64, 120, 273, 1016, 1024, 8200, 20_001}) {
            Records records = new Records(8, bytes, bytes, 1);
            byte[] value = records.value(5, 9).clone();
            assertThat(records.check(5, value, bytes)).isEqualTo(9);
            for (int at = 0; at < bytes; at += Long.BYTES) {
                value[at] ^= 1;
                assertThat(records.check(5, value, bytes))
                        .as("byte %d of %d", at, bytes)
                        .isEqualTo(Records.WRONG);
                value[at] ^= 1;
            }
        }
    }

    @Test
    void sizesSpanTheirRangeAndAShortenedValueIsWrong() {
        Records records = new Records(8, 10, 1000, 1);
        Set<Integer> sizes = new HashSet<>();
        for (int write = 0; write < 2000; write++) {
            byte[] value = records.value(5, write);
            sizes.add(value.length);
            assertThat(records.check(5, value, value.length)).isEqualTo(write);
            assertThat(records.check(5, value, value.length - 1)).isEqualTo(Records.WRONG);
        }
        assertThat(sizes).hasSize(64).contains(10, 1000);
    }
}
