package io.micakv.cluster.internal.membership;

import io.micakv.cluster.internal.ledger.Ledger;
import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.cluster.internal.peer.PeerTransport;
import io.micakv.cluster.internal.view.CurrentView;
import io.micakv.cluster.internal.view.MapSource;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import java.io.IOException;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Passes maps between nodes, so that one which was half spread when ZooKeeper went away still reaches all. For any
 * thread; each peer has at most one transfer under way, on a virtual thread.
 *
 * <p>A request of the kind {@code MAP} is empty, and is answered with the ledger's map or nothing. Or it is a map for
 * the receiver, and is answered with nothing. Only maps that ZooKeeper has committed are ever in a ledger.
 */
public final class MapExchange implements MapSource {
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    private interface Transfer {
        void run() throws IOException;
    }

    private final CurrentView views;
    private final Ledger ledger;
    private final MapFollower follower;
    private final PeerTransport peers;
    private final Consumer<Throwable> failNode;

    /** By boot id. */
    private final Set<Long> busy = ConcurrentHashMap.newKeySet();

    public MapExchange(
            CurrentView views, Ledger ledger, MapFollower follower, PeerTransport peers, Consumer<Throwable> failNode) {
        this.views = views;
        this.ledger = ledger;
        this.follower = follower;
        this.peers = peers;
        this.failNode = failNode;
    }

    @Override
    public void fetchFrom(Member peer) {
        start(peer, () -> take(peers.exchange(peer, PeerSocket.MAP, new byte[0])));
    }

    public byte[] answer(byte[] request) throws IOException {
        if (request.length == 0) {
            return ownMap();
        }
        take(request);
        return new byte[0];
    }

    void pushTo(Member peer) {
        start(peer, () -> peers.exchange(peer, PeerSocket.MAP, ownMap()));
    }

    private byte[] ownMap() {
        ClusterMap map = ledger.map();
        return map == null ? new byte[0] : map.encode();
    }

    /** A new run's first map is ZooKeeper's, since only the latest can show that its directory has gone back. */
    private void take(byte[] bytes) throws IOException {
        if (bytes.length > 0 && views.latestOrNull() != null) {
            ClusterMap map = ClusterMap.decode(bytes);
            try {
                var _ = follower.offer(map, bytes);
            } catch (RuntimeException | AssertionError halfInstalled) {
                failNode.accept(halfInstalled);
            }
        }
    }

    private void start(Member peer, Transfer transfer) {
        if (busy.add(peer.bootId())) {
            Thread.ofVirtual().name("mica-maps").start(() -> {
                try {
                    transfer.run();
                } catch (IOException e) {
                    LOG.debug("no map was exchanged with {}", peer.name(), e);
                } finally {
                    busy.remove(peer.bootId());
                }
            });
        }
    }
}
