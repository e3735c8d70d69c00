package io.micakv.cluster.internal.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import io.micakv.client.ClientConfig;
import io.micakv.client.MicaClient;
import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.server.internal.stats.Counter;
import java.io.IOException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Sends an operator's requests to any node's peer port. For any thread: each request has its own connection. */
public final class AdminClient {
    public static final ObjectMapper JSON = new ObjectMapper()
            .setPropertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
            .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);

    /** Outlasts a node's wait for ZooKeeper. */
    public static final Duration DEFAULT_TIMEOUT = Duration.ofSeconds(15);

    private final String host;
    private final int peerPort;
    private final int timeoutMillis;
    private final byte @Nullable [] secret;

    /** Asks a node for its peer port. */
    public AdminClient(ClientConfig node, byte @Nullable [] secret, Duration timeout) {
        timeoutMillis = Math.clamp(timeout.toMillis(), 1, Integer.MAX_VALUE);
        this.secret = secret;
        host = node.toString().replaceFirst(":\\d+$", "");
        try (MicaClient client = MicaClient.connect(node)) {
            peerPort =
                    client.stats().getOrDefault(Counter.PEER_PORT.label(), 0L).intValue();
        }
        if (peerPort == 0) {
            throw new IllegalArgumentException(node + " is a single server, and no node of a cluster");
        }
    }

    public ClusterStatus status() throws IOException {
        return JSON.readValue(ask(PeerSocket.STATUS, ""), ClusterStatus.class);
    }

    /** With {@code force}, keys that only a node which is down has are given up. */
    public void remove(String name, boolean force) throws IOException {
        String objection = new String(ask(PeerSocket.REMOVE, (force ? "!" : " ") + name), UTF_8);
        if (!objection.isEmpty()) {
            throw new IllegalArgumentException(objection);
        }
    }

    private byte[] ask(int kind, String request) throws IOException {
        try (PeerSocket socket = PeerSocket.connect(host, peerPort, secret, timeoutMillis)) {
            return socket.exchange(kind, request.getBytes(UTF_8));
        }
    }
}
