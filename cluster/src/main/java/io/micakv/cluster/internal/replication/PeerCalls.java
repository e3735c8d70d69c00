package io.micakv.cluster.internal.replication;

import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.cluster.internal.peer.PeerTransport;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.view.MapSource;
import io.micakv.protocol.internal.Member;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Makes requests that are bound to a view, for a thread that may block. Each runs on a virtual thread, so that a silent
 * node does not keep the caller from the next map.
 */
public final class PeerCalls {
    /** An {@link Answer} and what follows it. The payload of a refusal is empty, and {@code cause} says why. */
    public record Reply(Answer answer, ByteBuffer payload, String cause) {}

    private static final long POLL_NANOS = 5_000_000;

    private final PeerTransport peers;
    private final MapSource maps;
    private final LongSupplier peerTimeoutNanos;
    private final Clock clock;

    public PeerCalls(PeerTransport peers, MapSource maps, LongSupplier peerTimeoutNanos, Clock clock) {
        this.peers = peers;
        this.maps = maps;
        this.peerTimeoutNanos = peerTimeoutNanos;
        this.clock = clock;
    }

    /** Returns a test that holds while {@code wanted} does, and at most for as long as a peer may be silent. */
    public BooleanSupplier inTime(BooleanSupplier wanted) {
        long deadlineNanos = clock.nanoTime() + peerTimeoutNanos.getAsLong();
        return () -> wanted.getAsBoolean() && clock.nanoTime() - deadlineNanos < 0;
    }

    /** Returns at once. The future fails if the connection does. */
    public CompletableFuture<Reply> start(Member peer, int kind, byte[] body) {
        CompletableFuture<Reply> reply = new CompletableFuture<>();
        Thread caller = Thread.currentThread();
        Thread.startVirtualThread(() -> {
            try {
                reply.complete(exchange(peer, kind, body));
            } catch (IOException | RuntimeException e) {
                reply.completeExceptionally(e);
            }
            LockSupport.unpark(caller);
        });
        return reply;
    }

    /**
     * Asks once. Returns null if the connection fails, or if no reply has come while it was wanted. A peer that is
     * ahead is not at fault, so this then waits for the caller's next view, which ends the wanting.
     */
    public @Nullable Reply ask(Member peer, int kind, byte[] body, BooleanSupplier wanted) {
        CompletableFuture<Reply> reply = start(peer, kind, body);
        BooleanSupplier ended = () -> reply.isDone()
                && (reply.isCompletedExceptionally() || reply.join().answer() != Answer.AHEAD);
        return clock.await(ended, wanted, POLL_NANOS) && !reply.isCompletedExceptionally() ? reply.join() : null;
    }

    /** Asks until the answer is final, and returns null if none is while it is wanted. The request may come twice. */
    public @Nullable Reply insist(Member peer, int kind, byte[] body, BooleanSupplier wanted) {
        while (wanted.getAsBoolean()) {
            Reply reply = ask(peer, kind, body, wanted);
            if (reply != null && reply.answer() != Answer.RETRY) {
                return reply;
            }
            rest(wanted);
        }
        return null;
    }

    /** Leaves a gap between two requests. */
    public void rest(BooleanSupplier wanted) {
        long endNanos = clock.nanoTime() + 2 * POLL_NANOS;
        var _ = clock.await(() -> clock.nanoTime() - endNanos >= 0, wanted, POLL_NANOS);
    }

    private Reply exchange(Member peer, int kind, byte[] body) throws IOException {
        try {
            byte[] bytes = peers.exchange(peer, kind, body);
            Answer answer = Answer.decode(bytes);
            if (answer == Answer.AHEAD) {
                maps.fetchFrom(peer);
            }
            return new Reply(answer, ByteBuffer.wrap(bytes, 1, bytes.length - 1), "");
        } catch (PeerSocket.RefusedException e) {
            return new Reply(Answer.REFUSED, ByteBuffer.allocate(0), String.valueOf(e.getMessage()));
        }
    }
}
