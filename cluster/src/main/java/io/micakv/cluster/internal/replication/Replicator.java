package io.micakv.cluster.internal.replication;

import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.cluster.internal.peer.PeerTransport;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.time.Signal;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.engine.internal.table.Key;
import io.micakv.journal.internal.ChangeLog;
import io.micakv.journal.internal.RecordBuffer;
import io.micakv.journal.internal.RecordLayout;
import io.micakv.protocol.internal.Member;
import io.micakv.server.internal.spi.LocalServer;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends a primary's changes to its backups and learners. Runs on the replication thread, in rounds: each node gets one
 * batch of everything that has gathered, on a virtual thread.
 *
 * <p>A round is committed, which releases its replies, only when each node that needs some of it has acknowledged, or
 * has lost its place in a later map.
 */
public final class Replicator implements Runnable {
    private static final int MAX_ROUND_BYTES = 2 << 20;
    private static final long POLL_MILLIS = 5;
    private static final long IDLE_NANOS = 100_000_000;
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    public final Thread thread =
            Thread.ofPlatform().name("mica-replication").daemon().unstarted(this);

    private final LocalServer server;
    private final CurrentView views;
    private final PeerTransport peers;
    private final Signal reportDue;
    private final LongSupplier peerTimeoutNanos;
    private final Clock clock;
    private final BooleanSupplier stopping;
    private final ChangeLog[] logs;
    private final Map<Integer, RecordBuffer> batches = new HashMap<>();
    private final Key key = new Key();
    private long rounds;

    /** Grows each time the uncommitted writes are abandoned, so that a round in flight does not commit them. */
    private volatile int generation;

    public Replicator(
            LocalServer server,
            CurrentView views,
            PeerTransport peers,
            Signal reportDue,
            LongSupplier peerTimeoutNanos,
            Clock clock,
            BooleanSupplier stopping,
            ReplicaLogs replicaLogs) {
        this.server = server;
        this.views = views;
        this.peers = peers;
        this.reportDue = reportDue;
        this.peerTimeoutNanos = peerTimeoutNanos;
        this.clock = clock;
        this.stopping = stopping;
        logs = IntStream.range(0, replicaLogs.partitions())
                .mapToObj(replicaLogs::of)
                .toArray(ChangeLog[]::new);
    }

    /** Gives up all that is not committed. No more may be written until this returns. */
    public synchronized void abandon() {
        for (ChangeLog log : logs) {
            log.abandon(log.published());
            log.release(log.published(), Long.MAX_VALUE);
        }
        generation = generation + 1;
        server.onCommit();
    }

    @Override
    public void run() {
        while (!stopping.getAsBoolean()) {
            if (!round()) {
                clock.parkNanos(IDLE_NANOS);
            }
        }
    }

    /** Replicates what has been published. Returns false if there was nothing. */
    boolean round() {
        int generationAtStart = generation;
        long[] ends = Arrays.stream(logs).mapToLong(ChangeLog::published).toArray();
        if (IntStream.range(0, logs.length).allMatch(i -> logs[i].committed() >= ends[i])) {
            return false;
        }
        // Read after the ends, so that it is no older than the view under which any of these records was written.
        View view = views.latest();
        rounds++;
        batches.values().forEach(RecordBuffer::clear);
        synchronized (this) {
            long room = MAX_ROUND_BYTES;
            for (int n = 0; n < logs.length; n++) {
                int i = (int) ((rounds + n) % logs.length);
                long from = logs[i].committed();
                ends[i] = collect(view, logs[i], from, ends[i], room);
                room -= ends[i] - from;
            }
        }
        send(view, generationAtStart);
        commit(ends, generationAtStart);
        return true;
    }

    /** Returns where it stopped, which is never between a write and its receipt. */
    private long collect(View view, ChangeLog log, long from, long to, long room) {
        long position = from;
        while (position < to) {
            long at = log.offsetOf(position);
            int kind = RecordLayout.kind(log.memory, at);
            int bytes = RecordLayout.bytes(log.memory, at);
            if (kind != RecordLayout.NOTE && position - from >= room) {
                break;
            }
            int slot = RecordSlots.slotOf(log.memory, at, key, server);
            if (slot >= 0 && view.leads(view.self, slot)) {
                int[] holders = view.map.holders()[slot];
                for (int i = 1; i < holders.length && kind != RecordLayout.COPY; i++) {
                    batchFor(holders[i]).add(log.memory, at, bytes);
                }
                for (int member : view.wanted[slot]) {
                    if (!view.learners.isEmpty() && view.learns(member, slot) && view.ready.contains(member)) {
                        batchFor(member).add(log.memory, at, bytes);
                    }
                }
            }
            position += bytes;
        }
        return position;
    }

    private RecordBuffer batchFor(int member) {
        return batches.computeIfAbsent(member, _ -> new RecordBuffer());
    }

    private void send(View view, int generationAtStart) {
        Map<Member, CompletableFuture<Boolean>> answers = new HashMap<>();
        batches.forEach((index, records) -> {
            if (records.length() > 0) {
                Member peer = view.map.members().get(index);
                byte[] message = new BatchHeader(server.bootId(), peer.bootId(), view.epoch(), view.since(), rounds)
                        .encodeWith(records);
                CompletableFuture<Boolean> answer = new CompletableFuture<>();
                Thread.startVirtualThread(() -> deliver(peer, message, answer));
                answers.put(peer, answer);
            }
        });
        long deadlineNanos = clock.nanoTime() + peerTimeoutNanos.getAsLong();
        answers.forEach((peer, answer) -> {
            while (!isDelivered(answer)
                    && isStillNeeded(peer, view)
                    && generation == generationAtStart
                    && !stopping.getAsBoolean()) {
                if ((!answer.getNow(true) || clock.nanoTime() - deadlineNanos > 0)
                        && views.latest().failed.add(peer.bootId())) {
                    LOG.warn("{} does not take this node's writes, so its copies will be made again", peer.name());
                    reportDue.raise();
                }
            }
            if (answer.complete(false)) {
                peers.disconnect(bootId -> bootId == peer.bootId());
            }
        });
    }

    private void deliver(Member peer, byte[] message, CompletableFuture<Boolean> answer) {
        while (!answer.isDone()) {
            try {
                peers.exchange(peer, PeerSocket.REPLICATE, message);
                answer.complete(true);
            } catch (PeerSocket.RefusedException e) {
                LOG.warn("{} refused this node's writes: {}", peer.name(), e.getMessage());
                answer.complete(false);
            } catch (IOException e) {
                clock.parkNanos(TimeUnit.MILLISECONDS.toNanos(10 * POLL_MILLIS));
            }
        }
    }

    /** Waits for one poll interval at most. */
    private static boolean isDelivered(CompletableFuture<Boolean> answer) {
        try {
            if (answer.get(POLL_MILLIS, TimeUnit.MILLISECONDS)) {
                return true;
            }
            Thread.sleep(POLL_MILLIS);
            return false;
        } catch (TimeoutException | ExecutionException | InterruptedException notYet) {
            return false;
        }
    }

    /** Under a later map, a node that is not a backup starts from nothing if it is to be one again. */
    private boolean isStillNeeded(Member peer, View sentUnder) {
        View now = views.latest();
        return now == sentUnder || now.backups.contains(now.indexOf(peer.bootId()));
    }

    private synchronized void commit(long[] ends, int generationAtStart) {
        for (int i = 0; i < logs.length && generation == generationAtStart && !stopping.getAsBoolean(); i++) {
            logs[i].commit(ends[i]);
            logs[i].release(ends[i], Long.MAX_VALUE);
        }
        server.onCommit();
    }
}
