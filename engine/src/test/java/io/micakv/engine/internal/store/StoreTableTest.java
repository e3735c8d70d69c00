package io.micakv.engine.internal.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.engine.internal.Rig;
import io.micakv.engine.internal.TableKind;
import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Outcome;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class StoreTableTest {
    private static final int BYTES = 1 << 20;

    @Test
    void layoutSizes() {
        assertThat(ChainedIndex.OVERFLOW_BLOCK_BYTES).isEqualTo(72);
    }

    @ParameterizedTest
    @EnumSource(mode = EnumSource.Mode.MATCH_ALL, names = ".*STORE")
    void aFullStoreRefusesAndLosesNothing(TableKind kind) {
        try (Rig rig = new Rig(kind, BYTES, 80)) {
            int stored = fill(rig, 70, Item.NEVER);
            assertThat(rig.put("key1", 5000)).isEqualTo(Outcome.OUT_OF_SPACE);
            assertThat(rig.get("key1")).hasSize(70);
            assertThat(rig.put("key1", 60)).isEqualTo(Outcome.OK);
            assertThat(rig.countPresent("key", 0, stored)).isEqualTo(stored);
            assertThat(stored).isGreaterThan(BYTES / (kind == TableKind.STORE ? 120 : 140));
        }
    }

    @Test
    void freedBlocksAndOverflowBucketsMergeAgain() {
        try (Rig rig = new Rig(TableKind.STORE, BYTES, 4000)) {
            int stored = fill(rig, 1, Item.NEVER);
            assertThat(stored).as("long chains make up for a small index").isGreaterThan(BYTES / 50);
            List<Integer> order =
                    new ArrayList<>(IntStream.range(0, stored).boxed().toList());
            Collections.shuffle(order, new Random(1));
            order.forEach(i -> assertThat(rig.apply(Op.DELETE, "key" + i, "")).isEqualTo(Outcome.OK));
            rig.flood("third", 3, rig.table.maxValueBytes());
        }
    }

    @ParameterizedTest
    @EnumSource(mode = EnumSource.Mode.MATCH_ALL, names = ".*STORE")
    void expiredItemsGiveTheirSpaceBackUnread(TableKind kind) {
        try (Rig rig = new Rig(kind, BYTES, 80)) {
            rig.put("lasting", 10);
            int stored = fill(rig, 70, 5000);
            assertThat(rig.table.maintain(4999)).isFalse();
            assertThat(rig.table.counters().expirations).isZero();
            int steps = 0;
            while (rig.table.maintain(5000)) {
                steps++;
            }
            assertThat(steps).as("in small steps").isGreaterThan(10);
            assertThat(rig.table.counters().expirations).isEqualTo(stored);
            assertThat(rig.table.counters().items).isOne();
        }
    }

    @ParameterizedTest
    @EnumSource(mode = EnumSource.Mode.MATCH_ALL, names = ".*STORE")
    void aWriteToAFullStoreTakesTheSpaceOfExpiredItems(TableKind kind) {
        try (Rig rig = new Rig(kind, BYTES, 80)) {
            int stored = fill(rig, 70, 5000);
            rig.now = 5000;
            rig.flood("new", stored * 98 / 100, 70);
        }
    }

    @ParameterizedTest
    @EnumSource(mode = EnumSource.Mode.MATCH_ALL, names = ".*STORE")
    void holesTooSmallForANewSizeAreGathered(TableKind kind) {
        try (Rig rig = new Rig(kind, BYTES, 300)) {
            int stored = fill(rig, 40, Item.NEVER);
            for (int i = 0; i < stored; i += 2) {
                rig.apply(Op.DELETE, "key" + i, "");
            }
            rig.flood("large", 35, 10_000);
            assertThat(rig.countPresent("key", 0, stored)).isEqualTo(stored / 2);
        }
    }

    @ParameterizedTest
    @EnumSource(mode = EnumSource.Mode.MATCH_ALL, names = ".*STORE")
    void holesTooSmallForAnyItemAreGathered(TableKind kind) {
        try (Rig rig = new Rig(kind, BYTES, 150)) {
            int pairs = 0;
            while (rig.put("kept" + pairs, 170) == Outcome.OK && rig.put("gone" + pairs, 100) == Outcome.OK) {
                pairs++;
            }
            IntStream.range(0, pairs).forEach(i -> rig.apply(Op.DELETE, "gone" + i, ""));
            rig.flood("more", pairs / 2, 170);
            assertThat(rig.countPresent("kept", 0, pairs)).isEqualTo(pairs);
        }
    }

    @ParameterizedTest
    @EnumSource(mode = EnumSource.Mode.MATCH_ALL, names = ".*STORE")
    void aFullStoreStillOverwritesItsLargestItems(TableKind kind) {
        try (Rig rig = new Rig(kind, BYTES, 80)) {
            rig.flood("large", 3, 100_000);
            fill(rig, 70, Item.NEVER);
            for (int round = 0; round < 5; round++) {
                rig.flood("large", 3, 100_000);
            }
        }
    }

    /** Sizes are log-uniform, and the range moves, which is what strands memory in a slab allocator. */
    @Test
    void nineTenthsOfTheSpaceStayUsableAfterChurn() {
        churn(2 << 20, 60_000);
    }

    @Tag("stress")
    @Test
    void nineTenthsOfTheSpaceStayUsableAfterLongChurn() {
        churn(16 << 20, 500_000);
    }

    private static void churn(int bytes, int writesPerRange) {
        try (Rig rig = new Rig(TableKind.STORE, bytes, 300)) {
            SplittableRandom random = new SplittableRandom(3);
            List<String> keys = new ArrayList<>();
            double usableAtWorst = 1;
            for (int i = 0; i < 3 * writesPerRange; i++) {
                int maxBytes = new int[] {2000, 500, 8000}[i / writesPerRange];
                int size = (int) Math.exp(random.nextDouble(Math.log(8), Math.log(maxBytes)));
                while (rig.put("key" + i, size) == Outcome.OUT_OF_SPACE) {
                    double used = rig.table.counters().itemBytes;
                    usableAtWorst = Math.min(usableAtWorst, used / ((StoreTable) rig.table).itemSpaceBytes());
                    Collections.swap(keys, random.nextInt(keys.size()), keys.size() - 1);
                    rig.apply(Op.DELETE, keys.removeLast(), "");
                }
                keys.add("key" + i);
            }
            System.out.printf("usable item space at the worst refusal: %.1f%%%n", 100 * usableAtWorst);
            assertThat(usableAtWorst).isBetween(0.9, 0.9999);
        }
    }

    private static int fill(Rig rig, int valueBytes, long expiresAtMillis) {
        int stored = 0;
        while (rig.apply(Op.PUT, "key" + stored, new byte[valueBytes], expiresAtMillis) == Outcome.OK) {
            stored++;
        }
        return stored;
    }
}
