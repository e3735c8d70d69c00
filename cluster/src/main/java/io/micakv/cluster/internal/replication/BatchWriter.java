package io.micakv.cluster.internal.replication;

import io.micakv.common.internal.Partitioning;
import io.micakv.engine.internal.table.Key;
import io.micakv.journal.internal.RecordBuffer;
import io.micakv.journal.internal.RecordLayout;
import io.micakv.server.internal.spi.LocalServer;
import io.micakv.server.internal.spi.ReceiptNote;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntConsumer;
import java.util.function.IntFunction;

/**
 * Has the workers apply one batch of records at a time, all partitions at once. It keeps its buffers from batch to
 * batch, and belongs to the thread that has locked its {@link Upstream}.
 */
final class BatchWriter {
    /** What becomes of the records of a slot. */
    enum Need {
        REQUIRED,
        /** Applied while there is room. */
        OPTIONAL,
        /** Skipped, and the sender must be told. */
        DECLINED,
        IGNORED
    }

    private final LocalServer server;
    private final RecordBuffer records = new RecordBuffer();
    private final PartitionBatch[] batches;
    private final List<CompletableFuture<Long>> tasks = new ArrayList<>();
    private final Key key = new Key();
    private boolean declined;

    BatchWriter(LocalServer server, int partitions, boolean cache) {
        this.server = server;
        batches = new PartitionBatch[partitions];
        Arrays.setAll(batches, _ -> new PartitionBatch(cache));
    }

    /** Checks the records and sorts them by partition. Optional ones add no key beyond {@code maxFullness}. */
    void load(Batch batch, IntFunction<Need> needs, double maxFullness) throws IOException {
        batch.copyTo(records);
        MemorySegment memory = records.memory();
        declined = false;
        for (PartitionBatch each : batches) {
            each.reset(memory, maxFullness);
        }
        for (long at = 0; at < records.length(); at += RecordLayout.bytes(memory, at)) {
            if (RecordLayout.wellFormedBytes(memory, at, records.length()) == 0) {
                throw new IOException("a record is malformed");
            }
            int slot = ReceiptNote.isAt(memory, at) ? -1 : RecordSlots.slotOf(memory, at, key, server);
            Need need = slot < 0 ? Need.IGNORED : needs.apply(slot);
            declined |= need == Need.DECLINED;
            if (need == Need.REQUIRED || need == Need.OPTIONAL) {
                batches[Partitioning.partitionOf(key.hash, batches.length)].add(at, key.hash, need == Need.OPTIONAL);
            }
        }
    }

    /**
     * Applies what it can. Returns false if a journal has no room, and throws if a required record cannot be applied.
     */
    boolean advance(boolean ignoresCopies) throws IOException {
        for (long applied = 1; !isDone(); ) {
            if (applied == 0) {
                return false;
            }
            tasks.clear();
            for (int i = 0; i < batches.length; i++) {
                if (!batches[i].isDone()) {
                    batches[i].ignoresCopies = ignoresCopies;
                    tasks.add(server.call(i, batches[i]));
                }
            }
            applied = 0;
            // The last is likely to end last, so this thread sleeps only once.
            for (int i = tasks.size() - 1; i >= 0; i--) {
                applied += server.await(tasks.get(i));
            }
        }
        return true;
    }

    /** Whether a record that is not required has been left out. */
    boolean hasDeclined() {
        boolean any = declined;
        for (PartitionBatch batch : batches) {
            any |= batch.full;
        }
        return any;
    }

    /** Gives the slot of each record and receipt. */
    void forEachSlot(IntConsumer action) {
        MemorySegment memory = records.memory();
        for (long at = 0; at < records.length(); at += RecordLayout.bytes(memory, at)) {
            int slot = RecordSlots.slotOf(memory, at, key, server);
            if (slot >= 0) {
                action.accept(slot);
            }
        }
    }

    void addReceiptsTo(Receipts receipts, long nowNanos) {
        MemorySegment memory = records.memory();
        for (long at = 0; at < records.length(); at += RecordLayout.bytes(memory, at)) {
            if (ReceiptNote.isAt(memory, at)) {
                receipts.add(memory, at, nowNanos);
            }
        }
    }

    private boolean isDone() throws IOException {
        boolean done = true;
        for (PartitionBatch batch : batches) {
            if (batch.problem != null) {
                throw new IOException(batch.problem);
            }
            done &= batch.isDone();
        }
        return done;
    }
}
