package io.micakv.cluster.internal;

import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.common.internal.Partitioning;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.TableReader;
import io.micakv.journal.internal.RecordBuffer;
import io.micakv.journal.internal.RecordLayout;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Receipt;
import io.micakv.server.internal.spi.LocalServer;
import io.micakv.server.internal.spi.ReceiptNote;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Applies other primaries' changes to this node's copies, and keeps their receipts for the day that it takes over. */
final class Receiver {
    private static final int MAX_RECORDS_PER_TASK = TableReader.MAX_STAGED * 4;
    private static final long PATIENCE_NANOS = 2_000_000_000;
    private static final long POLL_NANOS = 100_000;
    private static final long LONG_AGO_NANOS = TimeUnit.DAYS.toNanos(1);
    private static final int SPARE_SOURCES = 8;

    private final Local local;
    private final Map<Long, Receipts> sources = new ConcurrentHashMap<>();
    private final Queue<RecordBuffer> buffers = new ArrayBlockingQueue<>(16);

    /** For each slot, since when this node has had its primary's every receipt. */
    private final long[] heldSinceNanos = new long[HashRing.SLOTS];

    Receiver(Local local) {
        this.local = local;
    }

    /** While no shipment is being applied, and before the view's roles hold. */
    void onView(@Nullable View old, View next) {
        long nowNanos = System.nanoTime();
        boolean afresh = old == null || old.since() != next.since();
        if (sources.size() > next.map.members().size() + SPARE_SOURCES) {
            afresh |= sources.keySet().removeIf(bootId -> next.indexOf(bootId) < 0);
        }
        for (int slot = 0; slot < HashRing.SLOTS; slot++) {
            if (old == null || afresh || !old.holds(old.self, slot) || old.adopts(slot)) {
                heldSinceNanos[slot] = nowNanos;
            }
        }
    }

    void lookUp(long hash, long bootId, long writeId, MemorySegment reply) {
        reply.set(JAVA_LONG_UNALIGNED, 0, 0);
        Receipts receipts = sources.get(bootId);
        long knownSince = heldSinceNanos[HashRing.slotOf(hash)];
        long droppedNanos = receipts == null ? knownSince : receipts.lookUp(writeId, knownSince, reply);
        long nowNanos = System.nanoTime();
        // Its own writes are in its sessions, so one that is asked about here has been forgotten.
        long remembered =
                bootId == local.shared().bootId() ? 0 : Math.min(nowNanos - knownSince, nowNanos - droppedNanos);
        reply.set(JAVA_LONG_UNALIGNED, Receipt.REMEMBERED_AT, remembered / 1000);
    }

    void receive(byte[] message) throws IOException {
        Shipment shipment = Shipment.read(message);
        if (shipment.toBootId() != local.shared().bootId()) {
            throw new IOException("it has restarted");
        }
        await(
                () -> local.viewOrNull() != null && local.view().epoch() >= shipment.epoch(),
                "it has not seen the cluster's latest state");
        RecordBuffer records = Objects.requireNonNullElseGet(buffers.poll(), RecordBuffer::new);
        local.viewLock.readLock().lock();
        try {
            View view = local.view();
            int sender = view.indexOf(shipment.fromBootId());
            if (sender < 0 || view.map.members().get(sender).since() != shipment.since()) {
                throw new IOException("the sender has lost its place");
            }
            records.clear();
            records.add(MemorySegment.ofArray(message), Shipment.BYTES, message.length - Shipment.BYTES);
            Receipts receipts = sources.computeIfAbsent(
                    shipment.fromBootId(), _ -> new Receipts(System.nanoTime() - LONG_AGO_NANOS));
            synchronized (receipts) {
                if (shipment.number() > receipts.lastShipment) {
                    boolean learning = view.purged && shipment.epoch() == view.epoch();
                    apply(
                            records,
                            slot -> view.leads(sender, slot)
                                    && (view.holds(view.self, slot) || (learning && view.learns(view.self, slot))),
                            receipts);
                    receipts.lastShipment = shipment.number();
                }
            }
        } finally {
            local.viewLock.readLock().unlock();
            buffers.offer(records);
        }
        await(local.journalsDrained(), "its disk is too slow");
    }

    private void apply(RecordBuffer records, IntPredicate wanted, Receipts receipts) throws IOException {
        LocalServer shared = local.shared();
        Inflow[] inflows = new Inflow[local.logs.length];
        MemorySegment memory = records.memory();
        Key key = new Key();
        boolean distrustsCopies = System.nanoTime() - local.view().distrustsCopiesUntilNanos < 0;
        for (long at = 0; at < records.length(); at += RecordLayout.bytes(memory, at)) {
            if (RecordLayout.wellFormedBytes(memory, at, records.length()) == 0) {
                throw new IOException("a record is malformed");
            }
            int slot = local.slotOf(memory, at, key);
            if (slot < 0
                    || !wanted.test(slot)
                    || (distrustsCopies && RecordLayout.kind(memory, at) == RecordLayout.COPY)) {
                continue;
            }
            if (!ReceiptNote.isAt(memory, at)) {
                int partition = Partitioning.partitionOf(key.hash, inflows.length);
                inflows[partition] =
                        inflows[partition] == null ? new Inflow(memory, local.settings.isCache()) : inflows[partition];
                inflows[partition].add(at, key.hash);
            }
        }
        // If only part is applied, the receipts say neither that a write ran nor that it did not.
        receipts.doubtAll();
        await(() -> step(inflows), "its disk is too slow");
        for (Inflow inflow : inflows) {
            if (inflow != null && inflow.problem != null) {
                throw new IOException(inflow.problem);
            }
        }
        long nowNanos = System.nanoTime();
        for (long at = 0; at < records.length(); at += RecordLayout.bytes(memory, at)) {
            if (ReceiptNote.isAt(memory, at)) {
                receipts.add(memory, at, nowNanos);
            }
        }
        receipts.endDoubt();
    }

    /** Returns whether all are done, and false only if a journal has no room. */
    private boolean step(Inflow[] inflows) {
        while (true) {
            List<CompletableFuture<Long>> tasks = IntStream.range(0, inflows.length)
                    .filter(i -> inflows[i] != null && !inflows[i].isDone())
                    .mapToObj(i -> local.shared()
                            .call(
                                    i,
                                    (partition, nowMillis) ->
                                            inflows[i].applySome(partition, nowMillis, MAX_RECORDS_PER_TASK)))
                    .toList();
            if (tasks.stream().mapToLong(local.shared()::await).sum() == 0) {
                return Arrays.stream(inflows).allMatch(inflow -> inflow == null || inflow.isDone());
            }
        }
    }

    private void await(BooleanSupplier condition, String otherwise) throws IOException {
        for (long giveUpNanos = System.nanoTime() + PATIENCE_NANOS;
                !condition.getAsBoolean();
                LockSupport.parkNanos(POLL_NANOS)) {
            if (System.nanoTime() - giveUpNanos > 0) {
                throw new IOException(otherwise);
            }
        }
    }
}
