package io.micakv.cluster.internal.replication;

import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.time.Waiters;
import io.micakv.cluster.internal.view.View;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/**
 * Applies other primaries' batches to this node's copies. Runs on the peer connections' threads, and hands the records
 * to the workers.
 *
 * <p>A batch is never applied after a later one, is kept as a tail before any of it is applied, and is acknowledged
 * only when it is as safe here as a client's write. The slots that this node holds get their records whatever becomes
 * of those that it learns.
 */
public final class ReplicaApplier {
    private static final long RETRY_NANOS = 2_000_000;

    private final Upstreams upstreams;
    private final Tails<Batch> tails;
    private final ReceiptStore receiptStore;
    private final Ledger ledger;
    private final JournalProgress journal;
    private final Waiters waiters;
    private final Consumer<BitSet> onNoRoom;
    private final LongSupplier peerTimeoutNanos;
    private final Clock clock;

    /** {@code onNoRoom} gets the slots that this node has stopped learning. */
    public ReplicaApplier(
            Upstreams upstreams,
            Tails<Batch> tails,
            ReceiptStore receiptStore,
            Ledger ledger,
            JournalProgress journal,
            Waiters waiters,
            Consumer<BitSet> onNoRoom,
            LongSupplier peerTimeoutNanos,
            Clock clock) {
        this.upstreams = upstreams;
        this.tails = tails;
        this.receiptStore = receiptStore;
        this.ledger = ledger;
        this.journal = journal;
        this.waiters = waiters;
        this.onNoRoom = onNoRoom;
        this.peerTimeoutNanos = peerTimeoutNanos;
        this.clock = clock;
    }

    /** A batch of level 2, which is applied only under the epoch that it names, and marked in the ledger. */
    public Answer replicateAt(ByteBuffer message) throws IOException {
        BatchHeader header = BatchHeader.read(message);
        Batch batch = new Batch(message);
        return whenDurable(upstreams.serve(header, header.fromBootId(), (view, upstream) -> {
            BatchWriter.Need learned = switch (upstream.learning) {
                case STOPPED -> BatchWriter.Need.DECLINED;
                case FILLING -> ReplicaRules.catchesUp(view) ? BatchWriter.Need.OPTIONAL : BatchWriter.Need.REQUIRED;
                case FILLED -> BatchWriter.Need.REQUIRED;
            };
            Answer answer = applyOnce(view, upstream, header, batch, learned);
            if (answer == Answer.NO_ROOM_TO_LEARN && upstream.learning == Upstream.Learning.FILLING) {
                upstream.learning = Upstream.Learning.STOPPED;
                onNoRoom.accept(upstream.learned());
            }
            if (isApplied(answer)) {
                ledger.mark(view.indexOf(header.fromBootId()), view.epoch(), header.number());
            }
            return answer;
        }));
    }

    /** A batch of level 1, which any later view takes if that still has its sender in place. It has no answer. */
    public void replicate(ByteBuffer message) throws IOException {
        BatchHeader header = BatchHeader.read(message);
        Batch batch = new Batch(message);
        long deadlineNanos = clock.nanoTime() + peerTimeoutNanos.getAsLong();
        for (; clock.nanoTime() - deadlineNanos < 0; clock.parkNanos(RETRY_NANOS)) {
            View view = upstreams.awaitView(header);
            if (view == null || view.epoch() < header.epoch()) {
                continue;
            }
            if (!ReplicaRules.isInPlace(view, header.fromBootId(), header.since())) {
                throw new IOException("the sender has lost its place");
            }
            BatchWriter.Need learned = view.purged && header.epoch() == view.epoch()
                    ? BatchWriter.Need.REQUIRED
                    : BatchWriter.Need.IGNORED;
            Upstreams.Step step = (_, upstream) -> applyOnce(view, upstream, header, batch, learned);
            if (whenDurable(upstreams.run(view, header.fromBootId(), step)) == Answer.APPLIED) {
                return;
            }
        }
        throw new IOException("its disk is too slow, or it has not seen the cluster's latest state");
    }

    /** Another holder's tail: the header with the tail's round, the boot id of its primary, and records. */
    public Answer relay(ByteBuffer message) throws IOException {
        BatchHeader header = BatchHeader.read(message);
        long source = message.getLong();
        Batch batch = new Batch(message);
        return whenDurable(upstreams.serve(header, source, (view, upstream) -> {
            if (!tails.needs(source, header.number())) {
                return Answer.APPLIED;
            }
            tails.keep(source, header.number(), loadFailingOver(view, upstream, batch), batch, true);
            return write(view, upstream, source, batch);
        }));
    }

    /** Applies again some records of a tail that was applied in part. */
    Answer finish(View view, long source, byte[] records) throws IOException {
        Batch batch = new Batch(ByteBuffer.wrap(records));
        return whenDurable(upstreams.run(view, source, (_, upstream) -> {
            loadFailingOver(view, upstream, batch);
            return write(view, upstream, source, batch);
        }));
    }

    private Answer applyOnce(View view, Upstream upstream, BatchHeader header, Batch batch, BatchWriter.Need learned)
            throws IOException {
        if (header.number() <= upstream.lastRound) {
            return Answer.APPLIED;
        }
        upstream.writer.load(
                batch,
                slot -> upstream.held.get(slot)
                        ? BatchWriter.Need.REQUIRED
                        : upstream.taken.get(slot) ? learned : BatchWriter.Need.IGNORED,
                upstream.maxFullness());
        upstream.skipUpTo(header.number() - 1);
        BitSet slots = learned == BatchWriter.Need.IGNORED ? upstream.held : upstream.taken;
        tails.keep(header.fromBootId(), header.number(), slots, batch, false);
        Answer answer = write(view, upstream, header.fromBootId(), batch);
        // One that found no room is not counted, so that a duplicate gets the same answer.
        if (answer == Answer.APPLIED) {
            upstream.skipUpTo(header.number());
        }
        return answer;
    }

    /** Returns the slots that the batch has writes or receipts of. */
    private static BitSet loadFailingOver(View view, Upstream upstream, Batch batch) throws IOException {
        BitSet slots = new BitSet();
        upstream.writer.load(
                batch,
                slot -> Tails.isFailingOver(view, slot) ? BatchWriter.Need.REQUIRED : BatchWriter.Need.IGNORED,
                1);
        upstream.writer.forEachSlot(slot -> slots.set(slot, Tails.isFailingOver(view, slot)));
        return slots;
    }

    private Answer write(View view, Upstream upstream, long source, Batch batch) throws IOException {
        Receipts receipts = receiptStore.of(source);
        // If only part is applied, the receipts say neither that a write ran nor that it did not.
        receipts.beginBatch();
        long startNanos = clock.nanoTime();
        for (long nowNanos = startNanos;
                !upstream.writer.advance(nowNanos - view.ignoresCopiesUntilNanos < 0);
                nowNanos = clock.nanoTime()) {
            if (!upstreams.pause(view)) {
                return Answer.AHEAD;
            }
            if (nowNanos - startNanos > peerTimeoutNanos.getAsLong()) {
                return Answer.RETRY;
            }
        }
        upstream.writer.addReceiptsTo(receipts, clock.nanoTime());
        receipts.endBatch();
        batch.applied = true;
        return upstream.writer.hasDeclined() ? Answer.NO_ROOM_TO_LEARN : Answer.APPLIED;
    }

    private Answer whenDurable(Answer answer) throws IOException {
        if (!isApplied(answer)) {
            return answer;
        }
        BooleanSupplier logged = journal.drained();
        BooleanSupplier marked = ledger.marksDurable();
        BooleanSupplier durable = () -> logged.getAsBoolean() && marked.getAsBoolean();
        if (!waiters.await(() -> durable.getAsBoolean() || journal.isInTrouble(), peerTimeoutNanos.getAsLong())) {
            return Answer.RETRY;
        }
        if (!durable.getAsBoolean()) {
            throw new IOException("its disk is full or failing");
        }
        return answer;
    }

    private static boolean isApplied(Answer answer) {
        return answer == Answer.APPLIED || answer == Answer.NO_ROOM_TO_LEARN;
    }
}
