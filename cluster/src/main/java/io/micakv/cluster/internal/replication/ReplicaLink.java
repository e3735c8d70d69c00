package io.micakv.cluster.internal.replication;

import io.micakv.cluster.internal.peer.PeerChannel;
import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.cluster.internal.time.Clock;
import io.micakv.cluster.internal.view.View;
import io.micakv.journal.internal.RecordBuffer;
import io.micakv.protocol.internal.Member;
import java.io.IOException;
import java.nio.channels.Selector;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The primary's connection to one node that gets its changes, and that node's part of the current round. For the
 * replication thread, which it never blocks: a virtual thread makes each connection.
 */
final class ReplicaLink {
    /** A node that is behind has already waited for its map, so there is little point in waiting more. */
    private static final long RETRY_NANOS = 2_000_000;

    private static final long FAILURE_RETRY_NANOS = 50_000_000;
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    final Member peer;
    final RecordBuffer records = new RecordBuffer();

    /** The peer's index in the view of the current round. */
    int member;

    private final byte @Nullable [] secret;
    private final Selector selector;
    private final Clock clock;
    private @Nullable CompletableFuture<PeerChannel> connecting;
    private @Nullable PeerChannel channel;
    private int kind;
    private byte[] header = new byte[0];
    private long dueNanos;
    private long askedNanos;
    private boolean refused;

    ReplicaLink(Member peer, byte @Nullable [] secret, Selector selector, Clock clock) {
        this.peer = peer;
        this.secret = secret;
        this.selector = selector;
        this.clock = clock;
    }

    /** Makes {@link #records} the batch to deliver. */
    void begin(View view, long number, long nowNanos) {
        kind = view.map.level() >= 2 ? PeerSocket.REPLICATE_AT : PeerSocket.REPLICATE;
        header = BatchHeader.of(view, member, number).encode(0).array();
        dueNanos = nowNanos;
        refused = false;
    }

    /** Sends the batch if that is due. A connection that stays silent for {@code timeoutNanos} is replaced. */
    void send(long nowNanos, long timeoutNanos) {
        if (channel != null && channel.isAsking()) {
            if (nowNanos - askedNanos > timeoutNanos) {
                disconnect();
            }
            return;
        }
        try {
            PeerChannel open = nowNanos - dueNanos >= 0 ? connection() : null;
            if (open != null) {
                askedNanos = nowNanos;
                open.ask(
                        kind,
                        header,
                        records.memory().asSlice(0, records.length()).asByteBuffer());
            }
        } catch (IOException e) {
            onFailure(e);
        }
    }

    /** Call when the selector has chosen this link. Returns the batch's answer if that has come. */
    @Nullable
    Answer onReady() {
        try {
            byte[] reply = channel == null ? null : channel.onReady();
            Answer answer = reply == null ? null : Answer.decode(reply);
            if (answer != null && answer != Answer.APPLIED) {
                dueNanos = clock.nanoTime() + (answer == Answer.RETRY ? RETRY_NANOS : FAILURE_RETRY_NANOS);
            }
            return answer;
        } catch (PeerSocket.RefusedException e) {
            if (!refused) {
                LOG.warn("{} refused this node's writes: {}", peer.name(), e.getMessage());
            }
            refused = true;
            dueNanos = clock.nanoTime() + FAILURE_RETRY_NANOS;
            return Answer.REFUSED;
        } catch (IOException e) {
            onFailure(e);
            return null;
        }
    }

    /** Ends the round. An answer that is still to come would be taken for the next one's, so its connection goes. */
    void end() {
        if (channel != null && channel.isAsking()) {
            disconnect();
        }
        records.clear();
    }

    void close() {
        disconnect();
        if (connecting != null) {
            var _ = connecting.thenAccept(PeerChannel::close);
        }
    }

    private @Nullable PeerChannel connection() throws IOException {
        if (channel != null) {
            return channel;
        }
        CompletableFuture<PeerChannel> attempt = connecting;
        if (attempt == null) {
            CompletableFuture<PeerChannel> started = new CompletableFuture<>();
            connecting = started;
            Thread.startVirtualThread(() -> connect(started));
        } else if (attempt.isDone()) {
            connecting = null;
            if (attempt.isCompletedExceptionally()) {
                throw new IOException(attempt.exceptionNow());
            }
            channel = attempt.resultNow();
            channel.register(selector, this);
        }
        return channel;
    }

    private void connect(CompletableFuture<PeerChannel> result) {
        try {
            result.complete(PeerChannel.connect(peer, secret));
        } catch (IOException | RuntimeException e) {
            result.completeExceptionally(e);
        }
        selector.wakeup();
    }

    private void onFailure(IOException cause) {
        LOG.debug("the replication connection to {} failed", peer.name(), cause);
        disconnect();
        dueNanos = clock.nanoTime() + FAILURE_RETRY_NANOS;
    }

    private void disconnect() {
        if (channel != null) {
            channel.close();
            channel = null;
        }
    }
}
