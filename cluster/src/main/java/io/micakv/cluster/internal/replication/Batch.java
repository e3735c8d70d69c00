package io.micakv.cluster.internal.replication;

import io.micakv.engine.internal.table.Key;
import io.micakv.journal.internal.RecordBuffer;
import io.micakv.journal.internal.RecordLayout;
import io.micakv.server.internal.spi.LocalServer;
import java.io.ByteArrayOutputStream;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.BitSet;

/** The records that end a message, as a node has received them. They never change, so any thread may read them. */
public final class Batch {
    /** Whether this node has applied all that it needs of them. */
    volatile boolean applied;

    private final byte[] message;
    private final int start;

    /** Takes what remains of a buffer that ends where its array does. */
    Batch(ByteBuffer rest) {
        message = rest.array();
        start = rest.arrayOffset() + rest.position();
    }

    /** Replaces the content of a buffer, since keys are hashed and tables are written from native memory. */
    void copyTo(RecordBuffer records) {
        records.clear();
        records.add(MemorySegment.ofArray(message), start, message.length - start);
    }

    /** The writes and receipts of some slots. The records must have been checked. */
    byte[] select(BitSet slots, LocalServer server) {
        RecordBuffer all = new RecordBuffer();
        copyTo(all);
        MemorySegment memory = all.memory();
        ByteArrayOutputStream selected = new ByteArrayOutputStream();
        Key key = new Key();
        for (long at = 0; at < all.length(); at += RecordLayout.bytes(memory, at)) {
            int slot = RecordSlots.slotOf(memory, at, key, server);
            if (slot >= 0 && slots.get(slot) && RecordLayout.kind(memory, at) != RecordLayout.COPY) {
                selected.write(message, start + (int) at, RecordLayout.bytes(memory, at));
            }
        }
        return selected.toByteArray();
    }
}
