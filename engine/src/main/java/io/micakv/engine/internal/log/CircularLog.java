package io.micakv.engine.internal.log;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * The space of a circular log (MICA, section 4.3.1): slots are taken at the tail and given up at the head.
 *
 * <p>An offset is a lap count above a position. Each lap spans a power of two, of which only {@code capacity} is
 * memory, so any capacity works without a division. A slot that would cross the end starts the next lap instead.
 * References are offsets cut down to {@code refBits}, which leaves at least two bits of the lap: enough to tell a
 * dangling one, provided that it is swept before it comes round again.
 */
public final class CircularLog {
    static final int MIN_LAP_BITS = 2;

    private static final VarHandle CURSOR = MethodHandles.arrayElementVarHandle(long[].class);
    private static final int HEAD = 8;
    private static final int TAIL = 9;

    private final long base;
    private final long capacity;
    private final long span;
    private final int unitShift;
    private final long refRangeMask;
    /** Padded, so that concurrent readers of the fields above do not share a cache line with the cursors. */
    private final long[] cursors = new long[18];
    /** Where the slots of the lap before the tail's end. */
    private long previousLapEnd = -1;

    CircularLog(long base, long capacity, int unitShift, int refBits, long firstLap) {
        this.base = base;
        this.capacity = capacity;
        this.unitShift = unitShift;
        span = spanOf(capacity);
        refRangeMask = (1L << (refBits + unitShift)) - 1;
        cursors[HEAD] = firstLap * span;
        cursors[TAIL] = firstLap * span;
    }

    public static long spanOf(long capacity) {
        return Long.highestOneBit(capacity) << 1;
    }

    long capacity() {
        return capacity;
    }

    /** How many laps pass before a reference repeats. */
    long lapsPerWrap() {
        return (refRangeMask + 1) / span;
    }

    /** Ignores the bits of {@code ref} above {@code refBits}, as all methods here do. */
    long address(int ref) {
        return base + (offsetOf(ref) & span - 1);
    }

    boolean holds(int ref) {
        return holds(ref, cursors[HEAD], cursors[TAIL]);
    }

    /** For another thread, after it has read the slot. */
    boolean stillHolds(int ref) {
        VarHandle.loadLoadFence();
        long head = (long) CURSOR.getAcquire(cursors, HEAD);
        return holds(ref, head, (long) CURSOR.getAcquire(cursors, TAIL));
    }

    /** How many bytes the tail has moved since this slot was taken. */
    long ageBytes(int ref) {
        long tail = cursors[TAIL];
        long offset = tail - distance(ref);
        int lapShift = Long.numberOfTrailingZeros(span);
        return tail - offset - ((tail >> lapShift) - (offset >> lapShift)) * (span - capacity);
    }

    /** As {@link #ageBytes}, but cheaper, since it counts the part of each lap that is not memory. */
    long distance(int ref) {
        return (cursors[TAIL] - offsetOf(ref)) & refRangeMask;
    }

    /** The {@link #distance} of a slot after about this many bytes have been appended. */
    long distanceAfter(long bytes) {
        return capacity == 0 ? 0 : bytes / capacity * span + bytes % capacity;
    }

    boolean isEmpty() {
        return cursors[HEAD] == cursors[TAIL];
    }

    int headRef() {
        return refOf(cursors[HEAD]);
    }

    boolean hasRoom(int slotBytes) {
        return isEmpty() || nextSlot(slotBytes) + slotBytes - cursors[HEAD] <= span;
    }

    /** Takes a slot, for which there must be room. There always is for one that was just dropped. */
    int append(int slotBytes) {
        long slot = nextSlot(slotBytes);
        if (isEmpty()) {
            CURSOR.setRelease(cursors, HEAD, slot);
        } else if (slot != cursors[TAIL]) {
            previousLapEnd = cursors[TAIL];
        }
        CURSOR.setRelease(cursors, TAIL, slot + slotBytes);
        // A reader that sees any of the slot's new bytes must also see that the head has left them.
        VarHandle.storeStoreFence();
        return refOf(slot);
    }

    void dropHead(int slotBytes) {
        long head = cursors[HEAD] + slotBytes;
        CURSOR.setRelease(cursors, HEAD, head == previousLapEnd ? nextLap(head) : head);
    }

    void dropAll() {
        CURSOR.setRelease(cursors, HEAD, cursors[TAIL]);
    }

    private boolean holds(int ref, long head, long tail) {
        return (offsetOf(ref) - head & refRangeMask) < tail - head;
    }

    private long nextSlot(int slotBytes) {
        long tail = cursors[TAIL];
        return (tail & span - 1) + slotBytes <= capacity ? tail : nextLap(tail);
    }

    private long nextLap(long offset) {
        return (offset | span - 1) + 1;
    }

    private long offsetOf(int ref) {
        return (long) ref << unitShift;
    }

    private int refOf(long offset) {
        return (int) ((offset & refRangeMask) >>> unitShift);
    }
}
