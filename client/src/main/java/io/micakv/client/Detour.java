package io.micakv.client;

import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import io.micakv.protocol.internal.Opcode;
import io.micakv.protocol.internal.Receipt;
import io.micakv.protocol.internal.ReplyEntry;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The calls that cannot go to a cluster's member yet: their slot is changing hands, an earlier call for it is still
 * with its old primary, or they are writes that a lost primary may have run. Each slot's calls leave in the order in
 * which they were made. On the I/O thread.
 */
final class Detour {
    private static final long RETRY_NANOS = 10_000_000;

    private final Topology topology;
    private final Router router;
    private final List<Call> parked = new ArrayList<>();
    private final BitSet blocked = new BitSet(HashRing.SLOTS);
    private boolean anyBlocked;
    private @Nullable ClusterMap newMap;
    private long dueNanos;

    Detour(Topology topology) {
        this.topology = topology;
        router = topology.router;
        dueNanos = router.nowNanos;
    }

    boolean blocks(int slot) {
        return anyBlocked && blocked.get(slot);
    }

    boolean isEmpty() {
        return parked.isEmpty();
    }

    void park(Call call) {
        if (parked.isEmpty()) {
            dueNanos = router.nowNanos + RETRY_NANOS;
        }
        call.awaitsOwnCalls = false;
        parked.add(call);
        if (!call.own && call.keyLength > 0) {
            blocked.set(HashRing.slotOf(call.hash));
            anyBlocked = true;
        }
    }

    boolean hasNewMap() {
        return newMap != null;
    }

    void onMap(ClusterMap map) {
        if (newMap == null || map.epoch() > newMap.epoch()) {
            newMap = map;
        }
    }

    void tick(long nowNanos) {
        ClusterMap next = newMap;
        newMap = null;
        if (next != null) {
            topology.follow(next);
        }
        if (next != null || ((anyBlocked || !parked.isEmpty()) && nowNanos - dueNanos >= 0)) {
            dueNanos = nowNanos + RETRY_NANOS;
            release(nowNanos);
        }
    }

    void drainTo(CallQueue calls) {
        parked.sort(Comparator.comparingLong(call -> call.number));
        parked.forEach(calls::add);
        parked.clear();
    }

    private void release(long nowNanos) {
        CallQueue calls = new CallQueue();
        drainTo(calls);
        blocked.clear();
        topology.markStrays(blocked);
        CallQueue ended = new CallQueue();
        for (Call call = calls.poll(); call != null; call = calls.poll()) {
            if (call.own || nowNanos - call.deadlineNanos >= 0) {
                ended.add(call);
            } else if (!tryToSend(call)) {
                parked.add(call);
                topology.wantMap();
            }
        }
        anyBlocked = !blocked.isEmpty();
        // Last, so that requests which these callbacks make queue behind the older ones.
        for (Call call = ended.poll(); call != null; call = ended.poll()) {
            router.completions.abandon(call, Status.TIMEOUT);
        }
    }

    private boolean tryToSend(Call call) {
        if (call.keyLength == 0 && call.opcode != Opcode.FLUSH) {
            router.first.add(call);
            return true;
        }
        if (call.keyLength == 0) {
            if (!call.awaitsOwnCalls) {
                flush(call);
            }
            return false;
        }
        int slot = HashRing.slotOf(call.hash);
        Station station = topology.stationOf(slot);
        if (station != null && !call.mayHaveRun() && !blocked.get(slot)) {
            station.add(call);
            return true;
        }
        if (station != null && call.mayHaveRun() && !call.awaitsOwnCalls) {
            askForReceipt(call, station);
        }
        blocked.set(slot);
        return false;
    }

    private void askForReceipt(Call write, Station primary) {
        long number = write.number;
        Call question = Call.own(Opcode.RECEIPT, write.deadlineNanos, (context, reply) -> {
            if (isStillParked(write, number)) {
                onReceipt(write, reply);
            }
        });
        question.setData(
                littleEndian(new byte[Receipt.KEY_BYTES])
                        .putLong(write.sentToBootId)
                        .putLong(write.writeId)
                        .array(),
                new byte[0]);
        question.hash = write.hash;
        write.awaitsOwnCalls = true;
        primary.add(question);
    }

    private void onReceipt(Call write, Reply reply) {
        write.awaitsOwnCalls = false;
        if (reply.status() == Status.TIMEOUT) {
            return;
        }
        ByteBuffer receipt = littleEndian(Arrays.copyOf(reply.value(), Receipt.REPLY_BYTES));
        int status = (int) receipt.getLong(0);
        long safeNanos = System.nanoTime() - receipt.getLong(Receipt.REMEMBERED_AT) * 1000;
        if (status == 0 && write.firstSentNanos - safeNanos > 0) {
            write.sent = false;
            return;
        }
        parked.remove(write);
        if (status == ReplyEntry.OK) {
            router.completions.succeed(
                    write, receipt, Receipt.NUMBER_AT, Opcode.returnsNumber(write.opcode) ? Long.BYTES : 0, false);
        } else {
            router.completions.end(write, status == 0 ? Status.OUTCOME_UNKNOWN : Completions.statusOf(status));
        }
    }

    /**
     * Asks every partition of every member under one epoch, so that no slot escapes by moving. Else it starts again.
     */
    private void flush(Call whole) {
        ClusterMap map = topology.map();
        if (map == null) {
            return;
        }
        long number = whole.number;
        int parts = map.members().stream()
                .filter(Member::isUp)
                .mapToInt(Member::partitions)
                .sum();
        boolean again = whole.sent;
        List<Status> results = new ArrayList<>();
        Callback collect = (context, reply) -> {
            results.add(reply.status());
            if (results.size() == parts && isStillParked(whole, number)) {
                onFlushed(whole, results, again);
            }
        };
        for (int member = 0; member < map.members().size(); member++) {
            for (int partition = 0;
                    map.members().get(member).isUp()
                            && partition < map.members().get(member).partitions();
                    partition++) {
                Call part = Call.own(Opcode.FLUSH, whole.deadlineNanos, collect);
                part.operand = partition;
                part.flags = map.epoch();
                topology.station(member).add(part);
            }
        }
        whole.awaitsOwnCalls = parts > 0;
        whole.sent |= parts > 0;
    }

    /** A refusal says that nothing has changed, which an earlier round may have made untrue. */
    private void onFlushed(Call whole, List<Status> results, boolean again) {
        whole.awaitsOwnCalls = false;
        if (!results.contains(Status.TIMEOUT) && !results.contains(Status.OUTCOME_UNKNOWN)) {
            parked.remove(whole);
            boolean clear = results.stream().distinct().count() == 1 && (!again || results.get(0) == Status.OK);
            router.completions.end(whole, clear ? results.get(0) : Status.OUTCOME_UNKNOWN);
        }
    }

    /** Calls are reused, so the number tells whether it is the same one. */
    private boolean isStillParked(Call call, long number) {
        return call.number == number && call.awaitsOwnCalls && parked.contains(call);
    }

    private static ByteBuffer littleEndian(byte[] bytes) {
        return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    }
}
