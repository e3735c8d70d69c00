package io.micakv.cluster.internal.replication;

import io.micakv.engine.internal.table.Key;
import io.micakv.journal.internal.RecordLayout;
import io.micakv.protocol.internal.HashRing;
import io.micakv.server.internal.spi.LocalServer;
import io.micakv.server.internal.spi.ReceiptNote;
import java.lang.foreign.MemorySegment;

/** Finds the slot of a record in a change log or a batch. */
final class RecordSlots {
    private RecordSlots() {}

    /** Returns -1 for a record of no slot. Leaves the record's key and its hash in {@code key}. */
    static int slotOf(MemorySegment memory, long at, Key key, LocalServer server) {
        if (RecordLayout.readKey(memory, at, key).length == 0) {
            return ReceiptNote.isAt(memory, at) ? ReceiptNote.slot(memory, at) : -1;
        }
        key.hash = server.hashOf(key);
        return HashRing.slotOf(key.hash);
    }
}
