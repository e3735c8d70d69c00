package io.micakv.cluster.internal.replication;

import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.cluster.internal.time.Signal;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.Member;
import io.micakv.server.internal.spi.LocalServer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.function.BooleanSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Passes this node's tails to the other holders of the slots that are failing over, so that all of them end with the
 * dead primary's last round and can stay holders. Each view that needs it gets a virtual thread.
 *
 * <p>Every view is in the end either relayed or, which leaves its slots with their first holder alone, failed.
 */
public final class Relayer {
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    private final LocalServer server;
    private final CurrentView views;
    private final Tails<Batch> tails;
    private final ReplicaApplier applier;
    private final PeerCalls calls;
    private final Signal reportDue;
    private final BooleanSupplier stopping;

    public Relayer(
            LocalServer server,
            CurrentView views,
            Tails<Batch> tails,
            ReplicaApplier applier,
            PeerCalls calls,
            Signal reportDue,
            BooleanSupplier stopping) {
        this.server = server;
        this.views = views;
        this.tails = tails;
        this.applier = applier;
        this.calls = calls;
        this.reportDue = reportDue;
        this.stopping = stopping;
    }

    /** Returns at once. */
    public void start(View view) {
        if (view.map.level() < 2 || !view.anyFrozen || tails.failingOver(view).isEmpty()) {
            view.relayed = true;
            reportDue.raise();
            return;
        }
        Thread.ofVirtual()
                .name("mica-relay")
                .uncaughtExceptionHandler((_, cause) -> server.fail(cause))
                .start(() -> run(view));
    }

    private void run(View view) {
        BooleanSupplier current = () -> views.latest() == view && !stopping.getAsBoolean();
        try {
            finishOwn(view);
            BooleanSupplier wanted = calls.inTime(current);
            for (Tails.Relay<Batch> relay : tails.due(view)) {
                deliver(view, relay, wanted);
            }
            view.relayed = true;
        } catch (IOException e) {
            if (current.getAsBoolean()) {
                LOG.warn(
                        "the backups of a lost primary cannot be brought level, so one alone counts: {}",
                        e.getMessage());
                view.relayFailed = true;
            }
        }
        reportDue.raise();
    }

    private void finishOwn(View view) throws IOException {
        for (Tails.Tail<Batch> tail : tails.failingOver(view)) {
            if (!tail.batch().applied
                    && applier.finish(view, tail.source(), tail.batch().select(tail.slots(), server))
                            != Answer.APPLIED) {
                throw new IOException("this node's disk is too slow");
            }
        }
    }

    @SuppressWarnings("ByteBufferBackingArray") // The header allocates a buffer of exactly this size.
    private void deliver(View view, Tails.Relay<Batch> relay, BooleanSupplier wanted) throws IOException {
        byte[] records = relay.batch().select(relay.slots(), server);
        if (records.length == 0) {
            return;
        }
        ByteBuffer message = BatchHeader.of(view, relay.to(), relay.round()).encode(Long.BYTES + records.length);
        message.putLong(relay.source()).put(records);
        Member peer = view.map.members().get(relay.to());
        PeerCalls.Reply reply = calls.insist(peer, PeerSocket.RELAY, message.array(), wanted);
        if (reply == null || reply.answer() != Answer.APPLIED) {
            throw new IOException(peer.name() + (reply == null ? " does not answer" : " refused: " + reply.cause()));
        }
    }
}
