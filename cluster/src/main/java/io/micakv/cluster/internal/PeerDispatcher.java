package io.micakv.cluster.internal;

import io.micakv.cluster.internal.admin.AdminService;
import io.micakv.cluster.internal.peer.PeerListener;
import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.server.internal.spi.LocalServer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** Routes each request on the peer port to the part that answers it. Runs on the peer connections' threads. */
final class PeerDispatcher implements PeerListener.Handler {

    private final LocalServer server;
    private final PeerListener.Handler data;
    private final ControlPlane control;
    private final AdminService admin;

    PeerDispatcher(LocalServer server, PeerListener.Handler data, ControlPlane control, AdminService admin) {
        this.server = server;
        this.data = data;
        this.control = control;
        this.admin = admin;
    }

    @Override
    public byte[] answer(int kind, byte[] body) throws IOException {
        return switch (kind) {
            case PeerSocket.REPLICATE,
                    PeerSocket.PROBE,
                    PeerSocket.REPLICATE_AT,
                    PeerSocket.RELAY,
                    PeerSocket.PROBE_AT,
                    PeerSocket.DIGESTS,
                    PeerSocket.KEYS,
                    PeerSocket.FILLED -> data.answer(kind, body);
            case PeerSocket.PROMISE -> control.promises.answer(body);
            case PeerSocket.MAP -> control.maps.answer(body);
            case PeerSocket.FORWARD -> {
                if (ByteBuffer.wrap(body).getLong() != server.seed()) {
                    throw new IOException("this node is another cluster's");
                }
                yield server.runForwarded(Arrays.copyOfRange(body, Long.BYTES, body.length));
            }
            case PeerSocket.STATUS,
                    PeerSocket.REMOVE,
                    PeerSocket.ASSESS,
                    PeerSocket.ACCEPT_LOSS,
                    PeerSocket.STOP,
                    PeerSocket.REBUILD,
                    PeerSocket.BACKUP_OPEN,
                    PeerSocket.BACKUP_READ -> admin.answer(kind, body);
            default -> throw new IOException("this node does not know request " + kind);
        };
    }
}
