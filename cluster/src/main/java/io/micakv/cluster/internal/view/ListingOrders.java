package io.micakv.cluster.internal.view;

import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.HashRing;
import io.micakv.server.internal.spi.ListingOrder;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** Sends a listing of keys through the primaries of a map, in the order of its members. */
final class ListingOrders {
    private ListingOrders() {}

    /** Returns null while some slot is changing hands, since no node would list its keys. */
    static @Nullable ListingOrder of(ClusterMap map, int self) {
        BitSet primaries = new BitSet();
        boolean changing = false;
        for (int slot = 0; slot < map.slots(); slot++) {
            if (map.isUnavailable(slot)) {
                return new ListingOrder(map.epoch(), ListingOrder.NONE, ListingOrder.NONE, false);
            }
            if (map.primary(slot) >= 0) {
                primaries.set(map.primary(slot));
            } else {
                changing = true;
            }
        }
        return changing
                ? null
                : new ListingOrder(
                        map.epoch(),
                        hashLedBy(map, primaries.nextSetBit(0)),
                        hashLedBy(map, primaries.nextSetBit(self + 1)),
                        true);
    }

    /** A small number, whose top bits choose the first partition of any node. */
    private static long hashLedBy(ClusterMap map, int member) {
        if (member < 0) {
            return ListingOrder.NONE;
        }
        long hash = 0;
        while (map.primary(HashRing.slotOf(hash) % map.slots()) != member) {
            hash++;
        }
        return hash;
    }
}
