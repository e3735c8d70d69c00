package io.micakv.engine.internal.allocator;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import java.lang.foreign.MemorySegment;

/**
 * Two bits an item, found by the item's address. A use sets both. CLOCK's hand clears the first, and the second is
 * cleared far more often, so it tells a key that is read all the time from one that was read once.
 *
 * <p>The bits lie apart from the items, so a concurrent reader may set them even for an item that has just been freed.
 * Racing threads can lose a bit, which costs one second chance.
 */
public final class UseBits {
    /** No two blocks start closer than this. */
    private static final int GRAIN_BYTES = FreeLists.MIN_BLOCK_BYTES;

    private static final int USED = 1;
    private static final int RECENT = 2;
    private static final int BOTH = USED | RECENT;
    private static final int BITS = 2;
    private static final long ALL_RECENT = 0xAAAA_AAAA_AAAA_AAAAL;
    private static final int BYTES_PER_BYTE = GRAIN_BYTES * Byte.SIZE / BITS;

    private final MemorySegment memory;
    private final long base;

    public UseBits(MemorySegment memory, long base) {
        this.memory = memory;
        this.base = base;
    }

    public static long bytesFor(MemorySegment memory) {
        return memory.byteSize() / BYTES_PER_BYTE + Long.BYTES;
    }

    public boolean isSet(long block) {
        return (bits(block) & USED) != 0;
    }

    public void set(long block, boolean used) {
        setBits(block, used ? BOTH : 0);
    }

    /** An item keeps its bits when it moves. */
    public void copy(long from, long to) {
        setBits(to, bits(from));
    }

    boolean isRecent(long block) {
        return (bits(block) & RECENT) != 0;
    }

    void clearUsed(long block) {
        setBits(block, bits(block) & ~USED);
    }

    /** Works in whole words, so it may reach a little beyond {@code to}. */
    void clearRecent(long from, long to) {
        for (long at = byteOf(from); at <= byteOf(to); at += Long.BYTES) {
            long word = memory.get(JAVA_LONG_UNALIGNED, at);
            if ((word & ALL_RECENT) != 0) {
                memory.set(JAVA_LONG_UNALIGNED, at, word & ~ALL_RECENT);
            }
        }
    }

    private int bits(long block) {
        return (memory.get(JAVA_BYTE, byteOf(block)) >> shiftOf(block)) & BOTH;
    }

    /** Writes only if a bit changes, so that the readers of a hot item keep sharing its cache line. */
    private void setBits(long block, int bits) {
        int old = memory.get(JAVA_BYTE, byteOf(block));
        int changed = (old ^ (bits << shiftOf(block))) & (BOTH << shiftOf(block));
        if (changed != 0) {
            memory.set(JAVA_BYTE, byteOf(block), (byte) (old ^ changed));
        }
    }

    private long byteOf(long block) {
        return base + Long.divideUnsigned(block, BYTES_PER_BYTE);
    }

    private static int shiftOf(long block) {
        return Integer.divideUnsigned((int) block & BYTES_PER_BYTE - 1, GRAIN_BYTES) * BITS;
    }
}
