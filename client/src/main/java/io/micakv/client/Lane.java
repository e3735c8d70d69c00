package io.micakv.client;

import io.micakv.protocol.internal.ReplyEntry;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The calls for one partition: those that wait for room in the window, and those in flight, in a ring by id. Ids only
 * grow, so a late reply never matches a newer call. On the I/O thread.
 */
final class Lane {
    /** Larger than the window, so that one lost request does not stop the others at once. */
    private static final int RING = 2 * Congestion.MAX_WINDOW;
    /** After this many sends without any reply, the server may have restarted on other ports. */
    private static final int SENDS_UNTIL_SUSPECT = 3;

    private final Outlet outlet;
    private final Router router;
    private final Completions completions;
    private final Congestion congestion;
    private final WriteOrder order = new WriteOrder();
    private final CallQueue waiting = new CallQueue();
    private final @Nullable Call[] ring = new Call[RING];
    private int oldestId;
    private int nextId;
    private int inFlight;

    /**
     * Those in flight that the server has turned away. They keep their numbers, so their successors are turned away
     * too.
     */
    private int moved;
    /** When the most recently sent of the answered requests was sent. */
    private long newestAnsweredNanos;

    private long lastReplyNanos;

    /** Keeps the compiler from dropping the loads of {@link #touch}. */
    @SuppressWarnings("UnusedVariable")
    private long sink;

    Lane(Outlet outlet, Router router, long nowNanos) {
        this.outlet = outlet;
        this.router = router;
        completions = router.completions;
        congestion = new Congestion(nowNanos);
        newestAnsweredNanos = nowNanos;
        lastReplyNanos = nowNanos;
    }

    void add(Call call) {
        waiting.add(call);
    }

    boolean isIdle() {
        return inFlight == 0 && waiting.peek() == null;
    }

    /** Sends the waiting calls that the window has room for. */
    void flush(long nowNanos) {
        Call call = waiting.peek();
        if (call == null || moved > 0) {
            return;
        }
        outlet.begin(order.floor());
        while (call != null && inFlight < congestion.window() && nextId - oldestId < RING && order.hasRoomFor(call)) {
            waiting.poll();
            call.id = nextId++;
            call.firstSentNanos = nowNanos;
            order.assign(call);
            ring[call.id & (RING - 1)] = call;
            inFlight++;
            send(call, nowNanos);
            call = waiting.peek();
        }
        outlet.end();
    }

    /** Takes the entries of a frame of replies, up to the first that does not lie within it. */
    void onReplies(ByteBuffer buffer, int from, int end, int count, long nowNanos) {
        lastReplyNanos = nowNanos;
        int at = from;
        int answered = 0;
        if (end - at >= ReplyEntry.HEADER_BYTES) {
            touch(ReplyEntry.id(ReplyEntry.head(buffer, at)), Math.min(count, inFlight));
        }
        for (int i = 0; i < count && end - at >= ReplyEntry.HEADER_BYTES; i++) {
            long head = ReplyEntry.head(buffer, at);
            int payload = at + ReplyEntry.HEADER_BYTES;
            at = payload + ReplyEntry.payloadLength(head);
            Call call = ring[ReplyEntry.id(head) & (RING - 1)];
            if (at <= end && call != null && call.id == ReplyEntry.id(head) && !call.moved) {
                if (answered++ == 0) {
                    measure(call, nowNanos);
                }
                onReply(call, head, buffer, payload, at - payload, nowNanos);
            }
        }
        skipEnded();
        congestion.onReplies(answered);
        giveBackIfAllMoved();
    }

    /** Ends overdue calls and sends lost ones again. Returns whether the server seems to be gone. */
    boolean tick(long nowNanos) {
        expire(nowNanos);
        giveBackIfAllMoved();
        boolean suspect = false;
        int resent = 0;
        outlet.begin(order.floor());
        for (int id = oldestId; id != nextId && resent < congestion.window(); id++) {
            Call call = ring[id & (RING - 1)];
            if (call == null || call.moved) {
                continue;
            }
            if (isDue(call, resent > 0, nowNanos)) {
                if (!call.early && call.stream == null) {
                    congestion.onLoss(call.sentNanos, inFlight, nowNanos);
                    router.meter.onRetransmission();
                }
                suspect |= call.tries >= SENDS_UNTIL_SUSPECT && lastReplyNanos - call.sentNanos < 0;
                send(call, nowNanos);
                resent++;
            } else if (nowNanos - call.firstSentNanos < congestion.reorderNanos()) {
                break;
            }
        }
        outlet.end();
        return suspect;
    }

    /** The server has forgotten a session, and knows only that none of its writes ran after {@code safeNanos}. */
    void onSessionExpired(long expired, long fresh, long safeNanos) {
        if (expired != outlet.session) {
            return;
        }
        if (outlet.leadsToCluster()) {
            forEachCall(call -> call.sent &= call.firstSentNanos - safeNanos <= 0);
            CallQueue calls = new CallQueue();
            drainTo(calls);
            outlet.session = fresh;
            router.takeBack(calls);
            return;
        }
        outlet.session = fresh;
        for (int id = oldestId; id != nextId; id++) {
            Call call = ring[id & (RING - 1)];
            if (call != null && call.mayHaveRun() && call.firstSentNanos - safeNanos <= 0) {
                remove(call, false);
                completions.end(call, Status.OUTCOME_UNKNOWN);
            } else if (call != null) {
                call.early = true;
            }
        }
    }

    void closeStream() {
        outlet.close();
    }

    long session() {
        return outlet.session;
    }

    void forEachCall(Consumer<Call> action) {
        for (int id = oldestId; id != nextId; id++) {
            Call call = ring[id & (RING - 1)];
            if (call != null) {
                action.accept(call);
            }
        }
        waiting.forEach(action);
    }

    /** Moves every call to a queue, in order of submission. */
    void drainTo(CallQueue calls) {
        // An error, such as a full heap, may have ended a frame of replies half way.
        skipEnded();
        while (oldestId != nextId) {
            Call call = Objects.requireNonNull(ring[oldestId & (RING - 1)]);
            outlet.name(call);
            remove(call, false);
            calls.add(call);
        }
        for (Call call = waiting.poll(); call != null; call = waiting.poll()) {
            calls.add(call);
        }
    }

    /**
     * Loads the calls that a frame is likely to answer, so that their cache misses overlap. With several lanes they lie
     * in no order that the CPU could foresee.
     */
    private void touch(int firstId, int count) {
        long sum = 0;
        for (int i = 0; i < count; i++) {
            Call call = ring[firstId + i & (RING - 1)];
            if (call != null) {
                sum += call.context + call.sentNanos + call.id + call.data.length;
            }
        }
        sink = sum;
    }

    private void giveBackIfAllMoved() {
        if (moved > 0 && moved == inFlight) {
            CallQueue calls = new CallQueue();
            drainTo(calls);
            router.takeBack(calls);
        }
    }

    private void onReply(Call call, long head, ByteBuffer buffer, int payload, int length, long nowNanos) {
        int status = ReplyEntry.status(head);
        if (status == ReplyEntry.OK) {
            if (Reply.isComplete(call.opcode, length)) {
                remove(call, true);
                completions.succeed(call, buffer, payload, length, ReplyEntry.isHot(head));
            }
        } else if (status == ReplyEntry.EARLY) {
            call.early = true;
        } else if (status == ReplyEntry.MOVED) {
            call.moved = true;
            call.sent = false;
            moved++;
        } else if (status != ReplyEntry.USE_TCP) {
            remove(call, true);
            completions.end(call, Completions.statusOf(status));
        } else if (call.stream == null) {
            call.sentNanos = nowNanos;
            outlet.sendOnStream(call, order.floor());
        }
    }

    private void measure(Call call, long nowNanos) {
        if (call.stream != null || call.early) {
            return;
        }
        if (call.tries > 1) {
            congestion.onAnswerToCopy();
            return;
        }
        congestion.onRoundTrip(nowNanos - call.sentNanos);
        if (call.sentNanos - newestAnsweredNanos > 0) {
            newestAnsweredNanos = call.sentNanos;
        }
    }

    private boolean isDue(Call call, boolean earlierOneResent, long nowNanos) {
        if (call.early && (!order.awaitsPredecessor(call) || (earlierOneResent && call.stream == null))) {
            return true;
        }
        boolean timedOut = nowNanos - call.sentNanos >= congestion.timeoutNanos(call.tries);
        if (call.stream != null) {
            return timedOut && call.stream.isBroken();
        }
        return timedOut || (!call.early && newestAnsweredNanos - call.sentNanos > congestion.reorderNanos());
    }

    private void send(Call call, long nowNanos) {
        call.sent = true;
        call.tries = call.early ? 1 : call.tries + 1;
        call.sentNanos = nowNanos;
        call.early = false;
        outlet.send(call, order.followsWrite(call));
    }

    private void expire(long nowNanos) {
        skipEnded();
        while (oldestId != nextId) {
            Call call = Objects.requireNonNull(ring[oldestId & (RING - 1)]);
            if (nowNanos - call.deadlineNanos < 0) {
                break;
            }
            if (call.stream != null) {
                // Otherwise a stalled connection would gather the bytes of calls that have ended.
                call.stream.close();
            }
            remove(call, false);
            completions.abandon(call, Status.TIMEOUT);
        }
        for (Call call = waiting.peek(); call != null && nowNanos - call.deadlineNanos >= 0; call = waiting.peek()) {
            waiting.poll();
            completions.end(call, Status.TIMEOUT);
        }
    }

    private void remove(Call call, boolean answered) {
        ring[call.id & (RING - 1)] = null;
        inFlight--;
        moved -= call.moved ? 1 : 0;
        if (call.isWrite()) {
            order.settle(call, answered);
        }
        if (!answered) {
            // After replies it is done once for their frame.
            skipEnded();
        }
    }

    private void skipEnded() {
        int id = oldestId;
        while (id != nextId && ring[id & (RING - 1)] == null) {
            id++;
        }
        oldestId = id;
    }
}
