package io.micakv.engine.internal.log;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.engine.internal.Caller;
import io.micakv.engine.internal.Rig;
import io.micakv.engine.internal.TableKind;
import io.micakv.engine.internal.allocator.FreeLists;
import io.micakv.engine.internal.bucket.Buckets;
import io.micakv.engine.internal.hopscotch.HopSlots;
import io.micakv.engine.internal.hotring.RingNode;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.operation.Write;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.Outcome;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class CacheTableTest {
    private static final int BYTES = 256 << 10;

    @Test
    void layoutSizes() {
        assertThat(Buckets.BUCKET_BYTES).isEqualTo(64);
        assertThat(ItemLayout.HEADER_BYTES).isEqualTo(24);
        assertThat(ItemLayout.SHORT_HEADER_BYTES).isEqualTo(16);
        assertThat(FreeLists.MIN_BLOCK_BYTES).isEqualTo(32);
        assertThat(HopSlots.BYTES).isEqualTo(12);
        assertThat(RingNode.HEADER_BYTES).isEqualTo(40);
    }

    /** An optimistic reader may meet any bytes, and learns only afterwards that they were being overwritten. */
    @Test
    void lengthsThatLeadOutOfBoundsAreAMiss() {
        Caller caller = new Caller(Caller::mixedHash);
        Write write = caller.write(Op.PUT, "key", new byte[50], Item.NEVER);
        MemorySegment memory = Arena.ofAuto().allocate(80, Long.BYTES);

        ItemLayout.write(memory, 0, 80, 0, write.key, write.item);
        assertThat(ItemLayout.copyIfKeyMatches(memory, 0, write.key, caller.found, caller.scratch))
                .isTrue();
        assertThat(ItemLayout.copyIfKeyMatches(memory.asSlice(0, 76), 0, write.key, caller.found, caller.scratch))
                .isFalse();
        assertThat(ItemLayout.copyIfKeyMatches(memory, 0, write.key, caller.found, caller.scratch.asSlice(0, 49)))
                .isFalse();
        assertThat(ItemLayout.copyIfKeyMatches(memory, 80, write.key, caller.found, caller.scratch))
                .isFalse();
    }

    @Test
    void anUpdateThatFitsStaysInPlaceAndOneThatDoesNotSparesItsNeighbour() {
        try (Rig rig = new Rig(TableKind.FIFO, BYTES, 80)) {
            rig.put("12345678", 64);
            rig.apply(Op.PUT, "neighbour", "intact");
            rig.has("12345678");
            long place = rig.caller.found.valueOffset;
            for (int size : new int[] {0, 64, 65}) {
                rig.put("12345678", size);
                assertThat(rig.get("12345678")).hasSize(size);
                assertThat(rig.caller.found.valueOffset == place).isEqualTo(size <= 64);
                assertThat(rig.text("neighbour")).isEqualTo("intact");
            }
        }
    }

    @Test
    void fullBucketsEvictTheirOldestEntryThatIsNeitherPinnedNorUsed() {
        try (Rig rig = new Rig(TableKind.S3FIFO::create, BYTES, 80, (memory, offset, length) -> 42)) {
            rig.flood("k", 160, 8);
            rig.apply(Op.PIN, "k0", "");
            rig.get("k1");
            rig.flood("new", 2, 8);
            assertThat(rig.countPresent("k", 0, 2)).isEqualTo(2);
            assertThat(rig.countPresent("k", 2, 4)).isZero();
            assertThat(rig.countPresent("k", 4, 160) + rig.countPresent("new", 0, 2))
                    .isEqualTo(158);
            assertThat(rig.table.counters().indexEvictions).isEqualTo(2);
            assertThat(rig.table.counters().logEvictions).isZero();
        }
    }

    @Test
    void aBucketKeepsSlotsForNewItems() {
        try (Rig rig = new Rig(TableKind.FIFO::create, BYTES, 80, (memory, offset, length) -> 42)) {
            rig.flood("k", 160, 8);
            assertThat(IntStream.range(0, 160).mapToObj(i -> rig.apply(Op.PIN, "k" + i, "")))
                    .filteredOn(Outcome.PIN_LIMIT::equals)
                    .hasSize(80);
        }
    }

    @ParameterizedTest
    @CsvSource({
        "FIFO,false",
        "LRU,true",
        "APPROX_LRU,true",
        "CLOCK,true",
        "S3FIFO,true",
        "HOPSCOTCH_CACHE,true",
        "HOTRING_CACHE,true"
    })
    void aKeyThatIsReadOftenSurvivesAllButFifo(TableKind kind, boolean survives) {
        try (Rig rig = new Rig(kind, BYTES, 80)) {
            rig.put("hot", 64);
            for (int round = 0; round < 200; round++) {
                rig.flood(round + "cold", 100, 64);
                rig.get("hot");
            }
            assertThat(rig.has("hot")).isEqualTo(survives);
        }
    }

    @ParameterizedTest
    @CsvSource({"LRU,true", "APPROX_LRU,false"})
    void onlyExactLruMovesAYoungItem(TableKind kind, boolean moves) {
        try (Rig rig = new Rig(kind, BYTES, 80)) {
            rig.flood("k", 10, 64);
            rig.has("k0");
            long place = rig.caller.found.valueOffset;
            rig.get("k0");
            assertThat(rig.caller.found.valueOffset != place).isEqualTo(moves);
        }
    }

    @ParameterizedTest
    @CsvSource({"S3FIFO,true", "CLOCK,false"})
    void s3FifoKeepsAWorkingSetThroughAScan(TableKind kind, boolean keeps) {
        try (Rig rig = new Rig(kind, BYTES, 80)) {
            for (int i = 0; i < 20_000; i++) {
                if (rig.get("set" + i % 2000) == null) {
                    rig.put("set" + i % 2000, 70);
                }
            }
            rig.flood("scan", 20_000, 70);
            assertThat(rig.countPresent("set", 0, 2000) > 1600).isEqualTo(keeps);
        }
    }

    @ParameterizedTest
    @EnumSource(
            mode = EnumSource.Mode.MATCH_NONE,
            names = {"STORE", "HO.*"})
    void dataThatIsOnlyWrittenGetsMostOfTheMemory(TableKind kind) {
        try (Rig rig = new Rig(kind, BYTES, 80)) {
            rig.flood("key", 20_000, 72);
            assertThat(rig.countPresent("key", 18_200, 20_000)).isGreaterThan(1780);
        }
    }

    @ParameterizedTest
    @CsvSource({"S3FIFO,0,108", "S3FIFO,5000,116", "CLOCK,0,108", "LRU,0,108", "APPROX_LRU,0,108", "FIFO,5000,116"})
    void itemsOfEightyBytesTakeLittleMore(TableKind kind, long expiresAt, long bytesEach) {
        int records = 100_000;
        try (Rig rig = new Rig(kind, records * bytesEach, 80)) {
            for (int i = 0; i < records; i++) {
                rig.apply(Op.PUT, "0123456789" + (records + i), new byte[64], expiresAt);
            }
            assertThat(rig.countPresent("0123456789", records, 2 * records)).isEqualTo(records);
        }
    }

    @Test
    void anItemWithAShortHeaderTakesAnExpiryAndKeepsTheRest() {
        try (Rig rig = new Rig(TableKind.S3FIFO, BYTES, 80)) {
            int pinned = 0;
            while (rig.apply(Op.PUT, "pin" + (10_000 + pinned), "8 bytes!") == Outcome.OK
                    && rig.apply(Op.PIN, "pin" + (10_000 + pinned), "") == Outcome.OK) {
                pinned++;
            }
            assertThat(rig.table.counters().pinnedBytes).isEqualTo(32L * pinned);
            for (int i = 10_000; i < 10_000 + pinned; i++) {
                rig.has("pin" + i);
                long version = rig.caller.found.version;
                assertThat(rig.apply(Op.TOUCH, "pin" + i, new byte[0], 777)).isEqualTo(Outcome.OK);
                assertThat(rig.text("pin" + i)).isEqualTo("8 bytes!");
                assertThat(rig.caller.found)
                        .extracting("version", "expiresAtMillis", "flags", "pinned")
                        .containsExactly(version, 777L, 0, true);
            }
        }
    }

    @Test
    void itemsThatAreNoLongerUsedLeaveTheMainQueue() {
        try (Rig rig = new Rig(TableKind.S3FIFO, BYTES, 80)) {
            for (int i = 0; i < 20_000; i++) {
                if (rig.get("old" + i % 2400) == null) {
                    rig.put("old" + i % 2400, 70);
                }
            }
            rig.flood("token", 90_000, 70);
            assertThat(rig.countPresent("token", 88_500, 90_000)).isGreaterThan(1450);
        }
    }

    @ParameterizedTest
    @EnumSource(mode = EnumSource.Mode.MATCH_NONE, names = ".*STORE")
    void pinnedItemsStayWithinATenthOfTheMemory(TableKind kind) {
        try (Rig rig = new Rig(kind, BYTES, 80)) {
            int pinned = 0;
            while (rig.put("pin" + pinned, 500) == Outcome.OK && rig.apply(Op.PIN, "pin" + pinned, "") == Outcome.OK) {
                pinned++;
            }
            assertThat(rig.table.counters().pinnedBytes).isBetween(BYTES / 10 - 600L, BYTES / 10L);
            rig.flood("small", 20_000, 64);
            rig.flood("huge", 20, rig.table.maxValueBytes());
            assertThat(rig.countPresent("pin", 0, pinned)).isEqualTo(pinned);
            rig.apply(Op.UNPIN, "pin0", "");
            rig.flood("small again", 5000, 64);
            rig.flood("huge again", 20, rig.table.maxValueBytes());
            assertThat(rig.has("pin0")).isFalse();
        }
    }

    @Test
    void aPinnedItemCannotOutgrowTheBudgetAHeaderAtATime() {
        try (Rig rig = new Rig(TableKind.S3FIFO, BYTES, 80)) {
            int length = BYTES / 10 - 1000;
            rig.put("pin", length);
            assertThat(rig.apply(Op.PIN, "pin", "")).isEqualTo(Outcome.OK);
            for (int i = 0; i < 500 && rig.put("pin", length + 8 * i) == Outcome.OK; i++) {
                assertThat(rig.apply(Op.TOUCH, "pin", new byte[0], 1_000_000)).isEqualTo(Outcome.OK);
            }
            assertThat(rig.table.counters().pinnedBytes).isBetween(BYTES / 10 - 8L, BYTES / 10 + 8L);
        }
    }

    @Test
    void itemsThatExpireAWholeTurnOfTheWheelLaterAreNotSearchedFor() {
        try (Rig rig = new Rig(TableKind.S3FIFO, BYTES, 80)) {
            long turnMillis = 2048 * 256;
            rig.now = 1000;
            for (int i = 0; i < BYTES / 50; i++) {
                rig.apply(Op.PUT, "k" + i, new byte[64], rig.now + turnMillis);
            }
            Zones zones = ((CacheTable) rig.table).log().zones;
            assertThat(zones.mayBeDue(rig.now)).isFalse();
            rig.now += turnMillis;
            assertThat(zones.mayBeDue(rig.now)).isTrue();
            long evictions = rig.table.counters().logEvictions;
            rig.flood("new", BYTES / 200, 64);
            assertThat(rig.table.counters().logEvictions).isEqualTo(evictions);
        }
    }

    @Test
    void anExpiredPinGivesItsBudgetBackUnread() {
        try (Rig rig = new Rig(TableKind.S3FIFO, BYTES, 80)) {
            rig.apply(Op.PUT, "brief", new byte[20_000], 100);
            rig.put("next", 20_000);
            rig.apply(Op.PIN, "brief", "");
            assertThat(rig.apply(Op.PIN, "next", "")).isEqualTo(Outcome.PIN_LIMIT);
            rig.now = 100;
            while (rig.table.maintain(rig.now)) {
                assertThat(rig.has("next")).isTrue();
            }
            assertThat(rig.apply(Op.PIN, "next", "")).isEqualTo(Outcome.OK);
        }
    }

    /** The place of an evicted item fills with values that look like it. */
    @ParameterizedTest
    @EnumSource(names = {"FIFO", "S3FIFO"})
    void anEvictedKeyIsNotFoundInsideAnotherValue(TableKind kind) {
        KeyHasher twoBuckets = (memory, offset, length) -> length == 8 ? 1 : 1L << 47;
        try (Rig rig = new Rig(kind::create, BYTES, 80, twoBuckets)) {
            rig.put("padding", 1000 - 7);
            rig.put("victim78", 0);
            rig.has("victim78");
            byte[] image = rig.caller
                    .found
                    .memory
                    .asSlice(rig.caller.found.valueOffset - 24, 32)
                    .toArray(JAVA_BYTE);
            ByteBuffer forgeries = ByteBuffer.allocate(8 + 32 * 999);
            forgeries.position(8);
            while (forgeries.hasRemaining()) {
                forgeries.put(image);
            }
            rig.flood("evict", 100, 5000);
            for (int i = 0; i < 2000; i++) {
                rig.apply(Op.PUT, "%032d".formatted(i), forgeries.array(), Item.NEVER);
                assertThat(rig.has("victim78")).isFalse();
            }
        }
    }
}
