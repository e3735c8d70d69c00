package io.micakv.engine.internal.hopscotch;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.engine.internal.Caller;
import io.micakv.engine.internal.Rig;
import io.micakv.engine.internal.TableKind;
import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.table.Outcome;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableReader;
import java.lang.foreign.ValueLayout;
import java.nio.charset.StandardCharsets;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class HopscotchTest {
    private static final int SLOTS = 1 << 16;

    @Test
    void aNeighbourhoodHoldsThirtyTwoEntriesAndSplitsInVainAreBounded() {
        // All keys have one home, so each overflow of the neighbourhood asks for a split.
        try (Rig rig = new Rig(TableKind.HOPSCOTCH_STORE::create, 1 << 20, 4000, (_, _, _) -> 42)) {
            rig.flood("k", 32, 1);
            assertThat(rig.put("one more", 1)).isEqualTo(Outcome.OUT_OF_SPACE);
            assertThat(((HopscotchTable) rig.table).indexBytes()).isLessThan((1 << 20) * 55 / 100);
            assertThat(rig.countPresent("k", 0, 32)).isEqualTo(32);
        }
    }

    @Test
    void theIndexGrowsIntoTheItemsAndLosesNone() {
        try (Rig rig = new Rig(TableKind.HOPSCOTCH_STORE, 4 << 20, 4000)) {
            long firstBytes = ((HopscotchTable) rig.table).indexBytes();
            int stored = 0;
            while (rig.put("k" + stored, 1) == Outcome.OK) {
                stored++;
            }
            assertThat(((HopscotchTable) rig.table).indexBytes()).isGreaterThan(8 * firstBytes);
            assertThat(stored).isGreaterThan((4 << 20) / 60);
            assertThat(rig.countPresent("k", 0, stored)).isEqualTo(stored);
        }
    }

    @Test
    void theIndexOfACacheShrinksWithoutHidingAnItemFromAScan() {
        try (Rig rig = new Rig(TableKind.HOPSCOTCH_CACHE, 1 << 20, 8)) {
            rig.flood("k", 1000, 1);
            long firstBytes = ((HopscotchTable) rig.table).indexBytes();
            Set<String> seen = new HashSet<>();
            long cursor = 0;
            for (int step = 0; cursor != Table.SCAN_END; step++) {
                cursor = rig.table.scan(cursor, rig.now, (key, _) -> {
                    byte[] bytes = key.memory.asSlice(key.offset, key.length).toArray(ValueLayout.JAVA_BYTE);
                    seen.add(new String(bytes, StandardCharsets.UTF_8));
                });
                if (step == 10) {
                    rig.flood("large", 40, 20_000);
                }
            }
            assertThat(((HopscotchTable) rig.table).indexBytes()).isLessThanOrEqualTo(firstBytes / 4);
            assertThat(seen)
                    .containsAll(IntStream.range(0, 1000).mapToObj(i -> "k" + i).toList());
        }
    }

    @Test
    void displacementFillsNineTenthsOfTheSlots() {
        try (Rig rig = new Rig((spec, _) -> new HopscotchTable(spec, true, SLOTS), 16 << 20, 8, Caller::mixedHash)) {
            rig.flood("k", SLOTS * 9 / 10, 1);
            assertThat(rig.table.counters().indexEvictions).isLessThan(SLOTS / 500);
            assertThat(rig.countPresent("k", 0, SLOTS)).isEqualTo(rig.table.counters().items);
        }
    }

    @Test
    void churnDoesNotInflateTheIndex() {
        churn(2 << 20, 750_000);
    }

    @Tag("stress")
    @Test
    void longChurnDoesNotInflateTheIndex() {
        churn(8 << 20, 3_000_000);
    }

    private static void churn(int bytes, int writes) {
        try (Rig rig = new Rig(TableKind.HOPSCOTCH_CACHE, bytes, 40)) {
            rig.flood("k", writes, 30);
            assertThat(((HopscotchTable) rig.table).indexBytes())
                    .isLessThan(rig.table.counters().items * HopSlots.BYTES * 3);
        }
    }

    /** The table is kept so full that most insertions displace, and at first split. */
    @Test
    void aReaderNeverMissesAKeyThatIsBeingDisplaced() throws Exception {
        displaceUnderAReader(400_000);
    }

    @Tag("stress")
    @Test
    void aReaderNeverMissesAKeyThatIsBeingDisplacedForLong() throws Exception {
        displaceUnderAReader(5_000_000);
    }

    private static void displaceUnderAReader(int writes) throws Exception {
        int lasting = 600;
        try (Rig rig =
                new Rig((spec, _) -> new HopscotchTable(spec, false, 1024), 128 << 10, 4000, Caller::mixedHash)) {
            rig.flood("lasting", lasting, 1);
            AtomicBoolean done = new AtomicBoolean();
            CompletableFuture<Long> misses = CompletableFuture.supplyAsync(() -> {
                Caller caller = new Caller(Caller::mixedHash);
                TableReader reader = rig.table.newConcurrentReader(caller.scratch);
                return IntStream.iterate(0, _ -> !done.get(), i -> (i + 1) % lasting)
                        .filter(i -> caller.get(reader, "lasting" + i, 0, 1) == null)
                        .count();
            });
            for (int i = 0; i < writes; i++) {
                rig.put("passing" + i, 1);
                rig.apply(Op.DELETE, "passing" + (i - 330), "");
                if (i % 100 == 0) {
                    // Copies of a new size lie elsewhere, and entries that have hopped far stay so.
                    rig.put("lasting" + i / 100 % lasting, i % 31);
                }
            }
            done.set(true);
            assertThat(misses.get()).isZero();
        }
    }
}
