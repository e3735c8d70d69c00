package io.micakv.engine.internal.hopscotch;

import io.micakv.engine.internal.allocator.SegregatedFits;
import io.micakv.engine.internal.allocator.UseBits;
import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.item.Prefetcher;
import io.micakv.engine.internal.memory.VersionStripes;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.TableCounters;
import io.micakv.engine.internal.table.TableReader;
import java.lang.foreign.MemorySegment;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Stages lookups in a hopscotch table, and makes them optimistically for a thread other than the writer.
 *
 * <p>Each thread has its own. It copies the item out and retries if the tag's version has changed, so it never misses a
 * key that is being displaced or replaced.
 */
final class HopReader implements TableReader {
    /** No tag has this value. */
    static final long NO_TAG = Long.MAX_VALUE;

    /**
     * The parts of a table that its readers use. {@code uses} is null in a store. {@code replacedTag} is that of a key
     * whose old item has given up its block to the new one, which is not linked yet.
     */
    record Parts(
            MemorySegment memory,
            VersionStripes versions,
            HopSegments segments,
            SegregatedFits space,
            TableCounters counters,
            AtomicLong replacedTag,
            @Nullable UseBits uses) {}

    /** At 90% load an entry lies four or five slots from its home, which is often on the next cache line. */
    private static final int LIKELY_REACH_BYTES = 5 * HopSlots.BYTES;

    private final Parts table;
    private final HopSlots slots;
    private final Prefetcher prefetcher;
    private final MemorySegment copy;

    HopReader(Parts table, MemorySegment copy) {
        this.table = table;
        this.copy = copy;
        slots = new HopSlots(table.memory, table.versions);
        prefetcher = new Prefetcher(table.memory, table.counters);
    }

    @Override
    public void stage(long[] hashes, long[] hints, int from, int to) {
        if (!Prefetcher.ENABLED) {
            return;
        }
        int count = to - from;
        long[] addresses = prefetcher.addresses;
        for (int i = 0; i < count; i++) {
            addresses[i] = table.segments.homeOf(hashes[from + i]);
        }
        prefetcher.touch(count, 0);
        prefetcher.touch(count, LIKELY_REACH_BYTES);
        for (int i = 0; i < count; i++) {
            addresses[i] = firstMatch(addresses[i], HopSlots.tagOf(hashes[from + i]));
        }
        prefetcher.touchItems(count);
    }

    @Override
    public boolean get(Key key, long nowMillis, Item found) {
        int tag = HopSlots.tagOf(key.hash);
        while (true) {
            int version = table.versions.beginRead(tag);
            long item = search(table.segments.homeOf(key.hash), tag, key, found);
            if (item == 0 && table.replacedTag.get() == tag) {
                Thread.onSpinWait();
            } else if (table.versions.isUnchanged(tag, version)) {
                if (item != 0 && table.uses != null) {
                    table.uses.set(item, true);
                }
                return item != 0 && !ItemLayout.isExpired(found.expiresAtMillis, nowMillis);
            }
        }
    }

    private long firstMatch(long home, int tag) {
        for (int hops = slots.hops(home); hops != 0; hops &= hops - 1) {
            long slot = HopSlots.first(home, hops);
            if (slots.tag(slot) == tag) {
                return table.space.blockOf(slots.ref(slot));
            }
        }
        return 0;
    }

    private long search(long home, int tag, Key key, Item found) {
        for (int hops = slots.hops(home); hops != 0; hops &= hops - 1) {
            long slot = HopSlots.first(home, hops);
            long item = table.space.blockOf(slots.ref(slot));
            if (slots.tag(slot) == tag && ItemLayout.copyIfKeyMatches(table.memory, item, key, found, copy)) {
                return item;
            }
        }
        return 0;
    }
}
