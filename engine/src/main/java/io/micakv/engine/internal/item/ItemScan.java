package io.micakv.engine.internal.item;

import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.TableCounters;
import io.micakv.engine.internal.table.TableReader;
import java.lang.foreign.MemorySegment;

/** Gathers the items that a scan of an index comes across, so that their cache misses overlap. */
public final class ItemScan {
    private static final int BYTES_PER_STEP = 16 << 10;

    private final MemorySegment memory;
    private final TableCounters counters;
    private final Prefetcher prefetcher;
    private final Key key = new Key();
    private final Item item = new Item();
    private final long[] addresses;
    private int count;

    public ItemScan(MemorySegment memory, TableCounters counters) {
        this.memory = memory;
        this.counters = counters;
        prefetcher = new Prefetcher(memory, counters);
        addresses = prefetcher.addresses;
        key.memory = memory;
    }

    /** How many items of the mean size a step should visit. */
    public static int itemsPerStep(TableCounters counters) {
        return Math.clamp(BYTES_PER_STEP * counters.items / Math.max(1, counters.itemBytes), 1, TableReader.MAX_STAGED);
    }

    public void add(long address, long nowMillis, ItemVisitor visitor) {
        addresses[count++] = address;
        if (count == addresses.length) {
            finish(nowMillis, visitor);
        }
    }

    public void finish(long nowMillis, ItemVisitor visitor) {
        prefetcher.touchItems(count);
        for (int i = 0; i < count; i++) {
            long shape = ItemLayout.shape(memory, addresses[i]);
            ItemLayout.read(memory, addresses[i], shape, item);
            key.offset = addresses[i] + ItemLayout.HEADER_BYTES;
            key.length = ItemLayout.keyLength(shape);
            if (!ItemLayout.isExpired(item.expiresAtMillis, nowMillis)) {
                visitor.visit(key, item);
            }
        }
        count = 0;
    }
}
