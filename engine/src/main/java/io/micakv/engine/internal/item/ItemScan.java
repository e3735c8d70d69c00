package io.micakv.engine.internal.item;

import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.TableCounters;
import io.micakv.engine.internal.table.TableReader;
import java.lang.foreign.MemorySegment;

/**
 * Batches the items that a scan of an index comes across, so that their cache misses overlap. It runs on the writer's
 * thread, and the table must not change between {@link #add} and {@link #finish}.
 */
public final class ItemScan {
    private static final int BYTES_PER_STEP = 16 << 10;

    private final MemorySegment memory;
    private final Prefetcher prefetcher;
    private final Key key = new Key();
    private final Item item = new Item();
    private final long[] addresses;
    private int count;

    public ItemScan(MemorySegment memory, TableCounters counters) {
        this.memory = memory;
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
            long header = ItemLayout.headerWord(memory, addresses[i]);
            ItemLayout.read(memory, addresses[i], header, item);
            key.offset = addresses[i] + ItemLayout.headerBytes(header);
            key.length = ItemLayout.keyLength(header);
            if (!ItemLayout.isExpired(item.expiresAtMillis, nowMillis)) {
                visitor.visit(key, item);
            }
        }
        count = 0;
    }
}
