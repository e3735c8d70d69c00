package io.micakv.engine.internal.hotring;

import io.micakv.engine.internal.table.Key;
import java.lang.foreign.MemorySegment;
import java.util.concurrent.locks.LockSupport;

/**
 * Doubles HotRing's table while requests go on (its paper, section 3.4). The three phases run for a few rings at a
 * time, so that rehash nodes take a fixed space and most rings keep their hot heads at any moment.
 *
 * <p>One thread at a time runs it. Every key stays reachable from its head throughout.
 */
final class Rehasher {
    private static final long POLL_NANOS = 20_000;

    private final HotRing rings;
    private final MemorySegment memory;
    private final RingCursor cursor;
    private final long firstNode;
    private final int ringsPerStep;
    private final Key key = new Key();

    Rehasher(HotRing rings, long firstNode, int ringsPerStep) {
        this.rings = rings;
        this.firstNode = firstNode;
        this.ringsPerStep = ringsPerStep;
        memory = rings.memory;
        cursor = new RingCursor(rings);
    }

    static long bytesFor(int ringsPerStep) {
        // A rehash node's empty key lies after a full header, and that address must be within bounds.
        return 2L * ringsPerStep * RingNode.REHASH_NODE_BYTES + RingNode.HEADER_BYTES;
    }

    /** An interrupt ends it at once and leaves the rings unusable, so it is only for shutdown. */
    void rehash() throws InterruptedException {
        RingHeads old = rings.heads;
        int count = Math.min(ringsPerStep, 1 << old.bits());
        for (long first = 0; first < 1L << old.bits(); first += count) {
            initialize(old, first, count);
            for (int i = 0; i < count; i++) {
                split(node(2 * i), node(2 * i + 1));
            }
            rings.heads = old.withSplit(first + count);
            awaitEarlierAccesses();
            for (int i = 0; i < count; i++) {
                close(node(2 * i));
                close(node(2 * i + 1));
                delete(node(2 * i));
                delete(node(2 * i + 1));
            }
            awaitEarlierAccesses();
        }
        rings.heads = old.doubled();
    }

    /** Gives each half of these rings a new head, at a rehash node with the least tag of that half. */
    private void initialize(RingHeads old, long firstRing, int count) {
        for (int i = 0; i < 2 * count; i++) {
            long half = 2 * firstRing + i;
            RingNode.writeRehashNode(memory, node(i), (int) (half << (Integer.SIZE - 1 - old.bits())));
            RingPointer.store(memory, old.nextBase() + half * Long.BYTES, node(i));
        }
    }

    /** The old head goes to a rehash node too, since a writer that comes by a new head would not keep it up to date. */
    private void split(long lower, long upper) {
        insert(lower);
        insert(upper);
        RingPointer.publish(memory, cursor.headAt, lower);
    }

    private void insert(long node) {
        for (int tries = 0; cursor.find(RingNode.keyOf(memory, node, key)) != 0 || !cursor.insert(node); tries++) {
            Epochs.backOff(tries);
        }
    }

    /** Links the last node of a half back to the half's rehash node. */
    private void close(long start) {
        for (int tries = 0; ; tries++) {
            cursor.guard.enter();
            long last = start;
            long next = cursor.next(last);
            while (!RingPointer.has(RingNode.link(memory, next), RingPointer.REHASH)) {
                last = next;
                next = cursor.next(last);
            }
            if (cursor.redirect(last, next, start)) {
                return;
            }
            Epochs.backOff(tries);
        }
    }

    private void delete(long node) {
        for (int tries = 0;
                cursor.find(RingNode.keyOf(memory, node, key)) != node
                        || !cursor.occupyWithPrevious()
                        || !cursor.delete();
                tries++) {
            Epochs.backOff(tries);
        }
    }

    private void awaitEarlierAccesses() throws InterruptedException {
        cursor.guard.leave();
        long epoch = rings.epochs.advance();
        while (!Thread.interrupted()) {
            if (rings.epochs.reached(epoch)) {
                return;
            }
            LockSupport.parkNanos(POLL_NANOS);
        }
        throw new InterruptedException();
    }

    private long node(int index) {
        return firstNode + (long) index * RingNode.REHASH_NODE_BYTES;
    }
}
