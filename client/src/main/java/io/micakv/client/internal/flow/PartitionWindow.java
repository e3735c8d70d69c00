package io.micakv.client.internal.flow;

import io.micakv.client.Status;
import io.micakv.client.internal.call.Call;
import io.micakv.client.internal.call.CallQueue;
import io.micakv.client.internal.completion.Completions;
import io.micakv.client.internal.result.Result;
import io.micakv.protocol.internal.ReplyEntry;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The sliding window of one partition: the calls that wait for room, and those in flight, in a ring by id. It sends,
 * retransmits and expires them, and matches their replies. It belongs to the I/O thread.
 *
 * <p>Ids only grow, so a late reply never matches a newer call. Calls are sent in the order in which they were added,
 * and only while fewer than the congestion window are in flight. Each leaves exactly once: it ends, or it is handed
 * back.
 */
public final class PartitionWindow {
    /** Larger than the window, so that one lost request does not stop the others at once. */
    private static final int RING = 2 * CongestionControl.MAX_WINDOW;
    /** After this many sends without any reply, the server may have restarted on other ports. */
    private static final int SENDS_UNTIL_SUSPECT = 3;

    /** Writes that wait for one that is sent again follow it at once, up to this much in a tick. */
    private static final int MAX_CHAIN_BYTES = 1 << 20;

    /** Hears what a window cannot deal with itself. */
    public interface Listener {
        void onRetransmission();

        /** Takes calls to route again. A server did not run them, or may have run those still marked as sent. */
        void takeBack(CallQueue calls);
    }

    private final PartitionSender sender;
    private final Listener listener;
    private final Completions completions;
    private final CongestionControl congestion;
    private final WriteOrder order = new WriteOrder();
    private final CallQueue waiting = new CallQueue();
    private final @Nullable Call[] ring = new Call[RING];
    private int oldestId;
    private int nextId;
    private int inFlight;

    /**
     * How many calls in flight were answered MOVED. They keep their sequence numbers until all in flight are answered,
     * so that no later request for the same key can overtake them.
     */
    private int moved;
    /** When the most recently sent of the answered requests was sent. */
    private long newestAnsweredNanos;

    private long lastReplyNanos;

    /** What was sent before this time took another route, which may be dead. */
    private long reroutedNanos;

    /** Whether this frame of replies has sent a read to TCP, so that the next such read shares its frame. */
    private boolean askingAgain;

    /** Keeps the compiler from dropping the loads of {@link #prefetch}. */
    @SuppressWarnings("UnusedVariable")
    private long sink;

    public PartitionWindow(
            ServerLinks server,
            int partition,
            long session,
            Completions completions,
            Listener listener,
            long nowNanos) {
        sender = new PartitionSender(server, partition, session);
        this.completions = completions;
        this.listener = listener;
        congestion = new CongestionControl(nowNanos);
        newestAnsweredNanos = nowNanos;
        lastReplyNanos = nowNanos;
        reroutedNanos = nowNanos;
    }

    public void add(Call call) {
        waiting.add(call);
    }

    public boolean isIdle() {
        return inFlight == 0 && waiting.peek() == null;
    }

    /** Sends the waiting calls that the window has room for. */
    public void flush(long nowNanos) {
        Call call = waiting.peek();
        if (call == null || moved > 0) {
            return;
        }
        sender.begin(order.floor());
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
    }

    /** Takes the entries of a frame of replies, up to the first that does not lie within it. */
    public void onReplies(ByteBuffer buffer, int from, int end, int count, long nowNanos) {
        lastReplyNanos = nowNanos;
        askingAgain = false;
        int at = from;
        int answered = 0;
        boolean measured = false;
        // A read that overtakes a write on its way to a disk or a replica does not show that the write is lost.
        boolean readsOvertake = sender.awaitsCommits() && order.hasUnsettled();
        int bytes = end - from;
        if (end - at >= ReplyEntry.HEADER_BYTES) {
            prefetch(ReplyEntry.id(ReplyEntry.head(buffer, at)), Math.min(count, inFlight));
        }
        for (int i = 0; i < count && end - at >= ReplyEntry.HEADER_BYTES; i++) {
            long head = ReplyEntry.head(buffer, at);
            int payload = at + ReplyEntry.HEADER_BYTES;
            at = payload + ReplyEntry.payloadLength(head);
            Call call = ring[ReplyEntry.id(head) & (RING - 1)];
            if (at <= end && call != null && call.id == ReplyEntry.id(head) && !call.moved) {
                answered++;
                if (!measured && (!readsOvertake || call.isWrite())) {
                    measured = true;
                    measure(call, nowNanos);
                }
                bytes += call.valueLength;
                onReply(call, head, buffer, payload, at - payload, nowNanos);
            }
        }
        skipEnded();
        congestion.onReplies(answered);
        sender.choice.onAnswered(answered, bytes);
        handBackIfAllMoved();
    }

    /** Ends overdue calls and sends lost ones again. Returns whether the server seems to be gone. */
    public boolean tick(long nowNanos) {
        expire(nowNanos);
        handBackIfAllMoved();
        boolean suspect = false;
        int resent = 0;
        long resentBytes = 0;
        sender.begin(order.floor());
        for (int id = oldestId; id != nextId && resent < congestion.window(); id++) {
            Call call = ring[id & (RING - 1)];
            if (call == null || call.moved) {
                continue;
            }
            if (isDue(call, resent > 0 && resentBytes < MAX_CHAIN_BYTES, nowNanos)) {
                if (!call.early && call.stream == null) {
                    congestion.onLoss(call.sentNanos, inFlight, nowNanos);
                    listener.onRetransmission();
                }
                suspect |= call.tries >= SENDS_UNTIL_SUSPECT && lastReplyNanos - call.sentNanos < 0;
                send(call, nowNanos);
                resent++;
                resentBytes += call.entryBytes();
            } else if (isUnansweredOnStream(call, nowNanos)) {
                suspect = true;
            } else if (nowNanos - call.firstSentNanos < congestion.reorderNanos()) {
                break;
            }
        }
        assert 0 <= moved && moved <= inFlight && inFlight <= nextId - oldestId && nextId - oldestId <= RING;
        return suspect;
    }

    /** Moves to a fresh session. Writes first sent after {@code safeNanos} did not run; earlier ones may have. */
    public void onSessionExpired(long expired, long fresh, long safeNanos) {
        if (expired != sender.session) {
            return;
        }
        if (sender.isClustered()) {
            forEachCall(call -> call.sent &= call.firstSentNanos - safeNanos <= 0);
            CallQueue calls = new CallQueue();
            drainTo(calls);
            sender.session = fresh;
            listener.takeBack(calls);
            return;
        }
        sender.session = fresh;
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

    /** The transport or the server's address has changed. The calls in flight follow only if they time out. */
    public void onRerouted(long nowNanos) {
        reroutedNanos = nowNanos;
        sender.forgetRoute();
    }

    public long lastReplyNanos() {
        return lastReplyNanos;
    }

    /** The UDP port of its partition's worker. */
    public int port() {
        return sender.port();
    }

    public long session() {
        return sender.session;
    }

    public void forEachCall(Consumer<Call> action) {
        for (int id = oldestId; id != nextId; id++) {
            Call call = ring[id & (RING - 1)];
            if (call != null) {
                action.accept(call);
            }
        }
        waiting.forEach(action);
    }

    /** Gives up the calls that match, and moves them to a queue. */
    public void moveIf(Predicate<Call> matches, CallQueue to) {
        for (int id = oldestId; id != nextId; id++) {
            Call call = ring[id & (RING - 1)];
            if (call != null && matches.test(call)) {
                if (call.stream != null && call.stream.isBackedUp()) {
                    call.stream.close();
                }
                remove(call, false);
                to.add(call);
            }
        }
        waiting.moveIf(matches, to);
    }

    /** Moves every call to a queue, in order of submission. */
    public void drainTo(CallQueue calls) {
        // An error, such as a full heap, may have ended a frame of replies half way.
        skipEnded();
        while (oldestId != nextId) {
            Call call = Objects.requireNonNull(ring[oldestId & (RING - 1)]);
            sender.recordWriteId(call);
            remove(call, false);
            calls.add(call);
        }
        for (Call call = waiting.poll(); call != null; call = waiting.poll()) {
            calls.add(call);
        }
    }

    /**
     * Loads the calls that a frame is likely to answer, so that their cache misses overlap. With several partitions
     * they lie in no order that the CPU could foresee.
     */
    private void prefetch(int firstId, int count) {
        long sum = 0;
        for (int i = 0; i < count; i++) {
            Call call = ring[firstId + i & (RING - 1)];
            if (call != null) {
                sum += call.context + call.sentNanos + call.id + call.data.length;
            }
        }
        sink = sum;
    }

    private void handBackIfAllMoved() {
        if (moved > 0 && moved == inFlight) {
            CallQueue calls = new CallQueue();
            drainTo(calls);
            listener.takeBack(calls);
        }
    }

    private void onReply(Call call, long head, ByteBuffer buffer, int payload, int length, long nowNanos) {
        int status = ReplyEntry.status(head);
        if (status == ReplyEntry.OK) {
            if (Result.isComplete(call.opcode, length)) {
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
            completions.end(call, Result.statusOf(status));
        } else if (call.stream == null) {
            call.sentNanos = nowNanos;
            call.needsStream = true;
            sender.choice.onTooLarge();
            if (!askingAgain) {
                askingAgain = true;
                sender.begin(order.floor());
            }
            sender.send(call, order.followsWrite(call));
        }
    }

    private void measure(Call call, long nowNanos) {
        if (call.stream != null || call.early) {
            return;
        }
        if (call.tries > 1) {
            congestion.onAnswerToRetransmission();
            return;
        }
        congestion.onRoundTrip(nowNanos - call.sentNanos);
        if (call.sentNanos - newestAnsweredNanos > 0) {
            newestAnsweredNanos = call.sentNanos;
        }
    }

    private boolean isDue(Call call, boolean earlierOneResent, long nowNanos) {
        if (call.early && (!order.awaitsPredecessor(call) || earlierOneResent)) {
            return true;
        }
        boolean timedOut = nowNanos - call.sentNanos >= congestion.timeoutNanos(call.tries);
        if (call.stream != null) {
            return timedOut && (call.stream.isBroken() || call.sentNanos - reroutedNanos < 0);
        }
        return timedOut || (!call.early && newestAnsweredNanos - call.sentNanos > congestion.reorderNanos());
    }

    /** TCP sends nothing again, so only the time tells that a server has gone silent. */
    private boolean isUnansweredOnStream(Call call, long nowNanos) {
        return call.stream != null
                && lastReplyNanos - call.sentNanos <= 0
                && nowNanos - call.sentNanos >= congestion.timeoutNanos(SENDS_UNTIL_SUSPECT);
    }

    private void send(Call call, long nowNanos) {
        call.sent = true;
        call.tries = call.early ? 1 : call.tries + 1;
        call.sentNanos = nowNanos;
        call.early = false;
        sender.send(call, order.followsWrite(call));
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
            // For answered calls, onReplies does this once a frame.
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
