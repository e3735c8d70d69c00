package io.micakv.cluster.internal.replication;

import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.common.internal.Partitioning;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.TableReader;
import io.micakv.journal.internal.RecordBuffer;
import io.micakv.journal.internal.RecordLayout;
import io.micakv.server.internal.spi.LocalServer;
import io.micakv.server.internal.spi.ReceiptNote;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * Applies other primaries' batches to this node's copies. Runs on the peer connections' threads, and hands the records
 * to the workers.
 *
 * <p>A batch is applied at most once, only if the latest view still has its sender in place, and is acknowledged only
 * when it is as safe here as a client's write.
 */
public final class ReplicaApplier {
    private static final int MAX_RECORDS_PER_TASK = TableReader.MAX_STAGED * 4;
    private static final long TIMEOUT_NANOS = 2_000_000_000;
    private static final long POLL_NANOS = 100_000;

    private final LocalServer server;
    private final CurrentView views;
    private final ReceiptStore receiptStore;
    private final JournalProgress journal;
    private final int partitions;
    private final boolean cache;
    private final Clock clock;
    private final Queue<RecordBuffer> buffers = new ArrayBlockingQueue<>(16);

    public ReplicaApplier(
            LocalServer server,
            CurrentView views,
            ReceiptStore receiptStore,
            JournalProgress journal,
            int partitions,
            boolean cache,
            Clock clock) {
        this.server = server;
        this.views = views;
        this.receiptStore = receiptStore;
        this.journal = journal;
        this.partitions = partitions;
        this.cache = cache;
        this.clock = clock;
    }

    public void receive(byte[] message) throws IOException {
        BatchHeader header = BatchHeader.read(message);
        if (header.toBootId() != server.bootId()) {
            throw new IOException("it has restarted");
        }
        await(
                () -> views.latestOrNull() != null && views.latest().epoch() >= header.epoch(),
                "it has not seen the cluster's latest state");
        RecordBuffer records = Objects.requireNonNullElseGet(buffers.poll(), RecordBuffer::new);
        views.readLock().lock();
        try {
            View view = views.latest();
            int sender = view.indexOf(header.fromBootId());
            if (sender < 0 || view.map.members().get(sender).since() != header.since()) {
                throw new IOException("the sender has lost its place");
            }
            records.clear();
            records.add(MemorySegment.ofArray(message), BatchHeader.BYTES, message.length - BatchHeader.BYTES);
            Receipts receipts = receiptStore.of(header.fromBootId());
            synchronized (receipts) {
                if (header.number() > receipts.lastBatch) {
                    boolean learning = view.purged && header.epoch() == view.epoch();
                    apply(
                            records,
                            slot -> view.leads(sender, slot)
                                    && (view.holds(view.self, slot) || (learning && view.learns(view.self, slot))),
                            receipts);
                    receipts.lastBatch = header.number();
                }
            }
        } finally {
            views.readLock().unlock();
            buffers.offer(records);
        }
        await(journal.drained(), "its disk is too slow");
    }

    private void apply(RecordBuffer records, IntPredicate wanted, Receipts receipts) throws IOException {
        PartitionBatch[] batches = new PartitionBatch[partitions];
        MemorySegment memory = records.memory();
        Key key = new Key();
        boolean ignoresCopies = clock.nanoTime() - views.latest().ignoresCopiesUntilNanos < 0;
        for (long at = 0; at < records.length(); at += RecordLayout.bytes(memory, at)) {
            if (RecordLayout.wellFormedBytes(memory, at, records.length()) == 0) {
                throw new IOException("a record is malformed");
            }
            int slot = RecordSlots.slotOf(memory, at, key, server);
            if (slot < 0
                    || !wanted.test(slot)
                    || (ignoresCopies && RecordLayout.kind(memory, at) == RecordLayout.COPY)) {
                continue;
            }
            if (!ReceiptNote.isAt(memory, at)) {
                int partition = Partitioning.partitionOf(key.hash, batches.length);
                batches[partition] =
                        batches[partition] == null ? new PartitionBatch(memory, cache) : batches[partition];
                batches[partition].add(at, key.hash);
            }
        }
        // If only part is applied, the receipts say neither that a write ran nor that it did not.
        receipts.beginBatch();
        await(() -> step(batches), "its disk is too slow");
        for (PartitionBatch batch : batches) {
            if (batch != null && batch.problem != null) {
                throw new IOException(batch.problem);
            }
        }
        long nowNanos = clock.nanoTime();
        for (long at = 0; at < records.length(); at += RecordLayout.bytes(memory, at)) {
            if (ReceiptNote.isAt(memory, at)) {
                receipts.add(memory, at, nowNanos);
            }
        }
        receipts.endBatch();
    }

    /** Returns whether all are done, and false only if a journal has no room. */
    private boolean step(PartitionBatch[] batches) {
        while (true) {
            List<CompletableFuture<Long>> tasks = IntStream.range(0, batches.length)
                    .filter(i -> batches[i] != null && !batches[i].isDone())
                    .mapToObj(i -> server.call(
                            i,
                            (partition, nowMillis) -> batches[i].applySome(partition, nowMillis, MAX_RECORDS_PER_TASK)))
                    .toList();
            if (tasks.stream().mapToLong(server::await).sum() == 0) {
                return Arrays.stream(batches).allMatch(batch -> batch == null || batch.isDone());
            }
        }
    }

    private void await(BooleanSupplier condition, String problem) throws IOException {
        for (long deadlineNanos = clock.nanoTime() + TIMEOUT_NANOS;
                !condition.getAsBoolean();
                clock.parkNanos(POLL_NANOS)) {
            if (clock.nanoTime() - deadlineNanos > 0) {
                throw new IOException(problem);
            }
        }
    }
}
