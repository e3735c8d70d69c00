package io.micakv.engine.internal.hopscotch;

import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;

import io.micakv.engine.internal.memory.VersionStripes;
import java.lang.foreign.MemorySegment;

/**
 * The slots of a hopscotch table (Herlihy, Shavit and Tzafrir, DISC '08). An entry lies within 32 slots of its home,
 * and the home's bitmap says where.
 *
 * <pre>
 * 0  hop bitmap u32: bit n is set if the slot n further on holds an entry whose home is here
 * 4  item reference u32, where 0 is an empty slot
 * 8  tag u32: bits 16 to 47 of the keyhash
 * </pre>
 */
public final class HopSlots {
    static final int NEIGHBOURHOOD = Integer.SIZE;
    static final long NONE = -1;

    private static final int REF_AT = Integer.BYTES;
    private static final int TAG_AT = REF_AT + Integer.BYTES;
    public static final int BYTES = TAG_AT + Integer.BYTES;

    private final MemorySegment memory;
    private final VersionStripes versions;

    HopSlots(MemorySegment memory, VersionStripes versions) {
        this.memory = memory;
        this.versions = versions;
    }

    static int tagOf(long hash) {
        return (int) (hash >>> 16);
    }

    /** The slot behind the lowest bit of a home's bitmap. */
    static long first(long home, int hops) {
        return home + (long) Integer.numberOfTrailingZeros(hops) * BYTES;
    }

    int hops(long home) {
        return memory.get(JAVA_INT_UNALIGNED, home);
    }

    int ref(long slot) {
        return memory.get(JAVA_INT_UNALIGNED, slot + REF_AT);
    }

    int tag(long slot) {
        return memory.get(JAVA_INT_UNALIGNED, slot + TAG_AT);
    }

    /** An empty slot in the home's neighbourhood, hopped back from before {@code end} if need be, or {@link #NONE}. */
    long claim(long home, long end) {
        long empty = home;
        while (ref(empty) != 0) {
            empty += BYTES;
            if (empty == end) {
                return NONE;
            }
        }
        while (empty - home >= NEIGHBOURHOOD * BYTES) {
            empty = displaceInto(empty);
        }
        return empty;
    }

    /** Fills a slot, or with a reference of 0 empties it. The caller has announced the write. */
    void set(long home, long slot, int tag, int ref) {
        int bit = 1 << ((int) (slot - home) / BYTES);
        memory.set(JAVA_INT_UNALIGNED, slot + REF_AT, ref);
        memory.set(JAVA_INT_UNALIGNED, slot + TAG_AT, tag);
        memory.set(JAVA_INT_UNALIGNED, home, ref == 0 ? hops(home) & ~bit : hops(home) | bit);
    }

    /** Moves an earlier entry that may lie here into an empty slot. Returns the slot that it left, or {@link #NONE}. */
    private long displaceInto(long empty) {
        for (int distance = NEIGHBOURHOOD - 1; distance > 0; distance--) {
            long home = empty - (long) distance * BYTES;
            int earlier = hops(home) & (1 << distance) - 1;
            if (earlier != 0) {
                long from = first(home, earlier);
                int tag = tag(from);
                versions.beginWrite(tag);
                set(home, empty, tag, ref(from));
                set(home, from, tag, 0);
                versions.endWrite(tag);
                return from;
            }
        }
        return NONE;
    }
}
