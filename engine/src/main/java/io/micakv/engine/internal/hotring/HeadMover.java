package io.micakv.engine.internal.hotring;

import java.lang.foreign.MemorySegment;

/**
 * Moves heads to hot items for one thread (HotRing, section 3.2). Every step is one try: a count or a move that meets
 * another thread is dropped, so a reader never waits.
 */
final class HeadMover {
    /** The paper's R. */
    private static final int ACCESSES_PER_CHECK = 5;

    /** A ring's length is known only after a walk round it, so that is tried at this many samples and each doubling. */
    private static final int MIN_SAMPLES = 4;

    private static final int MAX_RING = 64;

    private final MemorySegment memory;
    private final RingCursor cursor;
    private final boolean samples;
    private final long[] nodes = new long[MAX_RING];
    private final int[] counts = new int[MAX_RING];
    private int untilCheck = ACCESSES_PER_CHECK;

    HeadMover(MemorySegment memory, RingCursor cursor, boolean samples) {
        this.memory = memory;
        this.cursor = cursor;
        this.samples = samples;
    }

    /** Counts an access to a node of the cursor's ring, and now and then moves the head. */
    void recordAccess(long node) {
        long head = RingPointer.load(memory, cursor.headAt);
        if (RingPointer.has(head, RingPointer.ACTIVE)) {
            sample(head, node);
        }
        if (--untilCheck == 0) {
            untilCheck = ACCESSES_PER_CHECK;
            if (RingPointer.address(head) != node && !RingPointer.has(head, RingPointer.ACTIVE)) {
                onColdAccess(head, node);
            }
        }
    }

    private void onColdAccess(long head, long node) {
        if (!samples) {
            moveTo(node);
        } else if (mayMove(head)) {
            RingPointer.swap(memory, cursor.headAt, head, head | RingPointer.ACTIVE);
        }
    }

    private void sample(long head, long node) {
        long link = RingNode.link(memory, node);
        if (!RingPointer.has(link, RingPointer.OCCUPIED) && RingPointer.count(link) < RingPointer.MAX_COUNT) {
            RingPointer.swap(memory, node + RingNode.LINK_AT, link, link + RingPointer.ONE);
        }
        int total = RingPointer.count(head) + 1;
        int length =
                total >= MIN_SAMPLES && Integer.bitCount(total) == 1 ? gather(RingPointer.address(head)) : MAX_RING;
        if (total < length) {
            RingPointer.swap(memory, cursor.headAt, head, head + RingPointer.ONE);
        } else if (RingPointer.swap(memory, cursor.headAt, head, RingPointer.address(head))) {
            resetCounts(length);
            moveTo(nodes[cheapest(length)]);
        }
    }

    private int gather(long first) {
        int length = 0;
        long node = first;
        do {
            long link = RingNode.link(memory, node);
            nodes[length] = node;
            counts[length++] = RingPointer.count(link);
            node = RingPointer.address(link);
        } while (node != first && length < MAX_RING);
        return length;
    }

    /**
     * The paper's equation 6, computed step by step. Moving the head on by one node brings every item one step nearer,
     * except the old head, which becomes the farthest.
     */
    private int cheapest(int length) {
        int total = 0;
        for (int i = 0; i < length; i++) {
            total += counts[i];
        }
        int best = 0;
        int bestCost = 0;
        int cost = 0;
        for (int i = 1; i < length; i++) {
            cost += counts[i - 1] * length - total;
            if (cost < bestCost) {
                best = i;
                bestCost = cost;
            }
        }
        return best;
    }

    private void resetCounts(int length) {
        for (int i = 0; i < length; i++) {
            long link = RingNode.link(memory, nodes[i]);
            if (RingPointer.count(link) > 0 && !RingPointer.has(link, RingPointer.OCCUPIED)) {
                RingPointer.swap(
                        memory, nodes[i] + RingNode.LINK_AT, link, link - RingPointer.count(link) * RingPointer.ONE);
            }
        }
    }

    /** Occupying the node keeps it from being replaced or deleted before the head is there. */
    private void moveTo(long node) {
        long head = RingPointer.load(memory, cursor.headAt);
        if (RingPointer.address(head) != node && mayMove(head) && cursor.occupy(node)) {
            RingPointer.swap(memory, cursor.headAt, head, node);
            cursor.vacate(node);
        }
    }

    /** A head must stay on a rehash node for as long as its ring is reachable through another head too. */
    private boolean mayMove(long head) {
        long node = RingPointer.address(head);
        return node != 0 && !RingPointer.has(RingNode.link(memory, node), RingPointer.REHASH);
    }
}
