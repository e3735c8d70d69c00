package io.micakv.engine.internal;

import java.lang.foreign.MemorySegment;

/** Gathers the items that a scan of an index comes across, so that their cache misses overlap. */
final class ItemScan {
    private static final int BYTES_PER_STEP = 16 << 10;

    private final MemorySegment memory;
    private final TableCounters counters;
    private final Toucher toucher;
    private final Key key = new Key();
    private final Item item = new Item();
    private final long[] addresses;
    private int count;

    ItemScan(MemorySegment memory, TableCounters counters) {
        this.memory = memory;
        this.counters = counters;
        toucher = new Toucher(memory, counters);
        addresses = toucher.addresses;
        key.memory = memory;
    }

    /** How many items of the mean size a step should visit. */
    static int itemsPerStep(TableCounters counters) {
        return Math.clamp(BYTES_PER_STEP * counters.items / Math.max(1, counters.itemBytes), 1, TableReader.MAX_STAGED);
    }

    /** Visits the chains of some buckets from the one at {@code cursor}, and returns the next one or the end. */
    long buckets(long cursor, Buckets buckets, ItemSpace space, long nowMillis, ItemVisitor visitor) {
        long step = counters.items == 0
                ? buckets.endAddress()
                : Math.ceilDiv(itemsPerStep(counters), Buckets.SLOTS / 2) * (long) Buckets.BUCKET_BYTES;
        long end = Math.min(buckets.endAddress(), cursor + step);
        for (long home = cursor; home < end && counters.items > 0; home += Buckets.BUCKET_BYTES) {
            long bucket = home;
            do {
                for (int slot = 0; slot < Buckets.SLOTS; slot++) {
                    if (buckets.tag(bucket, slot) != 0 && space.isIntact(buckets.ref(bucket, slot))) {
                        add(space.address(buckets.ref(bucket, slot)), nowMillis, visitor);
                    }
                }
                bucket = space.nextBucket(bucket);
            } while (bucket != 0);
        }
        finish(nowMillis, visitor);
        return end == buckets.endAddress() ? Table.SCAN_END : end;
    }

    void add(long address, long nowMillis, ItemVisitor visitor) {
        addresses[count++] = address;
        if (count == addresses.length) {
            finish(nowMillis, visitor);
        }
    }

    void finish(long nowMillis, ItemVisitor visitor) {
        toucher.touchItems(count);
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
