package io.micakv.engine.internal.log;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.engine.internal.item.CacheMarks;
import io.micakv.engine.internal.item.ItemLayout;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;

/**
 * The space of a cache's items (MICA, section 4.3.1). Cursors go round it: a head gives items up, and new ones are
 * appended in the gap that it leaves. Only the table's writer uses it.
 *
 * <p>From {@link #start} to {@link #end} the log is an unbroken row of slots, each an item or a gap, so it can be
 * walked from any of them. Each cursor is at the start of a slot, or at the end. A gap has one word:
 *
 * <pre>
 * size 56 bits | marks 8, where an item has its marks
 * </pre>
 */
final class CircularLog {
    /** Where items go while the log has free space. */
    static final int TAIL = 0;

    static final int MAIN_HEAD = 1;
    static final int SMALL_HEAD = 2;
    static final int CURSORS = 3;

    private static final int REF_BITS = 31;
    private static final long GAP = (long) CacheMarks.GAP << ItemLayout.MARKS_SHIFT;
    private static final long GAP_SIZE = (1L << ItemLayout.MARKS_SHIFT) - 1;

    final Zones zones;
    final long end;

    private final MemorySegment memory;
    private final int unitShift;
    private final long[] cursors = new long[CURSORS];
    private long start;

    /** It has no space before {@link #reset}. */
    CircularLog(MemorySegment memory) {
        this.memory = memory;
        unitShift = Math.max(3, Long.SIZE - Long.numberOfLeadingZeros(memory.byteSize() - 1) - REF_BITS);
        end = memory.byteSize() & -(1L << unitShift);
        zones = new Zones(end);
    }

    /** Makes all from an address on one gap. */
    void reset(long newStart) {
        zones.clear();
        start = end;
        extendTo(newStart);
        Arrays.fill(cursors, start);
    }

    long start() {
        return start;
    }

    long capacity() {
        return end - start;
    }

    /** Rounds up to the unit of a reference. */
    long aligned(long bytes) {
        return bytes + (1L << unitShift) - 1 & -(1L << unitShift);
    }

    /** A reference is never negative. */
    int refOf(long item) {
        return (int) (item >>> unitShift);
    }

    /** For any thread. */
    long address(int ref) {
        return (long) ref << unitShift;
    }

    long cursor(int which) {
        return cursors[which];
    }

    void setCursor(int which, long slot) {
        cursors[which] = slot;
    }

    static boolean isGap(long header) {
        return (header & GAP) != 0;
    }

    static long slotBytes(long header) {
        return isGap(header) ? header & GAP_SIZE : ItemLayout.slotBytes(header);
    }

    long after(long slot) {
        return slot + slotBytes(ItemLayout.headerWord(memory, slot));
    }

    /** The slot that holds an address, or the first one if that lies before the start. */
    long slotAt(long address) {
        if (address <= start) {
            return start;
        }
        int zone = zones.zoneOf(address);
        while (zones.firstSlot(zone) == Zones.NONE || zones.firstSlot(zone) > address) {
            zone--;
        }
        long slot = zones.firstSlot(zone);
        while (after(slot) <= address) {
            slot = after(slot);
        }
        return slot;
    }

    /**
     * Merges the gaps in a row from a slot on until they have the wanted size. Returns theirs, which is 0 at an item.
     */
    long gapAt(long slot, long wanted) {
        long bytes = 0;
        while (bytes < wanted && slot + bytes != end) {
            long next = slot + bytes;
            long header = ItemLayout.headerWord(memory, next);
            if (!isGap(header)) {
                break;
            }
            bytes += header & GAP_SIZE;
            if (next != slot) {
                removeSlot(next, slot + bytes);
                writeGap(slot, bytes);
            }
        }
        return bytes;
    }

    /** Takes the first bytes of a gap, which the caller fills before it calls the log again. Returns the gap. */
    long take(long gap, long gapBytes, long bytes) {
        zones.removeFree(gap, bytes);
        if (bytes < gapBytes) {
            writeGap(gap + bytes, gapBytes - bytes);
            zones.addSlot(gap + bytes);
        }
        moveCursors(gap, gap + bytes);
        return gap;
    }

    /** Makes a gap of an item's slot, or of its last part. */
    void free(long from, long bytes) {
        writeGap(from, bytes);
        zones.addSlot(from);
        zones.addFree(from, bytes);
    }

    /** Lets the slot that ends here take in the gap that follows, if that has these bytes. */
    boolean grow(long slotEnd, int bytes) {
        long gapBytes = gapAt(slotEnd, bytes);
        if (gapBytes >= bytes) {
            take(slotEnd, gapBytes, bytes);
            zones.removeSlot(slotEnd, slotEnd + bytes);
        }
        return gapBytes >= bytes;
    }

    /** Swaps an item with the gap before it. */
    void slide(long gap, long gapBytes, int itemBytes) {
        long item = gap + gapBytes;
        MemorySegment.copy(memory, item, memory, gap, itemBytes);
        removeSlot(item, item + itemBytes);
        writeGap(gap + itemBytes, gapBytes);
        zones.addSlot(gap + itemBytes);
        moveCursors(gap, gap + itemBytes);
        long changed = Math.min(gapBytes, itemBytes);
        zones.removeFree(gap, changed);
        zones.addFree(item + itemBytes - changed, changed);
    }

    /** Moves all items before a slot that was just taken up into it, which leaves a gap of its size at the start. */
    void shiftUp(long taken, long bytes) {
        for (long slot = start; slot != taken; slot = after(slot)) {
            removeSlot(slot, after(slot));
        }
        removeSlot(taken, taken + bytes);
        MemorySegment.copy(memory, start, memory, start + bytes, taken - start);
        free(start, bytes);
        for (long slot = start + bytes; slot != taken + bytes; slot = after(slot)) {
            zones.addSlot(slot);
        }
    }

    /** Gives the index up to this much of a gap at the start. Returns how much that was. */
    long cede(long wanted) {
        long gapBytes = gapAt(start, wanted);
        long bytes = Math.min(gapBytes, wanted);
        if (bytes > 0) {
            take(start, gapBytes, bytes);
            zones.removeSlot(start, start + bytes);
            start += bytes;
        }
        return bytes;
    }

    /** Takes what the index no longer needs. */
    void extendTo(long newStart) {
        if (newStart < start) {
            free(newStart, start - newStart);
            start = newStart;
        }
    }

    private void writeGap(long slot, long bytes) {
        memory.set(JAVA_LONG_UNALIGNED, slot, GAP | bytes);
    }

    private void removeSlot(long slot, long next) {
        zones.removeSlot(slot, next);
        moveCursors(slot, next);
    }

    private void moveCursors(long from, long to) {
        for (int i = 0; i < CURSORS; i++) {
            cursors[i] = cursors[i] == from ? to : cursors[i];
        }
    }
}
