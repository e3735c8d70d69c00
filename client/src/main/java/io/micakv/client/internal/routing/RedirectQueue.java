package io.micakv.client.internal.routing;

import io.micakv.client.Callback;
import io.micakv.client.Reply;
import io.micakv.client.Status;
import io.micakv.client.internal.call.Call;
import io.micakv.client.internal.call.CallQueue;
import io.micakv.client.internal.call.TurnClock;
import io.micakv.client.internal.completion.Completions;
import io.micakv.client.internal.endpoint.ServerEndpoint;
import io.micakv.client.internal.result.Result;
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
import java.util.function.Predicate;

/**
 * The calls that cannot go to a cluster's member yet: their slot is changing hands, an earlier call for it is still
 * with its old primary, or they are writes that a lost primary may have run. A flush also waits here while its parts
 * run.
 *
 * <p>It belongs to the I/O thread. Each slot's calls leave in the order in which they were made. A write that may have
 * run is sent again only after a receipt has shown that it did not.
 */
final class RedirectQueue {
    private static final long RETRY_NANOS = 10_000_000;

    private final Topology topology;
    private final MapFetcher maps;
    private final TurnClock clock;
    private final Completions completions;
    private final List<Call> parked = new ArrayList<>();
    private final BitSet blocked = new BitSet(HashRing.SLOTS);
    private boolean anyBlocked;

    private long dueNanos;

    RedirectQueue(Topology topology, MapFetcher maps, TurnClock clock, Completions completions) {
        this.topology = topology;
        this.maps = maps;
        this.clock = clock;
        this.completions = completions;
        dueNanos = clock.nowNanos();
    }

    boolean blocks(int slot) {
        return anyBlocked && blocked.get(slot);
    }

    boolean isEmpty() {
        return parked.isEmpty();
    }

    void park(Call call) {
        if (parked.isEmpty()) {
            dueNanos = clock.nowNanos() + RETRY_NANOS;
        }
        call.awaitsInternalCalls = false;
        parked.add(call);
        if (!call.internal && call.keyLength > 0) {
            blocked.set(HashRing.slotOf(call.hash));
            anyBlocked = true;
        }
    }

    /** Sends what can go now: at once after a new map, and otherwise every few milliseconds. */
    void tick(boolean newMap, long nowNanos) {
        if (newMap || ((anyBlocked || !parked.isEmpty()) && nowNanos - dueNanos >= 0)) {
            dueNanos = nowNanos + RETRY_NANOS;
            release(nowNanos);
        }
    }

    void drainTo(CallQueue calls) {
        parked.sort(Comparator.comparingLong(call -> call.number));
        parked.forEach(calls::add);
        parked.clear();
    }

    void moveIf(Predicate<Call> matches, CallQueue to) {
        CallQueue calls = new CallQueue();
        drainTo(calls);
        calls.moveIf(matches, to);
        calls.forEach(parked::add);
    }

    private void release(long nowNanos) {
        CallQueue calls = new CallQueue();
        drainTo(calls);
        blocked.clear();
        topology.markSlotsInFlightElsewhere(blocked);
        CallQueue ended = new CallQueue();
        for (Call call = calls.poll(); call != null; call = calls.poll()) {
            if (call.internal || nowNanos - call.deadlineNanos >= 0) {
                ended.add(call);
            } else if (!tryToSend(call)) {
                parked.add(call);
                maps.wantMap();
            }
        }
        anyBlocked = !blocked.isEmpty();
        // Last, so that requests which these callbacks make queue behind the older ones.
        completions.abandonAll(ended, Status.TIMEOUT);
    }

    private boolean tryToSend(Call call) {
        if (call.keyLength == 0 && call.opcode != Opcode.FLUSH) {
            topology.bootstrap.add(call);
            return true;
        }
        if (call.keyLength == 0) {
            if (!call.awaitsInternalCalls) {
                flush(call);
            }
            return false;
        }
        int slot = HashRing.slotOf(call.hash);
        ServerEndpoint endpoint = topology.endpointOf(slot);
        if (endpoint != null && !call.mayHaveRun() && !blocked.get(slot)) {
            endpoint.add(call);
            return true;
        }
        if (endpoint != null && call.mayHaveRun() && !call.awaitsInternalCalls) {
            askForReceipt(call, endpoint);
        }
        blocked.set(slot);
        return false;
    }

    private void askForReceipt(Call write, ServerEndpoint primary) {
        long number = write.number;
        Call question = Call.internal(Opcode.RECEIPT, write.deadlineNanos, (context, reply) -> {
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
        write.awaitsInternalCalls = true;
        primary.add(question);
    }

    private void onReceipt(Call write, Reply reply) {
        write.awaitsInternalCalls = false;
        if (reply.status() == Status.TIMEOUT) {
            return;
        }
        ByteBuffer receipt = littleEndian(Arrays.copyOf(reply.value(), Receipt.REPLY_BYTES));
        int status = (int) receipt.getLong(0);
        long safeNanos = clock.exactNanos() - receipt.getLong(Receipt.REMEMBERED_AT) * 1000;
        if (status == 0 && write.firstSentNanos - safeNanos > 0) {
            write.sent = false;
            return;
        }
        parked.remove(write);
        if (status == ReplyEntry.OK) {
            completions.succeed(
                    write, receipt, Receipt.NUMBER_AT, Opcode.returnsNumber(write.opcode) ? Long.BYTES : 0, false);
        } else {
            completions.end(write, status == 0 ? Status.OUTCOME_UNKNOWN : Result.statusOf(status));
        }
    }

    /**
     * Flushes every partition of every member under one epoch, so that no slot escapes by moving. If a part gets no
     * answer, the whole flush starts again.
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
                Call part = Call.internal(Opcode.FLUSH, whole.deadlineNanos, collect);
                part.operand = partition;
                part.flags = map.epoch();
                topology.endpoint(member).add(part);
            }
        }
        whole.awaitsInternalCalls = parts > 0;
        whole.sent |= parts > 0;
    }

    /** A refusal promises that nothing changed, so it is passed on only if all parts of the first round agree. */
    private void onFlushed(Call whole, List<Status> results, boolean again) {
        whole.awaitsInternalCalls = false;
        if (!results.contains(Status.TIMEOUT) && !results.contains(Status.OUTCOME_UNKNOWN)) {
            parked.remove(whole);
            boolean clear = results.stream().distinct().count() == 1 && (!again || results.get(0) == Status.OK);
            completions.end(whole, clear ? results.get(0) : Status.OUTCOME_UNKNOWN);
        }
    }

    /** Calls are reused, so the number tells whether it is the same one. */
    private boolean isStillParked(Call call, long number) {
        return call.number == number && call.awaitsInternalCalls && parked.contains(call);
    }

    private static ByteBuffer littleEndian(byte[] bytes) {
        return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    }
}
