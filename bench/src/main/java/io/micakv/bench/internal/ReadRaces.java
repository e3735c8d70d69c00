package io.micakv.bench.internal;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.I_Result;

/**
 * A concurrent reader against each way in which a writer reuses an item's bytes. Under CRCW the partition's lock leaves
 * one writer at a time, so these are its races too. A result is the number that fills the value, -1 for a miss, or -2
 * for a torn value.
 */
public final class ReadRaces {
    private ReadRaces() {}

    @JCStressTest
    @State
    @Outcome(
            id = {"1", "2"},
            expect = ACCEPTABLE,
            desc = "the old or the new value")
    @Outcome(expect = FORBIDDEN)
    public static class UpdateInPlace {
        private final RacedTable table = RacedTable.cache();

        @Actor
        public void write() {
            table.put(RacedTable.READ_KEY, 2, RacedTable.VALUE_BYTES);
        }

        @Actor
        public void read(I_Result result) {
            result.r1 = table.read();
        }
    }

    @JCStressTest
    @State
    @Outcome(
            id = {"1", "-1"},
            expect = ACCEPTABLE,
            desc = "read before the tail came, or evicted")
    @Outcome(expect = FORBIDDEN)
    public static class LogWraps {
        private final RacedTable table = RacedTable.cache().fillLog();

        @Actor
        public void write() {
            table.put(RacedTable.OTHER_KEY, 2, RacedTable.VALUE_BYTES);
        }

        @Actor
        public void read(I_Result result) {
            result.r1 = table.read();
        }
    }

    @JCStressTest
    @State
    @Outcome(id = "1", expect = ACCEPTABLE, desc = "found before, during or after the slide")
    @Outcome(expect = FORBIDDEN)
    public static class CleanerSlidesItem {
        private final RacedTable table = RacedTable.fragmentedCache();

        @Actor
        public void write() {
            table.put(RacedTable.OTHER_KEY, 2, RacedTable.VALUE_BYTES);
        }

        @Actor
        public void read(I_Result result) {
            result.r1 = table.read();
        }
    }

    @JCStressTest
    @State
    @Outcome(id = "1", expect = ACCEPTABLE, desc = "found before, during or after the move")
    @Outcome(expect = FORBIDDEN)
    public static class PinnedItemMoves {
        private final RacedTable table = RacedTable.cache().pin().fillLog();

        @Actor
        public void write() {
            table.put(RacedTable.OTHER_KEY, 2, RacedTable.VALUE_BYTES);
        }

        @Actor
        public void read(I_Result result) {
            result.r1 = table.read();
        }
    }

    @JCStressTest
    @State
    @Outcome(
            id = {"1", "3"},
            expect = ACCEPTABLE,
            desc = "the old or the new value")
    @Outcome(expect = FORBIDDEN)
    public static class StoreReusesBlock {
        private final RacedTable table = RacedTable.store();

        @Actor
        public void write() {
            table.put(RacedTable.READ_KEY, 3, RacedTable.VALUE_BYTES + 64);
            table.put(RacedTable.OTHER_KEY, 2, RacedTable.VALUE_BYTES);
        }

        @Actor
        public void read(I_Result result) {
            result.r1 = table.read();
        }
    }

    @JCStressTest
    @State
    @Outcome(id = "1", expect = ACCEPTABLE, desc = "found before, during or after the hop")
    @Outcome(expect = FORBIDDEN)
    public static class HopscotchDisplaces {
        private final RacedTable table = RacedTable.hopscotch();

        @Actor
        public void write() {
            table.put(RacedTable.OTHER_KEY, 2, 1);
        }

        @Actor
        public void read(I_Result result) {
            result.r1 = table.read();
        }
    }
}
