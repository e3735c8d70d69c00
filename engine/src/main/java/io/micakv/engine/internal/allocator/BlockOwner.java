package io.micakv.engine.internal.allocator;

/** The table whose items are in the blocks. The allocator calls it, on the writer's thread, to drop or move an item. */
public interface BlockOwner extends Compactor.Relocator {
    /** Drops the item if it has expired or was flushed. Returns whether the block no longer holds a live item. */
    boolean dropIfDead(long block, long nowMillis);

    boolean isPinned(long block);

    void evict(long block);

    /** Moves an item into a block that has just been allocated, and gives up the old block. */
    void move(long from, long to);

    /** Waits until the blocks that were given up are free. A table with lock-free readers cannot free them at once. */
    default void awaitReclamation() {}

    /** The bytes of flushed items that still occupy blocks. Compaction frees them as it goes. */
    default long deadBytes() {
        return 0;
    }
}
