package io.micakv.engine.internal.allocator;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.MemorySegment;

/**
 * CLOCK's one bit an item, found by the item's address. The bits lie apart from the items, so a concurrent reader may
 * set one even for an item that has just been freed. Racing threads can lose a bit, which costs one second chance.
 */
public final class UseBits {
    /** No two blocks start closer than this. */
    private static final int GRAIN_BYTES = FreeLists.MIN_BLOCK_BYTES;

    private static final int BYTES_PER_BYTE = GRAIN_BYTES * Byte.SIZE;

    private final MemorySegment memory;
    private final long base;

    public UseBits(MemorySegment memory, long base) {
        this.memory = memory;
        this.base = base;
    }

    public static long bytesFor(MemorySegment memory) {
        return memory.byteSize() / BYTES_PER_BYTE + 1;
    }

    public boolean isSet(long block) {
        return (memory.get(JAVA_BYTE, byteOf(block)) & bitOf(block)) != 0;
    }

    /** Writes only if the bit changes, so that the readers of a hot item keep sharing its cache line. */
    public void set(long block, boolean used) {
        if (isSet(block) != used) {
            int others = memory.get(JAVA_BYTE, byteOf(block)) & ~bitOf(block);
            memory.set(JAVA_BYTE, byteOf(block), (byte) (used ? others | bitOf(block) : others));
        }
    }

    private long byteOf(long block) {
        return base + Long.divideUnsigned(block, BYTES_PER_BYTE);
    }

    private static int bitOf(long block) {
        return 1 << Integer.divideUnsigned((int) block & BYTES_PER_BYTE - 1, GRAIN_BYTES);
    }
}
