package io.micakv.client.internal.routing;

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
    private int nextReplica;

    ClusterRouter(Topology topology, ClientSettings settings, TurnClock clock, Completions completions) {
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

    boolean hasNewMap() {
        return maps.hasNewMap();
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
            }
            redirects.tick(next != null, nowNanos);
        }
        boolean silence = false;
        List<ServerEndpoint> open = topology.open();
        for (int i = 0; i < open.size(); i++) {
            ServerEndpoint endpoint = open.get(i);
            endpoint.send(tick, nowNanos);
            silence |= tick && endpoint.isHandshaking() && !endpoint.isIdle();
        }
        maps.askIfDue(silence, nowNanos);
    }

    /** Adds the unfinished calls to a queue, with each key's in order. */
    void close(CallQueue calls) {
        topology.open().forEach(endpoint -> takeBack(endpoint.close()));
        topology.open().clear();
        redirects.drainTo(calls);
    }
}
