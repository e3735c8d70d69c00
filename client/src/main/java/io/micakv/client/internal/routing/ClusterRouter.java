package io.micakv.client.internal.routing;

import io.micakv.client.Status;
import io.micakv.client.internal.call.Call;
import io.micakv.client.internal.call.CallQueue;
import io.micakv.client.internal.call.TurnClock;
import io.micakv.client.internal.completion.Completions;
import io.micakv.client.internal.config.ClientSettings;
import io.micakv.client.internal.endpoint.ServerEndpoint;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Opcode;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;

/**
 * Sends each call to the member that serves its slot, or parks it while no member can take it in order. It belongs to
 * the I/O thread. A new map takes effect only at a tick, when no endpoint is in the middle of its work.
 */
final class ClusterRouter {
    private final Topology topology;
    private final MapFetcher maps;
    private final RedirectQueue redirects;
    private final Completions completions;
    private final boolean replicaReads;
    private final boolean failFast;
    private final Runnable onNewMap;
    private int nextReplica;

    ClusterRouter(
            Topology topology, ClientSettings settings, TurnClock clock, Completions completions, Runnable onNewMap) {
        this.onNewMap = onNewMap;
        failFast = settings.failFast();
        this.topology = topology;
        this.completions = completions;
        replicaReads = settings.replicaReads();
        maps = new MapFetcher(topology, settings, clock.nowNanos());
        redirects = new RedirectQueue(topology, maps, clock, completions);
    }

    /** Whether the server with this directory is a member of this cluster. */
    boolean includes(Directory directory) {
        return directory.clustered() && directory.seed() == topology.seed;
    }

    void add(Call call) {
        int slot = HashRing.slotOf(call.hash);
        int member = topology.memberOf(slot);
        if (call.keyLength == 0 || member < 0 || redirects.blocks(slot)) {
            redirects.park(call);
        } else if (replicaReads && call.opcode == Opcode.GET && completions.wasHot(call.hash)) {
            ClusterMap map = Objects.requireNonNull(topology.map());
            int[] holders = map.holders()[slot];
            call.anyReplica = map.primary(slot) >= 0;
            topology.endpoint(call.anyReplica ? holders[Math.floorMod(nextReplica++, holders.length)] : member)
                    .add(call);
        } else {
            topology.endpoint(member).add(call);
        }
    }

    void takeBack(CallQueue calls) {
        maps.wantMap();
        for (Call call = calls.poll(); call != null; call = calls.poll()) {
            call.anyReplica = false;
            redirects.park(call);
        }
    }

    boolean hasMember(long bootId) {
        ClusterMap map = topology.map();
        return map != null && map.members().stream().anyMatch(member -> member.isUp() && member.bootId() == bootId);
    }

    boolean hasMap() {
        return topology.map() != null;
    }

    List<ServerEndpoint> endpoints() {
        return topology.open();
    }

    /**
     * Whether a call is a write whose key has a backup that may take over. If it is refused, the backup never sees it.
     */
    boolean awaitsFailover(Call call) {
        ClusterMap map = topology.map();
        if (map == null || !call.isWrite() || call.keyLength == 0) {
            return false;
        }
        for (int holder : map.holders()[HashRing.slotOf(call.hash)]) {
            if (map.members().get(holder).isUp() && topology.endpoint(holder).outage() == null) {
                return true;
            }
        }
        return false;
    }

    void moveIf(Predicate<Call> matches, CallQueue to) {
        topology.open().forEach(endpoint -> endpoint.moveIf(matches, to));
        redirects.moveIf(matches, to);
    }

    /** How long the thread may sleep while there are no calls. */
    long sleepNanos(long nowNanos) {
        long nanos = maps.hasNewMap() ? 0 : MapFetcher.IDLE_INTERVAL_NANOS / 2;
        List<ServerEndpoint> open = topology.open();
        for (int i = 0; i < open.size(); i++) {
            nanos = Math.min(nanos, open.get(i).sleepNanos(nowNanos));
        }
        return nanos;
    }

    boolean isIdle() {
        List<ServerEndpoint> open = topology.open();
        for (int i = 0; i < open.size(); i++) {
            if (!open.get(i).isIdle()) {
                return false;
            }
        }
        return redirects.isEmpty();
    }

    void send(boolean tick, long nowNanos) {
        if (tick) {
            ClusterMap next = maps.takeNewMap();
            if (next != null) {
                topology.follow(next).forEach(gone -> takeBack(gone.close()));
                onNewMap.run();
            }
            redirects.tick(next != null, nowNanos);
            if (failFast && !redirects.isEmpty() && isAllAway()) {
                CallQueue refused = new CallQueue();
                redirects.moveIf(call -> !call.internal, refused);
                completions.abandonAll(refused, Status.UNREACHABLE);
            }
        }
        boolean silence = false;
        List<ServerEndpoint> open = topology.open();
        for (int i = 0; i < open.size(); i++) {
            ServerEndpoint endpoint = open.get(i);
            endpoint.send(tick, nowNanos);
            silence |= tick && endpoint.isHandshaking() && (!endpoint.isIdle() || endpoint.refusesCalls());
        }
        maps.askIfDue(silence, nowNanos);
    }

    /** Adds the unfinished calls to a queue, with each key's in order. */
    void close(CallQueue calls) {
        topology.open().forEach(endpoint -> takeBack(endpoint.close()));
        topology.open().clear();
        redirects.drainTo(calls);
    }

    private boolean isAllAway() {
        ClusterMap map = topology.map();
        if (topology.bootstrap.outage() == null) {
            return false;
        }
        for (int member = 0; map != null && member < map.members().size(); member++) {
            if (map.members().get(member).isUp() && topology.endpoint(member).outage() == null) {
                return false;
            }
        }
        return true;
    }
}
