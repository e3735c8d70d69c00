package io.micakv.client.internal.routing;

import io.micakv.client.Reply;
import io.micakv.client.Status;
import io.micakv.client.internal.call.Call;
import io.micakv.client.internal.config.ClientLog;
import io.micakv.client.internal.config.ClientSettings;
import io.micakv.client.internal.endpoint.ServerEndpoint;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import io.micakv.protocol.internal.Opcode;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Asks a cluster for its map: soon after a redirect, often while a member is silent, and otherwise once a second. It
 * belongs to the I/O thread. It holds only a map of this cluster that is newer than the one in use, until the router
 * takes it.
 */
final class MapFetcher {
    private static final long MIN_MAP_TIMEOUT_NANOS = 300_000_000;
    private static final long MAX_MAP_TIMEOUT_NANOS = 10_000_000_000L;
    private static final long MAP_INTERVAL_NANOS = 10_000_000;

    /** While a member does not answer, the map is asked for this often. */
    private static final long SILENCE_INTERVAL_NANOS = 50_000_000;

    /** Even an idle client follows the map, or every member that it knows might leave unnoticed. */
    static final long IDLE_INTERVAL_NANOS = 1_000_000_000;

    private final Topology topology;
    private final ClientSettings settings;
    private @Nullable ClusterMap newMap;
    private boolean wantsMap = true;
    private boolean asking;
    private long askedNanos;
    private long mapTimeoutNanos = MIN_MAP_TIMEOUT_NANOS;
    private int turn;

    MapFetcher(Topology topology, ClientSettings settings, long nowNanos) {
        this.topology = topology;
        this.settings = settings;
        askedNanos = nowNanos - MAP_INTERVAL_NANOS;
    }

    void wantMap() {
        wantsMap = true;
    }

    boolean hasNewMap() {
        return newMap != null;
    }

    @Nullable
    ClusterMap takeNewMap() {
        ClusterMap taken = newMap;
        newMap = null;
        return taken;
    }

    /** {@code silence} says that calls are waiting for a member that does not answer. */
    void askIfDue(boolean silence, long nowNanos) {
        // A window ends its calls in order, so the request for the map may be stuck behind one with a later deadline.
        asking &= nowNanos - askedNanos < mapTimeoutNanos + SILENCE_INTERVAL_NANOS;
        if (!asking
                && nowNanos - askedNanos
                        >= (wantsMap ? MAP_INTERVAL_NANOS : silence ? SILENCE_INTERVAL_NANOS : IDLE_INTERVAL_NANOS)) {
            askForMap(nowNanos);
        }
    }

    private void askForMap(long nowNanos) {
        ServerEndpoint source = nextSource();
        ClusterMap map = topology.map();
        Call call = Call.internal(Opcode.CLUSTER_MAP, nowNanos + mapTimeoutNanos, Call.NO_CALLBACK);
        call.callback = (context, reply) -> onMap(reply, call.needsStream);
        call.hash = map == null ? 0 : map.epoch();
        asking = true;
        wantsMap = false;
        askedNanos = nowNanos;
        source.add(call);
    }

    private void onMap(Reply reply, boolean streamed) {
        asking = false;
        if (streamed && reply.status() == Status.TIMEOUT) {
            // The member answered, so it is the path to it that is slow.
            mapTimeoutNanos = Math.min(MAX_MAP_TIMEOUT_NANOS, 2 * mapTimeoutNanos);
        }
        if (reply.status() != Status.OK || reply.valueLength() == 0) {
            return;
        }
        mapTimeoutNanos = MIN_MAP_TIMEOUT_NANOS;
        try {
            ClusterMap received = ClusterMap.decode(reply.value());
            if (received.rules().seed() == topology.seed
                    && isNewer(received, topology.map())
                    && isNewer(received, newMap)) {
                newMap = received;
            }
        } catch (IOException e) {
            ClientLog.LOG.warn("{}: {}", settings, e.getMessage());
        }
    }

    /** Takes the members in turn, and only those that are known to answer if there are any. */
    private ServerEndpoint nextSource() {
        List<ServerEndpoint> answering = Stream.concat(Stream.of(topology.bootstrap), topology.open().stream())
                .filter(endpoint -> !endpoint.isHandshaking())
                .toList();
        if (!answering.isEmpty()) {
            return answering.get(Math.floorMod(turn++, answering.size()));
        }
        ClusterMap map = topology.map();
        List<Member> members = map == null ? List.of() : map.members();
        int[] up = IntStream.range(0, members.size())
                .filter(i -> members.get(i).isUp())
                .toArray();
        return up.length == 0 || turn++ % 4 == 0
                ? topology.bootstrap
                : topology.endpoint(up[Math.floorMod(turn, up.length)]);
    }

    private static boolean isNewer(ClusterMap map, @Nullable ClusterMap than) {
        return than == null || map.epoch() > than.epoch();
    }
}
