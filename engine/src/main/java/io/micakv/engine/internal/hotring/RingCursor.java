package io.micakv.engine.internal.hotring;

import io.micakv.engine.internal.table.Key;
import java.lang.foreign.MemorySegment;

/**
 * One thread's place in HotRing's ordered rings, and the changes that it can make there (its paper, sections 3.1 and
 * 3.3). A change that returns false met another thread's, and is tried again from a new {@link #find}.
 *
 * <p>A node's link changes only by compare-and-set or while the node is occupied, which is a try-lock. A thread never
 * waits while it occupies a node, so there is no deadlock.
 */
final class RingCursor {
    final Epochs.Guard guard;

    /** The address of the ring's head pointer. */
    long headAt;

    /** The node before {@link #current}, or 0 if the search ended at the head and it has not been looked for. */
    long previous;

    /** How many nodes the searches have looked at. */
    long visits;

    private final HotRing rings;
    private final MemorySegment memory;

    /** The node that was found, or after a miss the one that would follow the key; 0 in an empty ring. */
    private long current;

    RingCursor(HotRing rings) {
        this.rings = rings;
        memory = rings.memory;
        guard = rings.epochs.newGuard();
    }

    /** Returns the key's node, or 0. The search ends as soon as it has passed the key's place. */
    long find(Key key) {
        guard.enter();
        int tag = RingNode.tagOf(key.hash);
        headAt = rings.heads.headOf(tag);
        previous = 0;
        long node = RingPointer.address(RingPointer.load(memory, headAt));
        current = node;
        if (node == 0) {
            return 0;
        }
        visits++;
        int order = RingNode.compare(memory, tag, key.memory, key.offset, key.length, node);
        boolean hot =
                order == 0 && !RingPointer.has(RingNode.link(memory, node), RingPointer.DELETED | RingPointer.REPLACED);
        return hot ? node : walk(key, tag, node, order);
    }

    /** Links a node at the place where the last {@link #find} missed. */
    boolean insert(long fresh) {
        long own = RingNode.link(memory, fresh) & RingPointer.REHASH;
        setLink(fresh, own | (current == 0 ? fresh : current));
        return current == 0 ? RingPointer.swap(memory, headAt, 0, fresh) : redirect(previous, current, fresh);
    }

    /** Tries to lock a node that is still in its ring. Until {@link #vacate} it stays there and keeps its successor. */
    boolean occupy(long node) {
        long link = RingNode.link(memory, node);
        return !RingPointer.has(link, RingPointer.OCCUPIED)
                && RingPointer.swap(memory, node + RingNode.LINK_AT, link, link | RingPointer.OCCUPIED);
    }

    void vacate(long node) {
        setLink(node, RingNode.link(memory, node) & ~RingPointer.OCCUPIED);
    }

    /** Tries to lock the node that was found and its predecessor, as {@link #replace} and {@link #delete} require. */
    boolean occupyWithPrevious() {
        if (!occupy(current)) {
            return false;
        }
        if (previous == 0) {
            for (previous = current; next(previous) != current; visits++) {
                previous = next(previous);
            }
        }
        if (previous == current) {
            return true;
        }
        if (occupy(previous)) {
            if (next(previous) == current) {
                return true;
            }
            vacate(previous);
        }
        vacate(current);
        return false;
    }

    /** Replaces the node that was found, by read-copy-update. If the head pointed at it, the head moves to the copy. */
    void replace(long fresh) {
        long link = RingNode.link(memory, current);
        boolean alone = previous == current;
        setLink(fresh, alone ? RingPointer.withAddress(link, fresh) : link);
        RingPointer.publish(
                memory, current + RingNode.LINK_AT, RingPointer.withAddress(link, fresh) | RingPointer.REPLACED);
        moveHeadOffCurrent(fresh);
        if (alone) {
            previous = fresh;
        } else {
            vacatePreviousTo(fresh);
        }
        vacate(fresh);
    }

    /** Unlinks the node that was found. If the head pointed at it, the head moves to its successor. */
    boolean delete() {
        long next = next(current);
        boolean alone = previous == current;
        boolean holdsSuccessor =
                !alone && next != previous && RingPointer.address(RingPointer.load(memory, headAt)) == current;
        if (holdsSuccessor && !occupy(next)) {
            vacate(previous);
            vacate(current);
            return false;
        }
        RingPointer.publish(memory, current + RingNode.LINK_AT, RingNode.link(memory, current) | RingPointer.DELETED);
        moveHeadOffCurrent(alone ? 0 : next);
        if (!alone) {
            vacatePreviousTo(next);
        }
        if (holdsSuccessor) {
            vacate(next);
        }
        return true;
    }

    /** Changes a link that still goes to {@code from} and is not occupied. */
    boolean redirect(long node, long from, long to) {
        long link = RingNode.link(memory, node);
        return !RingPointer.has(link, RingPointer.OCCUPIED)
                && RingPointer.address(link) == from
                && RingPointer.swap(memory, node + RingNode.LINK_AT, link, RingPointer.withAddress(link, to));
    }

    long current() {
        return current;
    }

    long next(long node) {
        return RingPointer.address(RingNode.link(memory, node));
    }

    private long walk(Key key, int tag, long start, int startOrder) {
        long node = start;
        int order = startOrder;
        while (true) {
            long link = RingNode.link(memory, node);
            long next = RingPointer.address(link);
            if (order == 0 && !RingPointer.has(link, RingPointer.REPLACED)) {
                boolean deleted = RingPointer.has(link, RingPointer.DELETED);
                // A deleted node stays occupied, so an insertion after it fails until the node has been unlinked.
                previous = deleted ? node : previous;
                current = node;
                return deleted ? 0 : node;
            }
            visits++;
            if (!RingPointer.has(link, RingPointer.REPLACED)) {
                int nextOrder = RingNode.compare(memory, tag, key.memory, key.offset, key.length, next);
                previous = node;
                if (nextOrder != 0 && ((order ^ nextOrder) < 0 ? order > 0 : RingNode.wraps(memory, node, next))) {
                    current = next;
                    return 0;
                }
                order = nextOrder;
            }
            node = next;
        }
    }

    /** Must run before the predecessor changes, so that a head never points outside its ring. */
    private void moveHeadOffCurrent(long newHead) {
        long head;
        do {
            head = RingPointer.load(memory, headAt);
        } while (RingPointer.address(head) == current
                && !RingPointer.swap(memory, headAt, head, newHead == 0 ? 0 : RingPointer.withAddress(head, newHead)));
    }

    private void vacatePreviousTo(long next) {
        setLink(previous, RingPointer.withAddress(RingNode.link(memory, previous), next) & ~RingPointer.OCCUPIED);
    }

    private void setLink(long node, long link) {
        RingPointer.store(memory, node + RingNode.LINK_AT, link);
    }
}
