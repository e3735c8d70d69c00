package io.micakv.cluster.internal.peer;

import io.micakv.protocol.internal.Member;
import java.io.IOException;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Pooled TCP connections to the other nodes. For any thread. A connection carries one request at a time, and is closed
 * after any failure, so an answer never reaches the wrong request.
 */
public final class PeerPool implements PeerTransport, AutoCloseable {
    private static final int MAX_IDLE_EACH = 16;
    private static final int TIMEOUT_MILLIS = 20_000;

    private final byte @Nullable [] secret;
    private final Map<Long, Queue<PeerSocket>> idle = new ConcurrentHashMap<>();
    private final Map<PeerSocket, Long> all = new ConcurrentHashMap<>();

    public PeerPool(byte @Nullable [] secret) {
        this.secret = secret;
    }

    @Override
    public byte[] exchange(Member peer, int kind, byte[] body) throws IOException {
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

    @Override
    public void disconnect(LongPredicate bootIds) {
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
