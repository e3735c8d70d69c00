package io.micakv.engine.internal.log;

import io.micakv.engine.internal.bucket.Buckets;
import io.micakv.engine.internal.item.CacheMarks;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.TableCounters;
import io.micakv.engine.internal.table.TableSpec;
import java.lang.foreign.MemorySegment;

/**
 * Decides, by the policy, which log takes a new item and what becomes of the item at a log's head. The policies of
 * MICA (section 4.3.1) act when an item is read. CLOCK and S3-FIFO (Yang et al., SOSP '23) only mark it then, and move
 * it when it reaches the head, so they leave no dead copies behind.
 */
final class Evictor {
    /** Bounds the time of one write when every item at the head has been used. */
    private static final int MAX_SECOND_CHANCES = 128;

    private final MemorySegment memory;
    private final Buckets buckets;
    private final CacheLogs logs;
    private final LossyIndex index;
    private final KeyHasher hasher;
    private final TableCounters counters;
    private final EvictionPolicy policy;
    private final int maxUses;
    private final boolean appendsOnRead;
    private boolean mainHasFilled;
    private int secondChancesLeft;

    Evictor(
            TableSpec spec,
            Buckets buckets,
            CacheLogs logs,
            LossyIndex index,
            TableCounters counters,
            EvictionPolicy policy) {
        this.memory = spec.memory();
        this.hasher = spec.hasher();
        this.buckets = buckets;
        this.logs = logs;
        this.index = index;
        this.counters = counters;
        this.policy = policy;
        maxUses = switch (policy) {
            case S3FIFO -> CacheMarks.USES;
            case CLOCK -> 1;
            case LRU, APPROX_LRU, FIFO -> 0;
        };
        appendsOnRead = policy == EvictionPolicy.LRU || policy == EvictionPolicy.APPROX_LRU;
    }

    /** Counts a use of an item, and returns the item's address afterwards. */
    long recordUse(int ref, long item, int marks, long nowMillis) {
        markUse(item, marks);
        return appendsOnRead && isDueForAppend(ref, item) ? logs.address(appendAgain(ref, item, nowMillis)) : item;
    }

    /** Whether a use can move items, so that {@link #markUse} is not enough. */
    boolean appendsOnRead() {
        return appendsOnRead;
    }

    void markUse(long item, int marks) {
        if ((marks & CacheMarks.USES) < maxUses) {
            ItemLayout.setMarks(memory, item, marks + 1);
        }
    }

    /**
     * The log for a key that the cache does not remember. While the main log is filling, or its oldest item has never
     * been used, it takes new items directly: otherwise data that is only written would get a tenth of the memory.
     */
    CircularLog logForNewItem(int slotBytes) {
        if (slotBytes > logs.small.capacity() / 2 || (!mainHasFilled && logs.main.hasRoom(slotBytes))) {
            return logs.main;
        }
        if (logs.small.hasRoom(slotBytes)) {
            return logs.small;
        }
        int headMarks = ItemLayout.marks(memory, logs.main.address(logs.main.headRef()));
        return (headMarks & (CacheMarks.PROVEN | CacheMarks.USES | CacheMarks.PINNED)) == 0 ? logs.main : logs.small;
    }

    /** Makes room for an append that follows at once. */
    void makeRoom(CircularLog log, int slotBytes, long nowMillis) {
        secondChancesLeft = MAX_SECOND_CHANCES;
        advanceUntilRoom(log, slotBytes, nowMillis);
    }

    /** Takes an item out of the counters. The caller unlinks it, or lets its entry dangle. */
    void retire(long item) {
        long header = ItemLayout.headerWord(memory, item);
        int marks = ItemLayout.marks(header);
        counters.remove(ItemLayout.slotBytes(header));
        if ((marks & CacheMarks.PINNED) != 0) {
            counters.pinnedBytes -= ItemLayout.slotBytes(header);
        }
        ItemLayout.setMarks(memory, item, CacheMarks.DEAD);
    }

    void evictAll() {
        logs.main.dropAll();
        logs.small.dropAll();
        counters.removeAll();
        mainHasFilled = false;
    }

    private boolean isDueForAppend(int ref, long item) {
        long age = logs.main.ageBytes(ref);
        return age > (policy == EvictionPolicy.LRU ? ItemLayout.slotBytes(memory, item) : logs.main.capacity() / 2);
    }

    private int appendAgain(int ref, long item, long nowMillis) {
        int slotBytes = ItemLayout.slotBytes(memory, item);
        while (!logs.main.hasRoom(slotBytes) && logs.main.headRef() != ref) {
            advanceHead(logs.main, nowMillis);
        }
        index.sweepFor(logs.main, slotBytes);
        return moveToMain(ref, ItemLayout.marks(memory, item));
    }

    private void advanceUntilRoom(CircularLog log, int slotBytes, long nowMillis) {
        while (!log.hasRoom(slotBytes)) {
            advanceHead(log, nowMillis);
        }
        index.sweepFor(log, slotBytes);
    }

    private void advanceHead(CircularLog log, long nowMillis) {
        mainHasFilled |= log == logs.main;
        int ref = logs.headRef(log);
        long item = log.address(ref);
        long header = ItemLayout.headerWord(memory, item);
        int slotBytes = ItemLayout.slotBytes(header);
        int marks = ItemLayout.marks(header);
        if ((marks & CacheMarks.DEAD) == 0) {
            boolean used = (marks & CacheMarks.USES) != 0;
            if (ItemLayout.isExpired(memory, item, nowMillis)) {
                counters.expirations++;
            } else if ((marks & CacheMarks.PINNED) != 0 || (used && secondChancesLeft-- > 0)) {
                keep(ref, slotBytes, marks, nowMillis);
                return;
            } else {
                counters.logEvictions++;
            }
            retire(item);
        }
        log.dropHead(slotBytes);
    }

    private void keep(int headRef, int slotBytes, int marks, long nowMillis) {
        int usesLeft = 0;
        if (CacheLogs.isSmall(headRef)) {
            advanceUntilRoom(logs.main, slotBytes, nowMillis);
        } else {
            index.sweepFor(logs.main, slotBytes);
            usesLeft = Math.max(0, (marks & CacheMarks.USES) - 1);
        }
        moveToMain(headRef, (marks & ~CacheMarks.USES) | usesLeft | CacheMarks.PROVEN);
    }

    /**
     * Copies an item to the main log's tail, which has room unless the item is that log's head. The bucket is in a
     * write throughout, so a concurrent reader never takes the moment in between for a miss.
     */
    private int moveToMain(int ref, int marks) {
        CircularLog from = logs.logOf(ref);
        long item = from.address(ref);
        int slotBytes = ItemLayout.slotBytes(memory, item);
        long hash = ItemLayout.hashKey(memory, item, hasher);
        long bucket = buckets.bucketOf(hash);
        int tag = Buckets.tagOf(hash);
        int slot = index.slotOf(bucket, tag, ref);

        buckets.beginWrite(bucket);
        if (logs.headRef(from) == ref) {
            from.dropHead(slotBytes);
        } else {
            ItemLayout.setMarks(memory, item, CacheMarks.DEAD);
        }
        int moved = logs.append(logs.main, slotBytes);
        long target = logs.main.address(moved);
        MemorySegment.copy(memory, item, memory, target, slotBytes);
        ItemLayout.setMarks(memory, target, marks);
        buckets.set(bucket, slot, tag, moved);
        buckets.endWrite(bucket);
        return moved;
    }
}
