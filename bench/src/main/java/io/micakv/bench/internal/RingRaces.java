package io.micakv.bench.internal;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.II_Result;
import org.openjdk.jcstress.infra.results.I_Result;

/**
 * The races of HotRing's Figure 8, and those with head movement and rehash. The last number of a result has a digit for
 * the value of each of the keys 2 to 6, with 0 for none. They start as 10101.
 */
public final class RingRaces {
    private RingRaces() {}

    @JCStressTest
    @State
    @Outcome(id = "10231", expect = ACCEPTABLE, desc = "the insertion after the updated item is kept")
    @Outcome(expect = FORBIDDEN)
    public static class UpdateAndInsert {
        private final RacedRing ring = new RacedRing();

        @Actor
        public void update() {
            ring.put(0, 4, 2);
        }

        @Actor
        public void insert() {
            ring.put(1, 5, 3);
        }

        @Arbiter
        public void check(I_Result result) {
            result.r1 = ring.contents();
        }
    }

    @JCStressTest
    @State
    @Outcome(id = "10203", expect = ACCEPTABLE, desc = "both neighbours have their new versions")
    @Outcome(expect = FORBIDDEN)
    public static class UpdateAndUpdate {
        private final RacedRing ring = new RacedRing();

        @Actor
        public void first() {
            ring.put(0, 4, 2);
        }

        @Actor
        public void second() {
            ring.put(1, 6, 3);
        }

        @Arbiter
        public void check(I_Result result) {
            result.r1 = ring.contents();
        }
    }

    @JCStressTest
    @State
    @Outcome(id = "10003", expect = ACCEPTABLE, desc = "the update after the deleted item is kept")
    @Outcome(expect = FORBIDDEN)
    public static class UpdateAndDelete {
        private final RacedRing ring = new RacedRing();

        @Actor
        public void delete() {
            ring.delete(0, 4);
        }

        @Actor
        public void update() {
            ring.put(1, 6, 3);
        }

        @Arbiter
        public void check(I_Result result) {
            result.r1 = ring.contents();
        }
    }

    @JCStressTest
    @State
    @Outcome(id = "1", expect = ACCEPTABLE, desc = "the head ends at the one item that is left")
    @Outcome(expect = FORBIDDEN)
    public static class DeleteHeadAndHeir {
        private final RacedRing ring = new RacedRing();

        @Actor
        public void head() {
            ring.delete(0, 2);
        }

        @Actor
        public void heir() {
            ring.delete(1, 4);
        }

        @Arbiter
        public void check(I_Result result) {
            result.r1 = ring.contents();
        }
    }

    @JCStressTest
    @State
    @Outcome(id = "1*2*, 10201", expect = ACCEPTABLE, desc = "reads never go back to the old version")
    @Outcome(expect = FORBIDDEN)
    public static class MoveHeadAndUpdate {
        private final RacedRing ring = new RacedRing();

        @Actor
        public void update() {
            ring.put(0, 4, 2);
        }

        @Actor
        public void move(II_Result result) {
            result.r1 = ring.heat(1, 4);
        }

        @Arbiter
        public void check(II_Result result) {
            result.r2 = ring.contents();
        }
    }

    @JCStressTest
    @State
    @Outcome(id = "(0|1+0*), 10001", expect = ACCEPTABLE, desc = "the deleted item never comes back")
    @Outcome(expect = FORBIDDEN)
    public static class MoveHeadAndDelete {
        private final RacedRing ring = new RacedRing();

        @Actor
        public void delete() {
            ring.delete(0, 4);
        }

        @Actor
        public void move(II_Result result) {
            result.r1 = ring.heat(1, 4);
        }

        @Arbiter
        public void check(II_Result result) {
            result.r2 = ring.contents();
        }
    }

    @JCStressTest
    @State
    @Outcome(id = "11111, 23031", expect = ACCEPTABLE, desc = "nothing is missed or lost")
    @Outcome(expect = FORBIDDEN)
    public static class RehashAndAccess {
        private final RacedRing ring = new RacedRing();

        @Actor
        public void rehash() {
            ring.rehash();
        }

        @Actor
        public void access(II_Result result) {
            ring.put(1, 3, 3);
            result.r1 = ring.heat(1, 6);
            ring.delete(1, 4);
            ring.put(1, 5, 3);
            ring.put(1, 2, 2);
        }

        @Arbiter
        public void check(II_Result result) {
            result.r2 = ring.contents();
        }
    }
}
