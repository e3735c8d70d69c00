package io.micakv.cluster.internal;

import io.micakv.cluster.internal.admin.AdminService;
import io.micakv.cluster.internal.peer.PeerListener;
import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.cluster.internal.replication.ReplicaApplier;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.View;
import io.micakv.server.internal.spi.LocalServer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** Routes each request on the peer port to the part that answers it. Runs on the peer connections' threads. */
final class PeerDispatcher implements PeerListener.Handler {

    private final LocalServer server;
    private final CurrentView views;
    private final ReplicaApplier applier;
    private final AdminService admin;

    PeerDispatcher(LocalServer server, CurrentView views, ReplicaApplier applier, AdminService admin) {
        this.server = server;
        this.views = views;
        this.applier = applier;
        this.admin = admin;
    }

    @Override
    public byte[] answer(int kind, byte[] body) throws IOException {
        View view = views.installed();
        return switch (kind) {
            case PeerSocket.REPLICATE -> {
                applier.receive(body);
                yield new byte[0];
            }
            case PeerSocket.PROBE ->
                ByteBuffer.allocate(Integer.BYTES)
                        .putInt(view != null && view.purged ? view.epoch() : 0)
                        .array();
            case PeerSocket.FORWARD -> {
                if (ByteBuffer.wrap(body).getLong() != server.seed()) {
                    throw new IOException("this node is another cluster's");
                }
                yield server.runForwarded(Arrays.copyOfRange(body, Long.BYTES, body.length));
            }
            case PeerSocket.STATUS -> admin.status();
            case PeerSocket.REMOVE -> admin.remove(body);
            default -> throw new IOException("this node does not know request " + kind);
        };
    }
}
