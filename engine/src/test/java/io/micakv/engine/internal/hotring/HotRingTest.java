package io.micakv.engine.internal.hotring;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.engine.internal.Caller;
import io.micakv.engine.internal.Rig;
import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.engine.internal.table.TableReader;
import io.micakv.engine.internal.table.TableSpec;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class HotRingTest {
    private static final int BYTES = 1 << 20;

    private HotRing rings;

    @Test
    void layoutSizes() {
        assertThat(RingNode.REHASH_NODE_BYTES).isEqualTo(24);
        assertThat(RingNode.usedBytes(1, 8)).as("a key is padded to a word").isEqualTo(56);
    }

    @ParameterizedTest
    @EnumSource
    void theHeadFollowsTheHotItem(HotRing.Strategy strategy) {
        try (Rig rig = oneRing(strategy, 8)) {
            for (int hot = 0; hot < 8; hot++) {
                String key = "k" + hot;
                assertThat(settledVisits(rig, () -> rig.get(key))).isEqualTo(1);
            }
        }
    }

    /** In a ring of 0 to 7, the head at 5 would make each read of 2 and 3 go most of the way round. */
    @Test
    void samplingFindsTheCheapestPlaceForSeveralHotItems() {
        try (Rig rig = oneRing(HotRing.Strategy.SAMPLING, 8)) {
            assertThat(settledVisits(
                            rig, () -> Stream.of("k2", "k5", "k3", "k5").forEach(rig::get)))
                    .isEqualTo(1 + 4 + 2 + 4);
        }
    }

    @ParameterizedTest
    @EnumSource
    void updatesByCopyMakeThePredecessorHot(HotRing.Strategy strategy) {
        try (Rig rig = oneRing(strategy, 8)) {
            assertThat(settledVisits(rig, () -> rig.put("k4", 100))).isEqualTo(2);
        }
    }

    @Test
    void aNewVersionAndASuccessorInheritTheHead() {
        try (Rig rig = oneRing(HotRing.Strategy.SAMPLING, 8)) {
            settledVisits(rig, () -> rig.get("k4"));
            rig.put("k4", 100);
            assertThat(visits(rig, () -> rig.has("k4"))).isEqualTo(1);
            rig.apply(Op.DELETE, "k4", "");
            assertThat(visits(rig, () -> rig.has("k5"))).isEqualTo(1);
        }
    }

    @Test
    void aMissEndsAtItsPlaceInTheOrder() {
        try (Rig rig = oneRing(HotRing.Strategy.SAMPLING, 8)) {
            rig.apply(Op.DELETE, "k2", "");
            assertThat(visits(rig, () -> rig.get("k2"))).isEqualTo(3);
        }
    }

    @ParameterizedTest
    @CsvSource({"8,0", "9,1"})
    void onlyAValueOfOneWordIsUpdatedInPlace(int valueBytes, int copies) {
        try (Rig rig = oneRing(HotRing.Strategy.SAMPLING, 0)) {
            rig.put("k", valueBytes);
            RingArena arena = ((HotRingTable) rig.table).arena;
            long free = arena.space.freeBytes();
            rig.put("k", valueBytes);
            assertThat(Long.signum(free - arena.space.freeBytes())).isEqualTo(copies);
        }
    }

    @Test
    void longSearchesGrowTheTableAndHotOnesDoNot() {
        try (Rig rig = new Rig(
                (spec, stoppers) -> {
                    rings = new HotRing(spec.memory(), 1, false, HotRing.Strategy.SAMPLING, 7, 10);
                    stoppers.accept(rings.startRehashing(Throwable::printStackTrace)::close);
                    return rings.open(0);
                },
                BYTES,
                8,
                Caller::mixedHash)) {
            for (int i = 0; i < 1024; i++) {
                rig.put("k" + i, 1);
                IntStream.range(0, 100).forEach(_ -> rig.get("k0"));
            }
            assertThat(rings.rings()).isEqualTo(128);
            for (int i = 0; rings.rings() < 512; i = (i + 1) % 1024) {
                assertThat(rig.get("k" + i)).hasSize(1);
            }
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {8, 60_000})
    void aCacheHasRoomForEnoughRingsAndNoMoreWhateverSizeWasExpected(int expectedBytes) throws InterruptedException {
        TableSpec spec = new TableSpec(Arena.ofAuto().allocate(BYTES, 64), expectedBytes, Caller::mixedHash, true);
        rings = new HotRing(spec, 1, true, HotRing.Strategy.RANDOM);
        for (int i = 0; i < 8; i++) {
            rings.rehash();
        }
        assertThat(rings.rings()).isGreaterThanOrEqualTo(BYTES / 512);
        assertThat(rings.commonMemory().byteSize()).isLessThan(BYTES / 10);
    }

    @Test
    void aStalledReaderKeepsItsValueAndOnlyDelaysReuse() throws Exception {
        try (Rig rig = oneRing(HotRing.Strategy.SAMPLING, 0)) {
            rig.apply(Op.PUT, "k", "the first of many values");
            Caller stalled = new Caller(HotRingTest::lastByte);
            TableReader reader = rig.table.newConcurrentReader(stalled.scratch);
            reader.get(stalled.key("k"), 1, stalled.found);
            IntStream.range(0, 500).forEach(_ -> rig.put("k", 24));
            assertThat(stalled.foundValue()).asString().isEqualTo("the first of many values");
            reader.release();
            IntStream.range(0, 200_000)
                    .forEach(_ -> assertThat(rig.put("k", 1000)).isEqualTo(Outcome.OK));
        }
    }

    /** Keys are in the order of their last byte. */
    private Rig oneRing(HotRing.Strategy strategy, int keys) {
        Rig rig = new Rig(
                (spec, _) -> new HotRing(spec.memory(), 1, false, strategy, 0, 0).open(0),
                BYTES,
                8,
                HotRingTest::lastByte);
        rig.flood("k", keys, 100);
        return rig;
    }

    private static long lastByte(MemorySegment memory, long offset, int length) {
        return (long) memory.get(JAVA_BYTE, offset + length - 1) << 32;
    }

    private static long settledVisits(Rig rig, Runnable action) {
        IntStream.range(0, 100).forEach(_ -> action.run());
        return visits(rig, action);
    }

    private static long visits(Rig rig, Runnable action) {
        long before = ((HotRingTable) rig.table).visits();
        action.run();
        return ((HotRingTable) rig.table).visits() - before;
    }
}
