package io.micakv.engine.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.operation.Versions;
import io.micakv.engine.internal.table.Outcome;
import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What each operation means, on every table. */
class OperationsTest {
    @ParameterizedTest
    @EnumSource
    void conditionalWrites(TableKind kind) {
        try (Rig rig = new Rig(kind, 1 << 20, 80)) {
            assertThat(rig.apply(Op.REPLACE, "k", "a")).isEqualTo(Outcome.NOT_FOUND);
            assertThat(rig.apply(Op.COMPARE_AND_SET, "k", "a")).isEqualTo(Outcome.NOT_FOUND);
            assertThat(rig.apply(Op.ADD, "k", "a")).isEqualTo(Outcome.OK);
            assertThat(rig.apply(Op.ADD, "k", "b")).isEqualTo(Outcome.EXISTS);
            assertThat(rig.text("k")).isEqualTo("a");
            rig.caller.write.operand = rig.caller.found.version;
            assertThat(rig.apply(Op.COMPARE_AND_SET, "k", "c")).isEqualTo(Outcome.OK);
            assertThat(rig.apply(Op.COMPARE_AND_SET, "k", "d")).isEqualTo(Outcome.EXISTS);
            assertThat(rig.text("k")).isEqualTo("c");
            assertThat(rig.apply(Op.REPLACE, "k", "e")).isEqualTo(Outcome.OK);
            assertThat(rig.apply(Op.APPEND, "k", ">")).isEqualTo(Outcome.OK);
            assertThat(rig.apply(Op.PREPEND, "k", "<")).isEqualTo(Outcome.OK);
            assertThat(rig.text("k")).isEqualTo("<e>");
        }
    }

    @ParameterizedTest
    @EnumSource
    void aDeletedAndRewrittenKeyHasANewVersion(TableKind kind) {
        try (Rig rig = new Rig(kind, 1 << 20, 80)) {
            rig.apply(Op.PUT, "k", "a");
            rig.get("k");
            rig.caller.write.operand = rig.caller.found.version;
            rig.apply(Op.DELETE, "k", "");
            rig.apply(Op.PUT, "k", "a");
            assertThat(rig.apply(Op.COMPARE_AND_SET, "k", "b")).isEqualTo(Outcome.EXISTS);
        }
    }

    @ParameterizedTest
    @ValueSource(longs = {5, 1L << 55, (1L << 60) - 1, 1L << 60, -2})
    void aChosenVersionIsKeptAndLeavesThoseOfOtherKeysSmall(long version) {
        try (Rig rig = new Rig(TableKind.FIFO, 1 << 20, 80)) {
            rig.caller.write.version = version;
            for (Op op : new Op[] {Op.ADD, Op.INCREMENT, Op.APPEND, Op.INVALIDATE}) {
                assertThat(rig.apply(op, "k", "1")).isEqualTo(Outcome.OK);
                rig.get("k");
                assertThat(rig.caller.found.version).isEqualTo(version);
            }
            assertThat(Versions.isAfter(version, rig.operations.highestVersion()))
                    .isFalse();
            rig.caller.write.version = 0;
            rig.apply(Op.PUT, "other", "a");
            assertThat(rig.operations.lastVersion()).isBetween(6L, 1L << 53);
        }
    }

    @ParameterizedTest
    @CsvSource({
        "INCREMENT, 9, 1, 10",
        "INCREMENT, 007, 0, 7",
        "INCREMENT, 18446744073709551615, 2, 1",
        "INCREMENT, 1, 18446744073709551614, 18446744073709551615",
        "DECREMENT, 10, 1, 9",
        "DECREMENT, 5, 18446744073709551615, 0"
    })
    void countersAreUnsignedAndKeepFlagsAndExpiry(Op op, String before, String step, String after) {
        try (Rig rig = new Rig(TableKind.FIFO, 1 << 20, 80)) {
            rig.caller.write.item.flags = -7;
            rig.apply(Op.PUT, "n", before.getBytes(UTF_8), 500);
            rig.caller.write.item.flags = 0;
            rig.caller.write.operand = Long.parseUnsignedLong(step);
            assertThat(rig.apply(op, "n", "")).isEqualTo(Outcome.OK);
            assertThat(Long.toUnsignedString(rig.caller.write.result)).isEqualTo(after);
            assertThat(rig.text("n")).isEqualTo(after);
            assertThat(rig.caller.found.flags).isEqualTo(-7);
            assertThat(rig.caller.found.expiresAtMillis).isEqualTo(500);
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "-1", "1.5", "x", "18446744073709551616", "111111111111111111111"})
    void onlyNumbersCount(String value) {
        try (Rig rig = new Rig(TableKind.FIFO, 1 << 20, 80)) {
            rig.apply(Op.PUT, "n", value);
            assertThat(rig.apply(Op.INCREMENT, "n", "")).isEqualTo(Outcome.NOT_A_NUMBER);
            assertThat(rig.text("n")).isEqualTo(value);
        }
    }

    @ParameterizedTest
    @EnumSource
    void expiryIsExactToTheMillisecondDecadesAhead(TableKind kind) {
        try (Rig rig = new Rig(kind, 1 << 20, 80)) {
            long expiresAt = Duration.ofDays(34 * 365).toMillis() + 777;
            rig.apply(Op.PUT, "k", Rig.EMPTY, expiresAt);
            rig.now = expiresAt - 1;
            assertThat(rig.get("k")).isEmpty();
            rig.now++;
            assertThat(rig.get("k")).isNull();
            assertThat(rig.table.counters().expirations).isOne();
        }
    }

    @ParameterizedTest
    @EnumSource
    void theLargestValueFitsAndOneMoreByteKeepsTheOld(TableKind kind) {
        try (Rig rig = new Rig(kind, 8 << 20, 80)) {
            String key = "k".repeat(250);
            assertThat(rig.put(key, 1 << 20)).isEqualTo(Outcome.OK);
            assertThat(rig.put(key, (1 << 20) + 1)).isEqualTo(Outcome.TOO_LARGE);
            assertThat(rig.apply(Op.APPEND, key, "x")).isEqualTo(Outcome.TOO_LARGE);
            assertThat(rig.get(key)).hasSize(1 << 20);
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"S3FIFO", "STORE"})
    void aPartitionCanExceedTwoGibibytes(TableKind kind) {
        // An index sized for tiny items fills the first 2.6 GiB, so items lie beyond without that much being touched.
        try (Rig rig = new Rig(kind, 9L << 30, 8)) {
            for (int i = 0; i < 2000; i++) {
                rig.apply(Op.PUT, "key" + i, "value" + i);
            }
            for (int i = 0; i < 2000; i++) {
                assertThat(rig.text("key" + i)).isEqualTo("value" + i);
                assertThat(rig.caller.found.valueOffset).isGreaterThan(1L << 31);
            }
        }
    }
}
