package io.micakv.engine.internal.log;

import io.micakv.engine.internal.item.CacheMarks;
import io.micakv.engine.internal.item.ItemLayout;

/**
 * Finds a slot for an item, and decides by the policy what goes when the log is full. Only the table's writer uses it.
 *
 * <p>The policies of MICA (section 4.3.1) append at the head's gap and act when an item is read. CLOCK and S3-FIFO
 * (Yang et al., SOSP '23) only count a read, and evict only when the {@link Cleaner} finds no room. S3-FIFO's small
 * queue is the first tenth of the log, with a head of its own. Until the log is full, that tenth holds items like any
 * other.
 */
final class Evictor {
    private static final int SMALL_DIVISOR = 10;
    private static final int PROTECTED = CacheMarks.PROVEN | CacheMarks.USES | CacheMarks.PINNED;

    /** While new items go to the small queue, the main head goes round at no less than this share of their pace. */
    private static final int AGING_DIVISOR = 8;

    /** After each such number of used items in a row, a write gives up on those with one more use. */
    private static final int SECOND_CHANCES = 1024;

    /** Sliding this many bytes counts as one more second chance. */
    private static final int BYTES_PER_CHANCE = 512;

    /** An eviction earns this many times its own cost, so that a large write does not take the hottest items too. */
    private static final int CHANCES_PER_EVICTION = 8;

    /** Every use has worn off before this. */
    private static final int MAX_LAPS = CacheMarks.USES + 3;

    /** A gap is left behind if sliding the next item past it would copy this many times its size. */
    private static final int MAX_SLIDE_PER_GAP = 16;

    private final CircularLog log;
    private final CacheItems items;
    private final Cleaner cleaner;
    private final EvictionPolicy policy;
    private final int maxUses;
    private final boolean appendsOnRead;

    /** How far the main head is behind its least pace. */
    private long agingBytes;

    /** Recent promotions. While they keep the main head's least pace, its unused items are left for them to replace. */
    private long reservedBytes;

    private boolean hasEvicted;

    Evictor(CircularLog log, CacheItems items, Cleaner cleaner, EvictionPolicy policy) {
        this.log = log;
        this.items = items;
        this.cleaner = cleaner;
        this.policy = policy;
        maxUses = policy == EvictionPolicy.S3FIFO || policy == EvictionPolicy.CLOCK ? CacheMarks.USES : 0;
        appendsOnRead = policy == EvictionPolicy.LRU || policy == EvictionPolicy.APPROX_LRU;
    }

    void reset() {
        hasEvicted = false;
        agingBytes = 0;
        reservedBytes = 0;
    }

    /** Counts a use of an item, and returns the item's address afterwards. */
    long recordUse(long item, long hash, int marks, long nowMillis) {
        markUse(item, marks);
        long moved = appendsOnRead && isDueForAppend(item) ? relocate(item, hash, nowMillis) : 0;
        return moved == 0 ? item : moved;
    }

    /** Whether a use can move items, so that {@link #markUse} is not enough. */
    boolean appendsOnRead() {
        return appendsOnRead;
    }

    void markUse(long item, int marks) {
        if ((marks & CacheMarks.USES) < maxUses) {
            items.setMarks(item, marks + 1);
        }
    }

    /**
     * Takes a slot for an item, which is {@code proven} if its key has been used before. Other items may move or go.
     */
    long allocate(int bytes, boolean proven, long nowMillis) {
        long slot = maxUses > 0 ? cleaner.allocate(bytes, nowMillis) : 0;
        if (slot == 0 && !proven && bytes <= (smallEnd() - log.start()) / 2) {
            reservedBytes = Math.max(0, reservedBytes - bytes / AGING_DIVISOR);
            slot = reservedBytes > 0 ? 0 : replaceUnused(bytes, nowMillis);
            slot = slot != 0 ? slot : advanceSmall(bytes, nowMillis);
        }
        return slot != 0 ? slot : advanceMain(bytes, nowMillis);
    }

    /** A gap that the cleaner found may lie just before a head, and an item there needs a use to outlast it. */
    int usesForNewItem(long slot) {
        return hasEvicted
                        && maxUses > 0
                        && (isJustBefore(slot, CircularLog.MAIN_HEAD) || isJustBefore(slot, CircularLog.SMALL_HEAD))
                ? 1
                : 0;
    }

    /** Moves an item to wherever there is room. Returns its new address, or 0 if it had to stay. */
    long relocate(long item, long hash, long nowMillis) {
        items.guarded = item;
        long slot = allocate(ItemLayout.slotBytes(items.header(item)), true, nowMillis);
        return finishMove(item, hash, slot);
    }

    private long finishMove(long item, long hash, long slot) {
        items.guarded = 0;
        if (slot != 0) {
            items.move(item, hash, slot);
        }
        return slot;
    }

    private boolean isJustBefore(long slot, int head) {
        long distance = slot - log.cursor(head);
        return distance >= 0 && distance < log.capacity() / (4 * SMALL_DIVISOR);
    }

    private boolean isDueForAppend(long item) {
        long age = Math.floorMod(log.cursor(CircularLog.MAIN_HEAD) - item - 1, log.capacity()) + 1;
        return age > (policy == EvictionPolicy.LRU ? ItemLayout.slotBytes(items.header(item)) : log.capacity() / 2);
    }

    private long smallEnd() {
        return log.start() + (policy == EvictionPolicy.S3FIFO ? log.capacity() / SMALL_DIVISOR : 0);
    }

    /**
     * Takes the place of the main queue's oldest items if they have never been used, and otherwise returns 0. Without
     * this, data that is only written would get a tenth of the memory. The head also moves on slowly if nothing is
     * promoted, so that items which are no longer used do not keep the main queue for good.
     */
    private long replaceUnused(int bytes, long nowMillis) {
        agingBytes += bytes / AGING_DIVISOR;
        for (boolean wrapped = false; ; ) {
            long gap = mainHead();
            long gapBytes = log.gapAt(gap, bytes);
            long item = gap + gapBytes;
            if (gapBytes >= bytes) {
                return log.take(gap, gapBytes, bytes);
            } else if (item == log.end) {
                if (wrapped) {
                    return 0;
                }
                wrapped = true;
                wrapMainHead();
            } else if ((ItemLayout.marks(items.header(item)) & PROTECTED) == 0
                    || agingBytes >= ItemLayout.slotBytes(items.header(item))) {
                leaveMain(item, gapBytes, 0, nowMillis);
            } else {
                return 0;
            }
        }
    }

    private long mainHead() {
        if (log.cursor(CircularLog.MAIN_HEAD) == log.start()) {
            wrapMainHead();
        }
        return log.cursor(CircularLog.MAIN_HEAD);
    }

    private void wrapMainHead() {
        log.setCursor(CircularLog.MAIN_HEAD, log.slotAt(smallEnd()));
    }

    /** Returns 0 if the small queue has no room even after two laps. */
    private long advanceSmall(int bytes, long nowMillis) {
        for (int laps = 0; laps < 3; ) {
            long gap = log.cursor(CircularLog.SMALL_HEAD);
            long gapBytes = log.gapAt(gap, bytes);
            long item = gap + gapBytes;
            if (gapBytes >= bytes) {
                return log.take(gap, gapBytes, bytes);
            } else if (gap >= smallEnd() || item == log.end) {
                log.setCursor(CircularLog.SMALL_HEAD, log.start());
                laps++;
            } else {
                leaveSmall(item, nowMillis);
            }
        }
        return 0;
    }

    private void leaveSmall(long item, long nowMillis) {
        long header = items.header(item);
        int marks = ItemLayout.marks(header);
        long hash = items.hashAt(CircularLog.SMALL_HEAD, item);
        if (items.isExpired(item, nowMillis)) {
            items.expire(item, hash);
        } else if ((marks & (CacheMarks.USES | CacheMarks.PINNED)) == 0) {
            hasEvicted = true;
            items.evict(item, hash, true);
        } else {
            items.setMarks(item, (marks & ~CacheMarks.USES) | CacheMarks.PROVEN);
            reservedBytes = Math.min(
                    log.capacity() / SMALL_DIVISOR / AGING_DIVISOR, reservedBytes + ItemLayout.slotBytes(header));
            items.guarded = item;
            if (finishMove(item, hash, advanceMain(ItemLayout.slotBytes(header), nowMillis)) == 0) {
                log.setCursor(CircularLog.SMALL_HEAD, log.after(item));
            }
        }
    }

    /** Returns 0 only if a guarded item is in the way. */
    private long advanceMain(int bytes, long nowMillis) {
        long chances = 0;
        for (int laps = 0; laps < MAX_LAPS; ) {
            long gap = mainHead();
            long gapBytes = log.gapAt(gap, bytes);
            long item = gap + gapBytes;
            if (gapBytes >= bytes) {

                return log.take(gap, gapBytes, bytes);
            } else if (item == log.end) {
                wrapMainHead();
                laps++;
            } else if (item == items.guarded) {
                items.pass(CircularLog.MAIN_HEAD, gapBytes);
            } else {
                chances = Math.max(0, chances + leaveMain(item, gapBytes, chances / SECOND_CHANCES, nowMillis));
            }
        }
        return 0;
    }

    /** Evicts the item unless it has more uses than this. Returns the second chances that it took, or earned. */
    private long leaveMain(long item, long gapBytes, long uses, long nowMillis) {
        long header = items.header(item);
        long cost = 1L + ItemLayout.slotBytes(header) / BYTES_PER_CHANCE;
        agingBytes = Math.max(-log.capacity() / SMALL_DIVISOR, agingBytes - ItemLayout.slotBytes(header));
        if (items.isExpired(item, nowMillis)) {
            items.expire(item, items.hashAt(CircularLog.MAIN_HEAD, item));
        } else if (CacheItems.isPinned(header) || (ItemLayout.marks(header) & CacheMarks.USES) > uses) {
            return giveSecondChance(item, header, gapBytes) ? cost : 1;
        } else {
            hasEvicted = true;
            items.evict(item, items.hashAt(CircularLog.MAIN_HEAD, item), false);
        }
        return -CHANCES_PER_EVICTION * cost;
    }

    /** Takes the main head past an item, which loses a use. Returns whether the item had to be copied. */
    private boolean giveSecondChance(long item, long header, long gapBytes) {
        int marks = ItemLayout.marks(header);
        int slotBytes = ItemLayout.slotBytes(header);
        // CLOCK counts uses only to know which items to spare when the second chances run out.
        int uses = policy == EvictionPolicy.CLOCK ? 0 : Math.max(0, (marks & CacheMarks.USES) - 1);
        items.setMarks(item, (marks & ~CacheMarks.USES) | uses | CacheMarks.PROVEN);

        boolean slides = gapBytes * MAX_SLIDE_PER_GAP >= slotBytes;
        if (slides) {
            items.pass(CircularLog.MAIN_HEAD, gapBytes);
        } else {
            log.setCursor(CircularLog.MAIN_HEAD, item + slotBytes);
        }
        return slides;
    }
}
