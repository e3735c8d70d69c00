package io.micakv.loadgen.internal;

import java.util.Arrays;

/**
 * Knows the oldest write that a read of each record may still return. One generator's thread owns it.
 *
 * <p>An acknowledged write replaces every write that had ended before it began. Writes that overlap may take effect in
 * either order, unless the driver keeps their order. Write numbers rise in the order of starting, and may wrap.
 */
final class WriteHistory {
    /** Stale reads are looked for among the first records only, to keep a cache miss out of each operation. */
    static final int RECORDS = 1 << 16;
    /** No write of the record has been acknowledged, so any value may be read. */
    static final int UNKNOWN = 0;

    private static final int NO_SLOT = -1;

    private final boolean ordered;

    /** The last entry stands for all other records, and stays unknown. */
    private final int[] oldestReadable = new int[RECORDS + 1];
    /** For each record, the slot of its oldest write under way. The others follow in a ring, oldest first. */
    private final int[] oldestSlot = new int[RECORDS];

    private final int[] nextSlot;
    private final int[] previousSlot;
    private final int[] numbers;
    /** For each slot, the oldest write that may take effect after the slot's own. */
    private final int[] oldestRival;

    WriteHistory(int slots, boolean ordered) {
        this.ordered = ordered;
        Arrays.fill(oldestSlot, NO_SLOT);
        nextSlot = new int[slots];
        previousSlot = new int[slots];
        numbers = new int[slots];
        oldestRival = new int[slots];
    }

    int oldestReadable(long record) {
        // Without a branch, which a skewed load would often mispredict.
        return oldestReadable[(int) Math.min(record, RECORDS)];
    }

    void begin(long record, int slot, int writeNumber) {
        if (record >= RECORDS) {
            return;
        }
        numbers[slot] = writeNumber;
        oldestRival[slot] = ordered ? writeNumber : numbers[join((int) record, slot)];
    }

    void end(long record, int slot, boolean acknowledged) {
        if (record >= RECORDS) {
            return;
        }
        int index = (int) record;
        if (acknowledged && (oldestReadable[index] == UNKNOWN || oldestRival[slot] - oldestReadable[index] > 0)) {
            oldestReadable[index] = oldestRival[slot];
        }
        if (!ordered) {
            leave(index, slot);
        }
    }

    /** Returns the ring's oldest slot. */
    private int join(int record, int slot) {
        if (oldestSlot[record] == NO_SLOT) {
            oldestSlot[record] = slot;
            previousSlot[slot] = slot;
        }
        int oldest = oldestSlot[record];
        link(previousSlot[oldest], slot);
        link(slot, oldest);
        return oldest;
    }

    private void leave(int record, int slot) {
        if (oldestSlot[record] == slot) {
            oldestSlot[record] = nextSlot[slot] == slot ? NO_SLOT : nextSlot[slot];
        }
        link(previousSlot[slot], nextSlot[slot]);
    }

    private void link(int earlier, int later) {
        nextSlot[earlier] = later;
        previousSlot[later] = earlier;
    }
}
