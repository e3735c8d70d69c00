package io.micakv.engine.internal.allocator;

/** The table whose items are in the blocks. The allocator calls it, on the writer's thread, to drop or move an item. */
public interface BlockOwner extends Compactor.Relocator {
    /** Drops the item if it has expired or was flushed. Returns whether the block no longer holds a live item. */
    boolean dropIfDead(long block, long nowMillis);

    boolean isPinned(long block);

    void evict(long block);

    long expiresAt(long block);

    /** As {@link #slide} in a cache, which wants a gap of this size. The table may slide several blocks at once. */
    default long slideTowards(long block, long gap, int wantedBytes, long nowMillis) {
        return slide(block, gap);
    }

    /** Frees blocks that the index can spare, with work in proportion to a write of this size. */
    default void shrinkIndex(int bytes) {}

    /** Waits until the blocks that were given up are free. A table with lock-free readers cannot free them at once. */
    default void awaitReclamation() {}

    /** The bytes of flushed items that still occupy blocks. Compaction frees them as it goes. */
    default long deadBytes() {
        return 0;
    }
}
