package io.micakv.cluster.internal;

import io.micakv.engine.internal.table.Key;
import io.micakv.journal.internal.ChangeLog;
import io.micakv.journal.internal.RecordBuffer;
import io.micakv.journal.internal.RecordLayout;
import io.micakv.protocol.internal.Member;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The thread that takes a primary's changes to the other copies. It works in rounds: all that has gathered goes out at
 * once, and is committed when each node that needs some of it has answered, or has lost its place in a later map.
 */
final class Shipper implements Runnable {
    private static final int MAX_ROUND_BYTES = 2 << 20;
    private static final long POLL_MILLIS = 5;
    private static final long IDLE_NANOS = 100_000_000;
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    final Thread thread = Thread.ofPlatform().name("mica-replication").daemon().unstarted(this);

    private final Local local;
    private final ChangeLog[] logs;
    private final Map<Integer, RecordBuffer> loads = new HashMap<>();
    private final Key key = new Key();
    private long rounds;

    /** How many times what was under way has been given up. */
    private volatile int abandonments;

    Shipper(Local local) {
        this.local = local;
        logs = local.logs;
    }

    /** Gives up all that is not committed. No more may be written until this returns. */
    synchronized void abandon() {
        for (ChangeLog log : logs) {
            log.abandon(log.published());
            log.release(log.published(), Long.MAX_VALUE);
        }
        abandonments = abandonments + 1;
        local.shared().onCommit();
    }

    /** A test of whether all that has been published by now is committed. */
    BooleanSupplier drained() {
        return Local.drained(List.of(logs));
    }

    @Override
    public void run() {
        while (!local.isStopping()) {
            if (!round()) {
                LockSupport.parkNanos(IDLE_NANOS);
            }
        }
    }

    private boolean round() {
        int before = abandonments;
        long[] ends = Arrays.stream(logs).mapToLong(ChangeLog::published).toArray();
        if (IntStream.range(0, logs.length).allMatch(i -> logs[i].committed() >= ends[i])) {
            return false;
        }
        // Read after the ends, so that it is no older than the view under which any of these records was written.
        View view = local.view();
        rounds++;
        loads.values().forEach(RecordBuffer::clear);
        synchronized (this) {
            long room = MAX_ROUND_BYTES;
            for (int n = 0; n < logs.length; n++) {
                int i = (int) ((rounds + n) % logs.length);
                long from = logs[i].committed();
                ends[i] = load(view, logs[i], from, ends[i], room);
                room -= ends[i] - from;
            }
        }
        ship(view, before);
        commit(ends, before);
        return true;
    }

    /** Returns where it stopped, which is never between a write and its receipt. */
    private long load(View view, ChangeLog log, long from, long to, long room) {
        long position = from;
        while (position < to) {
            long at = log.offsetOf(position);
            int kind = RecordLayout.kind(log.memory, at);
            int bytes = RecordLayout.bytes(log.memory, at);
            if (kind != RecordLayout.NOTE && position - from >= room) {
                break;
            }
            int slot = local.slotOf(log.memory, at, key);
            if (slot >= 0 && view.leads(view.self, slot)) {
                int[] holders = view.map.holders()[slot];
                for (int i = 1; i < holders.length && kind != RecordLayout.COPY; i++) {
                    loadFor(holders[i]).add(log.memory, at, bytes);
                }
                for (int member : view.wanted[slot]) {
                    if (!view.learners.isEmpty() && view.learns(member, slot) && view.ready.contains(member)) {
                        loadFor(member).add(log.memory, at, bytes);
                    }
                }
            }
            position += bytes;
        }
        return position;
    }

    private RecordBuffer loadFor(int member) {
        return loads.computeIfAbsent(member, _ -> new RecordBuffer());
    }

    private void ship(View view, int before) {
        Map<Member, CompletableFuture<Boolean>> answers = new HashMap<>();
        loads.forEach((index, records) -> {
            if (records.length() > 0) {
                Member peer = view.map.members().get(index);
                byte[] message = new Shipment(
                                local.shared().bootId(), peer.bootId(), view.epoch(), view.since(), rounds)
                        .with(records);
                CompletableFuture<Boolean> answer = new CompletableFuture<>();
                Thread.startVirtualThread(() -> deliver(peer, message, answer));
                answers.put(peer, answer);
            }
        });
        long giveUpNanos = System.nanoTime() + local.patienceNanos();
        answers.forEach((peer, answer) -> {
            while (!isDelivered(answer) && isStillNeeded(peer, view) && abandonments == before && !local.isStopping()) {
                if ((!answer.getNow(true) || System.nanoTime() - giveUpNanos > 0)
                        && local.view().failed.add(peer.bootId())) {
                    LOG.warn("{} does not take this node's writes, so its copies will be made again", peer.name());
                    local.wake();
                }
            }
            if (answer.complete(false)) {
                local.peers.disconnect(bootId -> bootId == peer.bootId());
            }
        });
    }

    private void deliver(Member peer, byte[] message, CompletableFuture<Boolean> answer) {
        while (!answer.isDone()) {
            try {
                local.peers.exchange(peer, PeerSocket.REPLICATE, message);
                answer.complete(true);
            } catch (PeerSocket.Refusal e) {
                LOG.warn("{} refused this node's writes: {}", peer.name(), e.getMessage());
                answer.complete(false);
            } catch (IOException e) {
                LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(10 * POLL_MILLIS));
            }
        }
    }

    /** Waits a little. */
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
        View now = local.view();
        return now == sentUnder || now.backups.contains(now.indexOf(peer.bootId()));
    }

    private synchronized void commit(long[] ends, int before) {
        for (int i = 0; i < logs.length && abandonments == before && !local.isStopping(); i++) {
            logs[i].commit(ends[i]);
            logs[i].release(ends[i], Long.MAX_VALUE);
        }
        local.shared().onCommit();
    }
}
