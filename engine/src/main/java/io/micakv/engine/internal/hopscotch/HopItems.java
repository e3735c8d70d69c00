package io.micakv.engine.internal.hopscotch;

import io.micakv.engine.internal.allocator.BlockOwner;
import io.micakv.engine.internal.allocator.UseBits;
import io.micakv.engine.internal.item.CacheMarks;
import io.micakv.engine.internal.item.ExpirySweeper;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.KeyHasher;
import java.lang.foreign.MemorySegment;

/**
 * Finds, links and drops the items of a hopscotch table, on the writer's thread. Each item has exactly one slot, and
 * the counters cover exactly the linked items.
 */
final class HopItems implements BlockOwner, ExpirySweeper.Walk {
    /** A write may merge segments of this many times its own size, so the index shrinks faster than items grow. */
    private static final int MERGED_PER_BYTE = 4;

    final ExpirySweeper sweeper = new ExpirySweeper(this);

    /** The hash of the key that is being written. */
    long writtenHash;

    private final HopReader.Parts table;
    private final MemorySegment memory;
    private final HopSlots slots;
    private final KeyHasher hasher;
    private final Key own = new Key();

    HopItems(HopReader.Parts table, KeyHasher hasher) {
        this.table = table;
        this.hasher = hasher;
        memory = table.memory();
        slots = new HopSlots(memory, table.versions());
    }

    /** The slot of the key's item, whether or not it has expired, or {@link HopSlots#NONE}. */
    long find(Key key) {
        long home = table.segments().homeOf(key.hash);
        int tag = HopSlots.tagOf(key.hash);
        for (int hops = slots.hops(home); hops != 0; hops &= hops - 1) {
            long slot = HopSlots.first(home, hops);
            if (slots.tag(slot) == tag) {
                long item = itemIn(slot);
                if (ItemLayout.hasKey(memory, item, ItemLayout.headerWord(memory, item), key)) {
                    return slot;
                }
            }
        }
        return HopSlots.NONE;
    }

    long itemIn(long slot) {
        return table.space().blockOf(slots.ref(slot));
    }

    /** Points a slot at an item, or with 0 at none, and frees the item that it had. */
    void link(long hash, long slot, long item) {
        long old = itemIn(slot);
        int tag = HopSlots.tagOf(hash);
        table.versions().beginWrite(tag);
        slots.set(table.segments().homeOf(hash), slot, tag, table.space().refOf(item));
        table.versions().endWrite(tag);
        if ((item == 0) != (old == 0)) {
            table.segments().count(hash, item == 0 ? -1 : 1);
        }
        if (item != 0) {
            count(item);
        }
        if (old != 0) {
            uncount(old);
            table.space().free(old);
        }
    }

    void count(long item) {
        int bytes = ItemLayout.slotBytes(memory, item);
        table.counters().add(bytes, isPinned(item));
        ItemLayout.countKey(memory, item, table.counters(), 1);
        table.space().countExpiry(item, expiresAt(item), bytes);
    }

    void uncount(long item) {
        int bytes = ItemLayout.slotBytes(memory, item);
        table.counters().remove(bytes, isPinned(item));
        ItemLayout.countKey(memory, item, table.counters(), -1);
        table.space().countExpiry(item, expiresAt(item), -bytes);
    }

    /** Empties a slot of a full neighbourhood, sparing used items if it can. Returns false if all are pinned. */
    boolean evictNear(long hash, UseBits uses) {
        long home = table.segments().homeOf(hash);
        long victim = 0;
        for (int i = 0; i < HopSlots.NEIGHBOURHOOD && (victim == 0 || uses.isSet(victim)); i++) {
            long item = itemIn(home + (long) i * HopSlots.BYTES);
            victim = isPinned(item) ? victim : item;
        }
        if (victim != 0) {
            table.counters().indexEvictions++;
            unlink(victim);
        }
        return victim != 0;
    }

    @Override
    public boolean dropIfDead(long block, long nowMillis) {
        boolean expired = ItemLayout.isExpired(memory, block, nowMillis);
        if (expired) {
            expire(block);
        }
        return expired;
    }

    @Override
    public boolean isPinned(long block) {
        return (ItemLayout.marks(memory, block) & CacheMarks.PINNED) != 0;
    }

    @Override
    public void evict(long block) {
        table.counters().logEvictions++;
        unlink(block);
    }

    @Override
    public void shrinkIndex(int bytes) {
        table.segments().merge(1 + bytes * MERGED_PER_BYTE / table.segments().blockBytes(), writtenHash);
    }

    @Override
    public long slide(long block, long gap) {
        if (!table.space().holdsItem(block)) {
            table.segments().slide(block, gap);
            return table.space().after(gap);
        }
        long slot = find(ItemLayout.keyOf(memory, block, hasher, own));
        int tag = HopSlots.tagOf(own.hash);
        table.versions().beginWrite(tag);
        slots.set(table.segments().homeOf(own.hash), slot, tag, table.space().refOf(gap));
        table.space().slideDown(block, gap);
        table.versions().endWrite(tag);
        table.space().noteExpiry(gap, expiresAt(gap));
        UseBits uses = table.uses();
        if (uses != null) {
            uses.copy(block, gap);
        }
        return table.space().after(gap);
    }

    @Override
    public long next() {
        return table.space().nextItem();
    }

    @Override
    public long expiresAt(long item) {
        return ItemLayout.expiresAt(memory, item);
    }

    @Override
    public void expire(long item) {
        table.counters().expirations++;
        unlink(item);
    }

    private void unlink(long item) {
        ItemLayout.keyOf(memory, item, hasher, own);
        link(own.hash, find(own), 0);
    }
}
