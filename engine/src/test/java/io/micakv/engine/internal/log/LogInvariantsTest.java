package io.micakv.engine.internal.log;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.engine.internal.Caller;
import io.micakv.engine.internal.Rig;
import io.micakv.engine.internal.TableKind;
import io.micakv.engine.internal.Traffic;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.Table;
import io.micakv.engine.internal.table.TableCounters;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What the log and its zones always hold, and how much one write may do. */
class LogInvariantsTest {
    @ParameterizedTest
    @EnumSource(
            mode = EnumSource.Mode.MATCH_NONE,
            names = {"STORE", "HO.*"})
    void zonesAndCursorsAgreeWithTheSlots(TableKind kind) {
        for (int percentLive : new int[] {75, 150}) {
            try (Rig rig = new Rig(kind, 256 << 10, 80)) {
                Traffic traffic = new Traffic(rig, kind, (256L << 10) * percentLive / 100, percentLive);
                for (int phase = 0; phase < 60; phase++) {
                    traffic.runPhase(100_000);
                    rig.put("any", 1);
                    rig.has("any");
                    check(((CacheTable) rig.table).log(), rig.caller.found.memory, rig.table.counters());
                }
            }
        }
    }

    /** The table hashes each key that it moves or prefetches for. */
    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aWriteMovesFewItemsHoweverManyLiveOnesLieInARow(boolean scattered) {
        long[] hashed = {0};
        KeyHasher counting = (memory, offset, length) -> {
            hashed[0]++;
            return Caller.mixedHash(memory, offset, length);
        };
        try (Rig rig = new Rig(TableKind.S3FIFO::create, 16 << 20, 80, counting)) {
            SplittableRandom random = new SplittableRandom(2);
            int[] generations = new int[115_000];
            IntStream.range(0, generations.length).forEach(i -> rig.put(i + "/0", 50 + random.nextInt(40)));
            long most = 0;
            for (int write = 0; write < 300_000; write++) {
                int i = random.nextInt(scattered ? generations.length : 5000);
                rig.apply(Op.DELETE, i + "/" + generations[i]++, "");
                hashed[0] = 0;
                rig.put(i + "/" + generations[i], 50 + random.nextInt(40));
                most = Math.max(most, hashed[0]);
            }
            assertThat(rig.table.counters().items).isEqualTo(generations.length);
            assertThat(most).isLessThan(500);
        }
    }

    @Test
    void aScanMeetsEachLastingKeyOnceWhileTheIndexGrowsAndShrinks() {
        try (Rig rig = new Rig(TableKind.S3FIFO, 4 << 20, 4000)) {
            rig.flood("lasting", 1000, 8);
            List<String> seen = new ArrayList<>();
            Set<Long> indexSizes = new HashSet<>();
            int step = 0;
            for (long cursor = 0; cursor != Table.SCAN_END; step++) {
                cursor = rig.table.scan(
                        cursor,
                        rig.now,
                        (key, _) -> seen.add(new String(
                                key.memory.asSlice(key.offset, key.length).toArray(JAVA_BYTE), UTF_8)));
                if (step < 30) {
                    rig.flood(step + "tiny", 1000, 0);
                } else if (step < 60) {
                    for (int i = 0; i < 1000; i++) {
                        rig.apply(Op.DELETE, step - 30 + "tiny" + i, "");
                    }
                    rig.put("large" + step, 90_000);
                }
                indexSizes.add(((CacheTable) rig.table).log().start());
            }
            assertThat(((CacheTable) rig.table).log().start()).isLessThan(Collections.max(indexSizes) / 2);
            assertThat(seen.stream().filter(key -> key.startsWith("lasting")))
                    .hasSize(1000)
                    .doesNotHaveDuplicates();
        }
    }

    private static void check(CircularLog log, MemorySegment memory, TableCounters counters) {
        Zones expected = new Zones(log.end);
        expected.clear();
        Set<Long> slots = new HashSet<>(Set.of(log.end));
        long items = 0;
        for (long slot = log.start(); slot != log.end; slot = log.after(slot)) {
            slots.add(slot);
            expected.addSlot(slot);
            if (CircularLog.isGap(ItemLayout.headerWord(memory, slot))) {
                expected.addFree(slot, log.after(slot) - slot);
            } else {
                items++;
            }
        }
        assertThat(counters.items).isEqualTo(items);
        assertThat(counters.itemBytes + log.zones.totalFreeBytes()).isEqualTo(log.capacity());
        assertThat(IntStream.range(0, CircularLog.CURSORS).mapToObj(log::cursor))
                .allMatch(slots::contains);
        assertThat(log.zones.sparseCount()).isEqualTo(expected.sparseCount());
        assertThat(IntStream.range(0, expected.count))
                .allMatch(zone -> log.zones.freeBytes(zone) == expected.freeBytes(zone)
                        && (log.zones.firstSlot(zone) == expected.firstSlot(zone)
                                || log.zones.firstSlot(zone) == log.end));
    }
}
