package io.micakv.cluster.internal;

import io.micakv.protocol.internal.Member;
import java.io.IOException;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/** Connections to the other nodes, each used by one request at a time. */
final class PeerPool implements AutoCloseable {
    private static final int MAX_IDLE_EACH = 16;
    private static final int TIMEOUT_MILLIS = 20_000;

    private final byte @Nullable [] secret;
    private final Map<Long, Queue<PeerSocket>> idle = new ConcurrentHashMap<>();
    private final Map<PeerSocket, Long> all = new ConcurrentHashMap<>();

    PeerPool(byte @Nullable [] secret) {
        this.secret = secret;
    }

    byte[] exchange(Member peer, int kind, byte[] body) throws IOException {
        Queue<PeerSocket> spare = idle.computeIfAbsent(peer.bootId(), _ -> new ArrayBlockingQueue<>(MAX_IDLE_EACH));
        PeerSocket socket = spare.poll();
        if (socket == null) {
            socket = PeerSocket.connect(peer.host(), peer.peerPort(), secret, TIMEOUT_MILLIS);
            all.put(socket, peer.bootId());
        }
        boolean kept = false;
        try {
            byte[] answer = socket.exchange(kind, body);
            kept = spare.offer(socket);
            return answer;
        } finally {
            if (!kept) {
                all.remove(socket);
                socket.close();
            }
        }
    }

    /** Closes the connections of the nodes with these boot ids, which ends the requests that wait on them. */
    void disconnect(LongPredicate bootIds) {
        idle.keySet().removeIf(bootIds::test);
        all.forEach((socket, bootId) -> {
            if (bootIds.test(bootId)) {
                all.remove(socket);
                socket.close();
            }
        });
    }

    @Override
    public void close() {
        disconnect(_ -> true);
    }
}
