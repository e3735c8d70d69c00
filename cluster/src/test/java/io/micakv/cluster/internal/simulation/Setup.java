package io.micakv.cluster.internal.simulation;

import io.micakv.protocol.internal.KeyHash;
import io.micakv.protocol.internal.Member;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The kind of cluster that a simulation runs, and what may happen to it.
 *
 * @param firstToReturnCounts whether the fix for a restored disk is off: a restarted node's copies are taken as live
 */
record Setup(
        int nodes,
        int replicas,
        boolean store,
        Durability durability,
        int sessionMillis,
        List<Fault> faults,
        boolean firstToReturnCounts) {
    static final int SLOTS = 8;
    static final int KEYS = 2 * SLOTS;

    enum Durability {
        NONE,
        ASYNC,
        SYNC
    }

    /** Each seed has some kinds of fault and not others, which finds more than all kinds in every run do. */
    static Setup random(Events events) {
        boolean store = !events.oneIn(4);
        List<Fault> faults =
                Stream.of(Fault.values()).filter(_ -> events.oneIn(3)).toList();
        return new Setup(
                events.between(3, 5),
                events.pick(List.of(1, 2, 2, 3, 3)),
                store,
                events.pick(
                        store
                                ? List.of(
                                        Durability.NONE,
                                        Durability.ASYNC,
                                        Durability.SYNC,
                                        Durability.SYNC,
                                        Durability.SYNC)
                                : List.of(Durability.NONE, Durability.SYNC)),
                events.pick(List.of(2000, 4000)),
                faults.isEmpty() ? List.of(Fault.CRASH) : faults,
                false);
    }

    boolean keepsEveryDisk() {
        return durability != Durability.NONE
                && Collections.disjoint(
                        faults,
                        List.of(
                                Fault.WIPED_DISK,
                                Fault.REPAIRED_DISK,
                                Fault.RESTORED_DISK,
                                Fault.SILENTLY_RESTORED_DISK));
    }

    static int slotOf(int key) {
        return key % SLOTS;
    }

    static int[] keysOf(int slot) {
        return new int[] {slot, slot + SLOTS};
    }

    static BitSet slots(IntPredicate wanted) {
        BitSet slots = new BitSet();
        IntStream.range(0, SLOTS).filter(wanted).forEach(slots::set);
        return slots;
    }

    /** A ring of a few slots, on which each name has a fixed rank for each slot. */
    static int[][] place(List<Member> members, int replicas) {
        int[][] placed = new int[SLOTS][];
        Arrays.setAll(
                placed,
                slot -> IntStream.range(0, members.size())
                        .filter(i -> members.get(i).isUp()
                                && !members.get(i).leaving()
                                && members.get(i).weight() > 0)
                        .boxed()
                        .sorted(Comparator.comparingLong(
                                i -> KeyHash.mix(members.get(i).name().hashCode() * 100L + slot)))
                        .limit(replicas)
                        .mapToInt(Integer::intValue)
                        .toArray());
        return placed;
    }
}
