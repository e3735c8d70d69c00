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
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Sends an operator's requests to any node's peer port. For any thread: each request has its own connection. */
public final class AdminClient {
    public static final ObjectMapper JSON = new ObjectMapper()
            .setPropertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
            .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);

    /** Outlasts a node's wait for ZooKeeper. */
    public static final Duration DEFAULT_TIMEOUT = Duration.ofSeconds(15);

    static final String UPGRADE_FIRST = "a node runs an earlier release; upgrade every node first";

    private static final int PROBE_MILLIS = 1000;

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
        return JSON.readValue(ask(PeerSocket.STATUS, new byte[0]), ClusterStatus.class);
    }

    /** With {@code force}, keys that only a node which is down has are given up. */
    public void remove(String name, boolean force) throws IOException {
        String objection = new String(ask(PeerSocket.REMOVE, ((force ? "!" : " ") + name).getBytes(UTF_8)), UTF_8);
        if (!objection.isEmpty()) {
            throw new IllegalArgumentException(objection);
        }
    }

    public LossPreview previewLoss() throws IOException {
        return JSON.readValue(ask(PeerSocket.ASSESS, new byte[0]), LossPreview.class);
    }

    /** Throws, and changes nothing, if the cluster is no longer as the preview had it. */
    public void acceptLoss(LossPreview preview) throws IOException {
        ask(
                PeerSocket.ACCEPT_LOSS,
                ByteBuffer.allocate(Integer.BYTES).putInt(preview.epoch()).array());
    }

    /** Returns once the nodes have been told. They end a few seconds later. */
    public void stop() throws IOException {
        ask(PeerSocket.STOP, new byte[0]);
    }

    public Rebuilder.Outcome rebuild(boolean acceptLoss) throws IOException {
        return JSON.readValue(
                ask(PeerSocket.REBUILD, new byte[] {(byte) (acceptLoss ? 1 : 0)}), Rebuilder.Outcome.class);
    }

    /** Whether the node's host says that its peer port is closed. A host that is silent says nothing. */
    public boolean hasEnded(ClusterStatus.NodeStatus node) {
        try (Socket socket = new Socket()) {
            socket.connect(new InetSocketAddress(node.host(), node.peerPort()), PROBE_MILLIS);
            return false;
        } catch (IOException e) {
            return e instanceof ConnectException;
        }
    }

    PeerSocket connectTo(ClusterStatus.NodeStatus node) throws IOException {
        return PeerSocket.connect(node.host(), node.peerPort(), secret, timeoutMillis);
    }

    private byte[] ask(int kind, byte[] request) throws IOException {
        try (PeerSocket socket = PeerSocket.connect(host, peerPort, secret, timeoutMillis)) {
            return socket.exchange(kind, request);
        } catch (PeerSocket.RefusedException e) {
            // These are the first release's words.
            throw String.valueOf(e.getMessage()).startsWith("this node does not know request")
                    ? new IOException(UPGRADE_FIRST, e)
                    : e;
        }
    }
}
