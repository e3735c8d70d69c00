package io.micakv.engine.internal.allocator;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.engine.internal.item.ExpirySweeper;
import io.micakv.engine.internal.item.ItemLayout;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * An allocator with segregated free lists (MICA, section 4.3.3). All size classes share one space, and a freed block
 * merges with its free neighbours, so memory never has to be rebalanced between classes. A block in use starts with an
 * item's header word, which holds its size and the marks below.
 *
 * <p>Only the writer's thread changes it. The blocks cover the space without holes, no two free blocks are adjacent,
 * and a block has {@link #PREVIOUS_FREE} exactly if the one before it is free. Address 0 is never a block.
 */
public final class SegregatedFits {
    static final int FREE = 0x01;
    public static final int PREVIOUS_FREE = 0x02;
    /** The block is in use but holds no item: it is an overflow bucket, a bounce block or a segment of an index. */
    public static final int NO_ITEM = 0x04;

    /** The walks in address order that can be under way at once: the expiry sweep, CLOCK's hand, and a zone's sweep. */
    static final int SWEEP = 0;

    static final int HAND = 1;
    static final int ZONE = 2;

    private static final int MAX_BLOCKS_SEARCHED = 1 << 16;

    /** A cache's block below this size has no unused tail, which could add three quarters to a small item. */
    private static final int EXACT_BELOW_BYTES = 2048;

    /** Null in a store. */
    final @Nullable Zones zones;

    private final MemorySegment memory;
    private final FreeLists lists;
    private final int unitShift;

    /** Holds a header word that is never free, so the last block needs no special case. */
    private final long end;

    private final long[] walks = new long[ZONE + 1];
    private final long start;
    /** No block below this address is free, so the search for the first gap starts here. */
    private long noGapBelow;

    public SegregatedFits(MemorySegment memory, long start) {
        this(memory, start, false);
    }

    public SegregatedFits(MemorySegment memory, long start, boolean cache) {
        this.memory = memory;
        this.start = start;
        unitShift = Math.max(3, Long.SIZE - Long.numberOfLeadingZeros(memory.byteSize() - 1) - Integer.SIZE);
        end = memory.byteSize() - Long.BYTES & -(1L << unitShift);
        zones = cache ? new Zones(start, end) : null;
        lists = new FreeLists(memory, zones);
        freeAll();
    }

    public long capacity() {
        return end - start;
    }

    public int refOf(long block) {
        return (int) (block >>> unitShift);
    }

    public long blockOf(int ref) {
        return Integer.toUnsignedLong(ref) << unitShift;
    }

    /** Returns a block with its header word set, or 0 if no free block is large enough. */
    public long allocate(int usedBytes, int marks) {
        int bytes = blockBytesFor(usedBytes);
        long block = find(bytes);
        if (block != 0) {
            memory.set(JAVA_LONG_UNALIGNED, block, ItemLayout.emptyHeader(take(block, bytes), marks));
        }
        return block;
    }

    /** Allocates the start of this free block, which must be large enough. */
    public void allocateAt(long gap, int usedBytes) {
        memory.set(JAVA_LONG_UNALIGNED, gap, ItemLayout.emptyHeader(take(gap, blockBytesFor(usedBytes)), 0));
    }

    /** Whether an item may be overwritten in its block, once {@link #shrink} has freed what it can. */
    public boolean fits(int usedBytes, int blockBytes) {
        return usedBytes <= blockBytes && !wastes(blockBytesFor(usedBytes), blockBytes);
    }

    /** Tells a cache's space when an item that it has gained will expire. Negative bytes take the item out again. */
    public void countExpiry(long block, long expiresAtMillis, int bytes) {
        if (zones != null) {
            zones.expiries.add(expiresAtMillis, bytes);
        }
        if (bytes > 0) {
            noteExpiry(block, expiresAtMillis);
        }
    }

    /** For an item that has moved, or has died early. */
    public void noteExpiry(long block, long expiresAtMillis) {
        if (zones != null) {
            zones.noteExpiry(block, expiresAtMillis);
        }
    }

    public long start() {
        return start;
    }

    public long end() {
        return end;
    }

    public boolean isFree(long block) {
        return (ItemLayout.marks(memory, block) & FREE) != 0;
    }

    public boolean holdsItem(long block) {
        return (ItemLayout.marks(memory, block) & (FREE | NO_ITEM)) == 0;
    }

    /** Sets or clears {@link #NO_ITEM} on a block in use. It also zeroes the lengths in the header word. */
    public void setHoldsItem(long block, boolean holds) {
        int marks = (ItemLayout.marks(memory, block) & PREVIOUS_FREE) | (holds ? 0 : NO_ITEM);
        memory.set(JAVA_LONG_UNALIGNED, block, ItemLayout.emptyHeader(ItemLayout.slotBytes(memory, block), marks));
    }

    boolean hasBlockOf(int bytes) {
        return lists.find(bytes) != 0;
    }

    boolean canAllocate(int usedBytes) {
        return find(blockBytesFor(usedBytes)) != 0;
    }

    /** A free block of this size or more is sure to take the item. */
    int gapBytesFor(int usedBytes) {
        return blockBytesFor(usedBytes) + FreeLists.MIN_BLOCK_BYTES;
    }

    long walkAt(int walk) {
        return walks[walk];
    }

    void setWalk(int walk, long block) {
        walks[walk] = block;
    }

    public long after(long block) {
        return block + (isFree(block) ? lists.size(block) : ItemLayout.slotBytes(memory, block));
    }

    public void free(long block) {
        long header = ItemLayout.headerWord(memory, block);
        long from = block;
        if ((ItemLayout.marks(header) & PREVIOUS_FREE) != 0) {
            from -= lists.sizeBefore(block);
            lists.remove(from);
        }
        long next = release(from, block + ItemLayout.slotBytes(header));
        if (from != block) {
            removeBoundary(block, next);
        }
    }

    /** Frees what a block no longer needs, and returns its new size for the caller to write into the header word. */
    public int shrink(long block, int blockBytes, int usedBytes) {
        int bytes = blockBytesFor(usedBytes);
        if (blockBytes - bytes < FreeLists.MIN_BLOCK_BYTES) {
            return blockBytes;
        }
        release(block + bytes, block + blockBytes);
        return bytes;
    }

    public long freeBytes() {
        return lists.totalBytes();
    }

    /** One of the largest free blocks that a block in use follows, or 0. */
    long largeGap() {
        return lists.largestNotEndingAt(end);
    }

    /** The free block with the lowest address, or 0 if it is the last block or a bounded search does not reach it. */
    long firstGap() {
        for (int i = 0; i < MAX_BLOCKS_SEARCHED && noGapBelow != end; i++) {
            if (isFree(noGapBelow)) {
                return noGapBelow + lists.size(noGapBelow) == end ? 0 : noGapBelow;
            }
            noGapBelow += ItemLayout.slotBytes(memory, noGapBelow);
        }
        return 0;
    }

    public long gapBytes(long gap) {
        return lists.size(gap);
    }

    /** Swaps a block with the free one before it. */
    public void slideDown(long block, long gap) {
        int bytes = ItemLayout.slotBytes(memory, block);
        lists.remove(gap);
        MemorySegment.copy(memory, block, memory, gap, bytes);
        setPreviousFree(gap, false);
        for (int i = 0; i < walks.length; i++) {
            walks[i] = walks[i] == block ? gap : walks[i];
        }
        removeBoundary(block, block + bytes);
        release(gap + bytes, block + bytes);
    }

    public void freeAll() {
        lists.clear();
        if (zones != null) {
            zones.clear();
        }
        lists.add(start, capacity());
        memory.set(JAVA_LONG_UNALIGNED, end, ItemLayout.emptyHeader(0, PREVIOUS_FREE));
        Arrays.fill(walks, start);
        noGapBelow = start;
    }

    /** The next block of a walk in address order that survives changes between calls. Returns 0 once a round. */
    long nextBlock(int walk) {
        long block = walks[walk];
        walks[walk] = block == end ? start : after(block);
        return block == end ? 0 : block;
    }

    /** A step of the expiry sweep, as {@link ExpirySweeper.Walk#next} describes it. */
    public long nextItem() {
        long block = nextBlock(SWEEP);
        if (block == 0) {
            return ExpirySweeper.Walk.END;
        }
        return holdsItem(block) ? block : ExpirySweeper.Walk.NO_ITEM;
    }

    /**
     * Takes up to this much of a free block, and the rest too if that is too small for a block. Returns the size taken.
     */
    private int take(long block, int bytes) {
        long available = lists.size(block);
        lists.remove(block);
        if (available - bytes >= FreeLists.MIN_BLOCK_BYTES) {
            lists.add(block + bytes, available - bytes);
            return bytes;
        }
        setPreviousFree(block + available, false);
        return (int) available;
    }

    /** The blocks that began between these addresses have been merged, so no walk may stand on one. */
    private void moveWalksPast(long from, long to) {
        for (int i = 0; i < walks.length; i++) {
            if (walks[i] > from && walks[i] < to) {
                walks[i] = to;
            }
        }
        if (noGapBelow > from && noGapBelow < to) {
            noGapBelow = to;
        }
    }

    private long find(int bytes) {
        long block = lists.find(bytes);
        return block != 0 && wastes(bytes, lists.size(block)) ? lists.find(bytes + FreeLists.MIN_BLOCK_BYTES) : block;
    }

    private boolean wastes(int bytes, long available) {
        return zones != null
                && bytes < EXACT_BELOW_BYTES
                && available != bytes
                && available - bytes < FreeLists.MIN_BLOCK_BYTES;
    }

    private void removeBoundary(long address, long next) {
        if (zones != null) {
            zones.removeBoundary(address, next);
        }
    }

    /** Returns where the merged free block ends. */
    private long release(long from, long to) {
        long mergedEnd = to;
        if (isFree(to)) {
            mergedEnd += lists.size(to);
            lists.remove(to);
            removeBoundary(to, mergedEnd);
        }
        lists.add(from, mergedEnd - from);
        setPreviousFree(mergedEnd, true);
        noGapBelow = Math.min(noGapBelow, from);
        moveWalksPast(from, mergedEnd);
        return mergedEnd;
    }

    public int blockBytesFor(int usedBytes) {
        int unit = 1 << unitShift;
        return Math.max(usedBytes, FreeLists.MIN_BLOCK_BYTES) + unit - 1 & -unit;
    }

    private void setPreviousFree(long block, boolean free) {
        ItemLayout.setMarks(
                memory,
                block,
                free
                        ? ItemLayout.marks(memory, block) | PREVIOUS_FREE
                        : ItemLayout.marks(memory, block) & ~PREVIOUS_FREE);
    }
}
