package io.micakv.cluster.internal.migration;

import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.Table;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.KeyHash;
import io.micakv.server.internal.spi.LocalPartition;
import io.micakv.server.internal.spi.LocalServer;
import java.util.BitSet;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Sums a hash of each item for each slot, so that two nodes can find the slots in which their copies differ. Any thread
 * that may block drives it, and the workers scan in small steps.
 *
 * <p>A write during the scan can make equal slots look different, which costs only a copy. It cannot hide a difference
 * in another key.
 */
public final class SlotDigests {
    private static final int SCANS_PER_TASK = 8;

    private final LocalServer server;
    private final int partitions;

    public SlotDigests(LocalServer server, int partitions) {
        this.server = server;
        this.partitions = partitions;
    }

    /** By slot, with 0 for an empty one. Returns null once it is no longer wanted. */
    long @Nullable [] of(BitSet slots, BooleanSupplier wanted) {
        long[] sums = new long[HashRing.SLOTS];
        for (int i = 0; i < partitions && !slots.isEmpty(); i++) {
            for (long cursor = 0; cursor != Table.SCAN_END; ) {
                if (!wanted.getAsBoolean()) {
                    return null;
                }
                long from = cursor;
                cursor = server.await(
                        server.call(i, (partition, nowMillis) -> step(partition, from, nowMillis, slots, sums)));
            }
        }
        return sums;
    }

    private long step(LocalPartition partition, long from, long nowMillis, BitSet slots, long[] sums) {
        Key value = new Key();
        ItemVisitor visitor = (key, item) -> {
            long hash = server.hashOf(key);
            if (slots.get(HashRing.slotOf(hash))) {
                sums[HashRing.slotOf(hash)] += digest(hash, item, value, partition.operations().epochMillis);
            }
        };
        long cursor = from;
        for (int i = 0; i < SCANS_PER_TASK && cursor != Table.SCAN_END; i++) {
            cursor = partition.table().scan(cursor, nowMillis, visitor);
        }
        return cursor;
    }

    /** It leaves out an item's state, which reads change without telling the replicas. */
    private long digest(long keyHash, Item item, Key value, long epochMillis) {
        value.memory = item.memory;
        value.offset = item.valueOffset;
        value.length = item.valueLength;
        long digest = KeyHash.mix(KeyHash.mix(keyHash) ^ server.hashOf(value));
        digest = KeyHash.mix(digest ^ item.version);
        digest = KeyHash.mix(digest ^ (item.expiresAtMillis == Item.NEVER ? 0 : item.expiresAtMillis + epochMillis));
        return KeyHash.mix(digest ^ ((long) item.flags << 1 | (item.pinned ? 1 : 0)));
    }
}
