package io.micakv.cluster.internal.membership;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.cluster.internal.peer.PeerTransport;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Asks peers for promises, and answers theirs. The lease thread steps it and never waits, least of all for ZooKeeper:
 * each peer has at most one request under way, on a virtual thread. Whichever side has the older map gets the other's.
 *
 * <pre>
 * request  0 boot id u64 | 8 since i32
 * answer   0 granted u8 | 1 the newest epoch seen i32 | 5 the node's name
 * </pre>
 */
public final class PromiseExchange {
    public static final long INTERVAL_NANOS = 250_000_000;

    private static final int REQUEST_BYTES = Long.BYTES + Integer.BYTES;
    private static final int EPOCH_AT = 1;
    private static final int NAME_AT = EPOCH_AT + Integer.BYTES;
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.cluster");

    private final byte[] ownName;
    private final Promises promises;
    private final PeerLease lease;
    private final MapExchange maps;
    private final PeerTransport peers;

    /** By the peer's boot id. */
    private final Map<Long, PeerLease.Request> underWay = new ConcurrentHashMap<>();

    public PromiseExchange(String ownName, Promises promises, PeerLease lease, MapExchange maps, PeerTransport peers) {
        this.ownName = ownName.getBytes(UTF_8);
        this.promises = promises;
        this.lease = lease;
        this.maps = maps;
        this.peers = peers;
    }

    public void step() {
        for (PeerLease.Request request : lease.due()) {
            long peer = request.to().bootId();
            PeerLease.Request earlier = underWay.putIfAbsent(peer, request);
            if (earlier == null) {
                Thread.startVirtualThread(() -> ask(request));
            } else if (request.sent().nanos() - earlier.sent().nanos() > PeerLease.LENGTH_NANOS) {
                // Its answer would be worth nothing now.
                peers.disconnect(bootId -> bootId == peer);
            }
        }
    }

    public byte[] answer(byte[] request) throws IOException {
        if (request.length < REQUEST_BYTES) {
            throw new IOException("a request for a promise is cut short");
        }
        ByteBuffer in = ByteBuffer.wrap(request);
        return ByteBuffer.allocate(NAME_AT + ownName.length)
                .put((byte) (promises.grant(in.getLong(), in.getInt()) ? 1 : 0))
                .putInt(promises.newestEpoch())
                .put(ownName)
                .array();
    }

    private void ask(PeerLease.Request request) {
        try {
            byte[] body = ByteBuffer.allocate(REQUEST_BYTES)
                    .putLong(request.bootId())
                    .putInt(request.since())
                    .array();
            onAnswer(request, peers.exchange(request.to(), PeerSocket.PROMISE, body));
        } catch (IOException e) {
            LOG.debug("no promise from {}", request.to().name(), e);
        } finally {
            underWay.remove(request.to().bootId());
        }
    }

    private void onAnswer(PeerLease.Request request, byte[] answer) throws IOException {
        if (answer.length < NAME_AT
                || !request.to().name().equals(new String(answer, NAME_AT, answer.length - NAME_AT, UTF_8))) {
            throw new IOException("another node has its address");
        }
        if (answer[0] == 1) {
            lease.onGrant(request);
        }
        int epoch = ByteBuffer.wrap(answer).getInt(EPOCH_AT);
        if (epoch > promises.newestEpoch()) {
            maps.fetchFrom(request.to());
        } else if (epoch > 0 && epoch < promises.newestEpoch()) {
            maps.pushTo(request.to());
        }
    }
}
