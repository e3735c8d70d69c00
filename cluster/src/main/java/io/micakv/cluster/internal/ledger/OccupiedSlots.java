package io.micakv.cluster.internal.ledger;

import io.micakv.engine.internal.table.Table;
import io.micakv.protocol.internal.HashRing;
import io.micakv.server.internal.spi.LocalPartition;
import io.micakv.server.internal.spi.LocalServer;
import java.util.BitSet;

/** Finds the slots of which a server has items, for a directory without a ledger. It runs before the node serves. */
public final class OccupiedSlots {
    private static final int STEPS_PER_TASK = 64;

    private final LocalServer server;
    private final BitSet slots = new BitSet();
    private long cursor;

    private OccupiedSlots(LocalServer server) {
        this.server = server;
    }

    public static BitSet of(LocalServer server, int partitions) {
        OccupiedSlots scan = new OccupiedSlots(server);
        for (int partition = 0; partition < partitions; partition++) {
            for (scan.cursor = 0; scan.cursor != Table.SCAN_END; ) {
                server.await(server.call(partition, scan::step));
            }
        }
        return scan.slots;
    }

    private long step(LocalPartition partition, long nowMillis) {
        for (int i = 0; i < STEPS_PER_TASK && cursor != Table.SCAN_END; i++) {
            cursor = partition
                    .table()
                    .scan(cursor, nowMillis, (key, _) -> slots.set(HashRing.slotOf(server.hashOf(key))));
        }
        return 0;
    }
}
