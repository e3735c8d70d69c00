package io.micakv.client.internal.routing;

import io.micakv.client.internal.endpoint.ServerEndpoint;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A cluster as the map in use has it, with an endpoint for each member that has been needed. It belongs to the I/O
 * thread. An endpoint lives as long as its member's boot is in the map, so a new map keeps its sessions.
 */
final class Topology {
    /** The cluster's hash seed, which tells it from any other. */
    final long seed;

    final ServerEndpoint bootstrap;

    private final Function<Member, ServerEndpoint> newEndpoint;
    private final List<ServerEndpoint> open = new ArrayList<>();

    /** For each slot, the member to ask, or -1 while it is changing hands. */
    private final short[] members = new short[HashRing.SLOTS];

    private @Nullable ClusterMap map;
    private @Nullable ServerEndpoint[] endpoints = {};

    Topology(long seed, ServerEndpoint bootstrap, Function<Member, ServerEndpoint> newEndpoint) {
        this.seed = seed;
        this.bootstrap = bootstrap;
        this.newEndpoint = newEndpoint;
        Arrays.fill(members, (short) -1);
    }

    @Nullable
    ClusterMap map() {
        return map;
    }

    /** The members' endpoints that exist. The list itself, so that a turn allocates nothing. */
    List<ServerEndpoint> open() {
        return open;
    }

    /** The member that a slot's calls go to now, or -1. */
    int memberOf(int slot) {
        return members[slot];
    }

    /** Where a slot's calls go now, or null. */
    @Nullable
    ServerEndpoint endpointOf(int slot) {
        return members[slot] < 0 ? null : endpoint(members[slot]);
    }

    ServerEndpoint endpoint(int member) {
        ServerEndpoint endpoint = endpoints[member];
        if (endpoint == null) {
            endpoint = newEndpoint.apply(Objects.requireNonNull(map).members().get(member));
            endpoints[member] = endpoint;
            open.add(endpoint);
        }
        return endpoint;
    }

    /** Marks the slots that have calls under way at another member than the map now names. */
    void markSlotsInFlightElsewhere(BitSet slots) {
        for (ServerEndpoint endpoint : open) {
            endpoint.forEachCall(call -> {
                int slot = HashRing.slotOf(call.hash);
                if (!call.internal && !call.anyReplica && (members[slot] < 0 || endpoints[members[slot]] != endpoint)) {
                    slots.set(slot);
                }
            });
        }
    }

    /** Puts a map to use, and returns the endpoints of the members that are gone, for the caller to close. */
    List<ServerEndpoint> follow(ClusterMap next) {
        Map<Long, ServerEndpoint> byBoot = new HashMap<>();
        List<ServerEndpoint> gone = new ArrayList<>(open);
        for (int i = 0; map != null && i < endpoints.length; i++) {
            ServerEndpoint endpoint = endpoints[i];
            if (endpoint != null) {
                // An endpoint may have connected to its member's next boot before the map named it.
                long bootId = next.members().stream()
                        .filter(member -> member.isUp() && endpoint.isConnectedTo(member.bootId()))
                        .findAny()
                        .orElse(map.members().get(i))
                        .bootId();
                byBoot.putIfAbsent(bootId, endpoint);
            }
        }
        map = next;
        endpoints = new ServerEndpoint[next.members().size()];
        int anyUp = -1;
        for (int i = 0; i < endpoints.length; i++) {
            if (next.members().get(i).isUp()) {
                endpoints[i] = byBoot.remove(next.members().get(i).bootId());
                gone.remove(endpoints[i]);
                anyUp = i;
            }
        }
        for (int slot = 0; slot < members.length; slot++) {
            // The map may be old by the time of a call, so any live member decides whether a key is unavailable.
            members[slot] = (short) (next.isUnavailable(slot) ? anyUp : next.primary(slot));
        }
        open.removeAll(gone);
        return gone;
    }
}
