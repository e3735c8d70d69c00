package io.micakv.cluster.internal.migration;

import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.planning.Trust;
import io.micakv.cluster.internal.replication.Answer;
import io.micakv.cluster.internal.replication.Batch;
import io.micakv.cluster.internal.replication.JournalProgress;
import io.micakv.cluster.internal.replication.ReplicaRules;
import io.micakv.cluster.internal.replication.Tails;
import io.micakv.cluster.internal.replication.Upstream;
import io.micakv.cluster.internal.replication.Upstreams;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.engine.internal.table.ItemVisitor;
import io.micakv.engine.internal.table.Table;
import io.micakv.journal.internal.RecordBuffer;
import io.micakv.protocol.internal.HashRing;
import io.micakv.server.internal.spi.LocalServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The learner's side of catching up: it answers a primary's probe, tells it what this node has, and saves that the
 * slots are filled. Runs on the peer connections' threads, and scans for digests on a virtual thread.
 *
 * <p>It accepts being filled only if it has applied every record of those slots since the probe of the same attempt.
 */
public final class LearnerService {
    private static final int PAGE_BYTES = 64 << 10;
    private static final int MAX_TASKS_PER_PAGE = 256;

    /** One attempt of one primary. */
    private static final class Attempt {
        final long number;
        final BitSet slots;

        /** Whether there may be items of those slots here from before. */
        final boolean hadItems;

        @Nullable
        Scan scan;

        /** Where the next page of keys starts. */
        int partition;

        long cursor;

        Attempt(long number, BitSet slots, boolean hadItems) {
            this.number = number;
            this.slots = slots;
            this.hadItems = hadItems;
        }
    }

    /** One pass for digests, which serves all the primaries that have asked before it starts. */
    private static final class Scan {
        final View view;
        final BitSet slots = new BitSet();
        final CompletableFuture<long[]> sums = new CompletableFuture<>();
        boolean started;

        Scan(View view) {
            this.view = view;
        }
    }

    private final LocalServer server;
    private final CurrentView views;
    private final Upstreams upstreams;
    private final Tails<Batch> tails;
    private final Ledger ledger;
    private final SlotPurger purger;
    private final SlotDigests digests;
    private final JournalProgress journal;
    private final int partitions;

    /** By the primary's boot id, under the latest view. */
    private final Map<Long, Attempt> attempts = new ConcurrentHashMap<>();

    private @Nullable Scan lastScan;

    public LearnerService(
            LocalServer server,
            CurrentView views,
            Upstreams upstreams,
            Tails<Batch> tails,
            Ledger ledger,
            SlotPurger purger,
            JournalProgress journal,
            int partitions) {
        this.server = server;
        this.views = views;
        this.upstreams = upstreams;
        this.tails = tails;
        this.ledger = ledger;
        this.purger = purger;
        this.journal = journal;
        this.partitions = partitions;
        digests = new SlotDigests(server, partitions);
    }

    /** Runs under the write lock. */
    public void onView() {
        attempts.clear();
    }

    /** The payload is one byte, which says whether this node may have items of the slots that it learns. */
    public byte[] probe(ByteBuffer message) throws IOException {
        CatchUpRequest request = CatchUpRequest.read(message);
        long source = request.header().fromBootId();
        Answer answer = upstreams.serve(request.header(), source, (view, upstream) -> {
            if (journal.isFailing()) {
                throw new IOException("its disk is full or failing");
            }
            if (views.installed() != view) {
                return Answer.RETRY;
            }
            Attempt last = attempts.get(source);
            boolean known = last != null && request.attempt() <= last.number;
            return known || request.attempt() == CatchUpRequest.NO_ATTEMPT
                    ? Answer.APPLIED
                    : begin(view, upstream, request);
        });
        Attempt attempt = attempts.get(source);
        return answer.encode((byte) (attempt == null || attempt.hadItems ? 1 : 0));
    }

    /** The payload has a u64 for each learned slot, in order. */
    public byte[] digests(ByteBuffer message) throws IOException {
        CatchUpRequest request = CatchUpRequest.read(message);
        ByteArrayOutputStream payload = new ByteArrayOutputStream();
        Answer answer = proceed(request, (view, _) -> {
            Attempt attempt = attemptOf(request);
            Scan scan = attempt.scan == null ? joinScan(view, attempt.slots) : attempt.scan;
            attempt.scan = scan;
            if (!scan.sums.isDone()) {
                return Answer.RETRY;
            }
            long[] sums = scan.sums.join();
            ByteBuffer out = ByteBuffer.allocate(Long.BYTES * attempt.slots.cardinality());
            attempt.slots.stream().forEach(slot -> out.putLong(sums[slot]));
            payload.writeBytes(out.array());
            return Answer.APPLIED;
        });
        return answer.encode(payload.toByteArray());
    }

    /** The payload is a byte that says whether more pages follow, and a removal record for each key of this one. */
    public byte[] keys(ByteBuffer message) throws IOException {
        CatchUpRequest request = CatchUpRequest.read(message);
        BitSet slots = BitSet.valueOf(message);
        Answer answer = proceed(request, (_, _) -> Answer.APPLIED);
        // The scan runs without the view's lock, so a later view may have ended the attempt.
        Attempt attempt = attempts.get(request.header().fromBootId());
        if (answer == Answer.APPLIED && attempt != null && attempt.number == request.attempt()) {
            return answer.encode(nextPage(attempt, slots));
        }
        return (answer == Answer.APPLIED ? Answer.AHEAD : answer).encode();
    }

    /** Only {@link Answer#NO_ROOM_TO_LEARN} says for sure that the slots do not count as filled here. */
    public byte[] filled(ByteBuffer message) throws IOException {
        CatchUpRequest request = CatchUpRequest.read(message);
        long round = request.header().number();
        return proceed(request, (view, upstream) -> {
                    upstream.learning = Upstream.Learning.FILLED;
                    tails.raise(request.header().fromBootId(), round);
                    ledger.filled(view.epoch(), upstream.learned(), round);
                    return Answer.APPLIED;
                })
                .encode();
    }

    private Answer begin(View view, Upstream upstream, CatchUpRequest request) {
        BitSet slots = upstream.learned();
        boolean catchesUp = ReplicaRules.catchesUp(view);
        if (!catchesUp && !view.purged) {
            return Answer.RETRY;
        }
        if (catchesUp && upstream.learning != Upstream.Learning.FILLED && !hasRoom(upstream)) {
            return Answer.NO_ROOM_TO_LEARN;
        }
        boolean hadItems = catchesUp && purger.mayHaveItems(slots);
        if (!purger.claim(slots)) {
            return Answer.RETRY;
        }
        upstream.skipUpTo(request.header().number());
        if (upstream.learning == Upstream.Learning.STOPPED) {
            upstream.learning = Upstream.Learning.FILLING;
        }
        attempts.put(request.header().fromBootId(), new Attempt(request.attempt(), slots, hadItems));
        return Answer.APPLIED;
    }

    /** A copy that only has to catch up may need no more room than it has. */
    private boolean hasRoom(Upstream upstream) {
        double limit = upstream.maxFullness();
        return upstream.learned().stream().allMatch(slot -> ledger.trust(slot) != Trust.NONE)
                || IntStream.range(0, partitions)
                        .mapToObj(i -> server.call(
                                i, (partition, _) -> partition.table().fullness() > limit ? 1 : 0))
                        .allMatch(full -> server.await(full) == 0);
    }

    /** Runs a step of the current attempt, unless this node has stopped learning. */
    private Answer proceed(CatchUpRequest request, Upstreams.Step step) throws IOException {
        return upstreams.serve(request.header(), request.header().fromBootId(), (view, upstream) -> {
            var _ = attemptOf(request);
            upstream.skipUpTo(request.header().number());
            return upstream.learning == Upstream.Learning.STOPPED ? Answer.NO_ROOM_TO_LEARN : step.run(view, upstream);
        });
    }

    private Attempt attemptOf(CatchUpRequest request) throws IOException {
        Attempt attempt = attempts.get(request.header().fromBootId());
        if (attempt == null || attempt.number != request.attempt()) {
            throw new IOException("that attempt to fill this node is over");
        }
        return attempt;
    }

    private synchronized Scan joinScan(View view, BitSet slots) {
        Scan before = lastScan;
        Scan scan = before != null && !before.started && before.view == view ? before : new Scan(view);
        scan.slots.or(slots);
        if (scan != before) {
            lastScan = scan;
            CompletableFuture<?> turn = before == null ? CompletableFuture.completedFuture(true) : before.sums;
            var _ = turn.whenComplete((_, _) -> Thread.startVirtualThread(() -> run(scan)));
        }
        return scan;
    }

    private void run(Scan scan) {
        synchronized (this) {
            scan.started = true;
        }
        try {
            long[] sums = digests.of(scan.slots, () -> views.latest() == scan.view);
            var _ = sums == null ? scan.sums.cancel(false) : scan.sums.complete(sums);
        } catch (RuntimeException e) {
            scan.sums.completeExceptionally(e);
        }
    }

    private byte[] nextPage(Attempt attempt, BitSet slots) {
        RecordBuffer keys = new RecordBuffer();
        ItemVisitor visitor = (key, _) -> {
            if (slots.get(HashRing.slotOf(server.hashOf(key)))) {
                keys.addRemoval(key);
            }
        };
        synchronized (attempt) {
            for (int tasks = 0;
                    attempt.partition < partitions && keys.length() < PAGE_BYTES && tasks < MAX_TASKS_PER_PAGE;
                    tasks++) {
                long from = attempt.cursor;
                long next = server.await(server.call(
                        attempt.partition,
                        (partition, nowMillis) -> keys.fill(partition.table(), from, nowMillis, visitor)));
                attempt.partition += next == Table.SCAN_END ? 1 : 0;
                attempt.cursor = next == Table.SCAN_END ? 0 : next;
            }
            return ByteBuffer.allocate(1 + (int) keys.length())
                    .put((byte) (attempt.partition < partitions ? 1 : 0))
                    .put(keys.memory().asSlice(0, keys.length()).asByteBuffer())
                    .array();
        }
    }
}
