package io.micakv.client;

import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Directory;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import io.micakv.protocol.internal.Opcode;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** A cluster as its latest map has it, with a station for each member that has been needed. On the I/O thread. */
final class Topology {
    private static final long MIN_MAP_TIMEOUT_NANOS = 300_000_000;
    private static final long MAX_MAP_TIMEOUT_NANOS = 10_000_000_000L;
    private static final long MAP_INTERVAL_NANOS = 10_000_000;

    /** While a member does not answer, the map is asked for this often. */
    private static final long SILENCE_INTERVAL_NANOS = 50_000_000;

    /** Even an idle client follows the map, or every member that it knows might leave unnoticed. */
    static final long IDLE_INTERVAL_NANOS = 1_000_000_000;

    final Router router;

    private final long seed;
    private final Detour detour;
    private final List<Station> open = new ArrayList<>();

    /** For each slot, the member to ask, or -1 while it is changing hands. */
    private final short[] members = new short[HashRing.SLOTS];

    private @Nullable ClusterMap map;
    private @Nullable Station[] stations = {};
    private boolean wantsMap = true;
    private boolean asking;
    private long askedNanos;
    private long mapTimeoutNanos = MIN_MAP_TIMEOUT_NANOS;
    private int turn;

    Topology(Router router, long seed) {
        this.router = router;
        this.seed = seed;
        detour = new Detour(this);
        askedNanos = router.nowNanos - MAP_INTERVAL_NANOS;
        Arrays.fill(members, (short) -1);
    }

    boolean includes(Directory directory) {
        return directory.clustered() && directory.seed() == seed;
    }

    @Nullable
    ClusterMap map() {
        return map;
    }

    void add(Call call) {
        int slot = HashRing.slotOf(call.hash);
        if (call.keyLength == 0 || members[slot] < 0 || detour.blocks(slot)) {
            detour.park(call);
        } else if (router.config.replicaReads && call.opcode == Opcode.GET && router.completions.wasHot(call.hash)) {
            int[] holders = Objects.requireNonNull(map).holders()[slot];
            call.anyReplica = map.primary(slot) >= 0;
            station(call.anyReplica ? holders[Math.floorMod(turn++, holders.length)] : members[slot])
                    .add(call);
        } else {
            station(members[slot]).add(call);
        }
    }

    /** Where a slot's calls go now, or null. */
    @Nullable
    Station stationOf(int slot) {
        return members[slot] < 0 ? null : station(members[slot]);
    }

    Station station(int member) {
        Station station = stations[member];
        if (station == null) {
            Member node = Objects.requireNonNull(map).members().get(member);
            station = new Station(router, node.host(), node.port(), List.of());
            stations[member] = station;
            open.add(station);
        }
        return station;
    }

    void takeBack(CallQueue calls) {
        wantsMap = true;
        for (Call call = calls.poll(); call != null; call = calls.poll()) {
            call.anyReplica = false;
            detour.park(call);
        }
    }

    boolean hasNewMap() {
        return detour.hasNewMap();
    }

    void wantMap() {
        wantsMap = true;
    }

    /** Marks the slots that have calls under way at another member than the map now names. */
    void markStrays(BitSet slots) {
        for (Station station : open) {
            station.forEachCall(call -> {
                int slot = HashRing.slotOf(call.hash);
                if (!call.own && !call.anyReplica && (members[slot] < 0 || stations[members[slot]] != station)) {
                    slots.set(slot);
                }
            });
        }
    }

    boolean isIdle() {
        for (int i = 0; i < open.size(); i++) {
            if (!open.get(i).isIdle()) {
                return false;
            }
        }
        return detour.isEmpty();
    }

    void send(boolean tick, long nowNanos) {
        if (tick) {
            detour.tick(nowNanos);
        }
        boolean silence = false;
        for (int i = 0; i < open.size(); i++) {
            Station station = open.get(i);
            station.send(tick, nowNanos);
            silence |= tick && station.handshake.isActive() && !station.isIdle();
        }
        // A lane ends its calls in order, so the question may be stuck behind one with a later deadline.
        asking &= nowNanos - askedNanos < mapTimeoutNanos + SILENCE_INTERVAL_NANOS;
        if (!asking
                && nowNanos - askedNanos
                        >= (wantsMap ? MAP_INTERVAL_NANOS : silence ? SILENCE_INTERVAL_NANOS : IDLE_INTERVAL_NANOS)) {
            askForMap(nowNanos);
        }
    }

    /** Adds the unfinished calls to a queue, with each key's in order. */
    void close(CallQueue calls) {
        open.forEach(station -> takeBack(station.close()));
        open.clear();
        detour.drainTo(calls);
    }

    /** Asks the members in turn, and among those that are known to answer if there are any. */
    private void askForMap(long nowNanos) {
        List<Station> sources = Stream.concat(Stream.of(router.first), open.stream())
                .filter(station -> !station.handshake.isActive())
                .toList();
        int[] up = map == null
                ? new int[0]
                : IntStream.range(0, stations.length)
                        .filter(i ->
                                Objects.requireNonNull(map).members().get(i).isUp())
                        .toArray();
        Station source = !sources.isEmpty()
                ? sources.get(Math.floorMod(turn++, sources.size()))
                : up.length == 0 || turn++ % 4 == 0 ? router.first : station(up[Math.floorMod(turn, up.length)]);
        Call call = Call.own(Opcode.CLUSTER_MAP, nowNanos + mapTimeoutNanos, Call.NO_CALLBACK);
        call.callback = (context, reply) -> onMap(reply, call.stream != null);
        call.hash = map == null ? 0 : map.epoch();
        asking = true;
        wantsMap = false;
        askedNanos = nowNanos;
        source.add(call);
    }

    private void onMap(Reply reply, boolean streamed) {
        asking = false;
        if (streamed && reply.status() == Status.TIMEOUT) {
            // The member answered, so it is the way to it that is slow.
            mapTimeoutNanos = Math.min(MAX_MAP_TIMEOUT_NANOS, 2 * mapTimeoutNanos);
        }
        if (reply.status() != Status.OK || reply.valueLength() == 0) {
            return;
        }
        mapTimeoutNanos = MIN_MAP_TIMEOUT_NANOS;
        try {
            ClusterMap received = ClusterMap.decode(reply.value());
            if (received.rules().seed() == seed && (map == null || received.epoch() > map.epoch())) {
                detour.onMap(received);
            }
        } catch (IOException e) {
            LoggerFactory.getLogger(MicaClient.class).warn("{}: {}", router.config, e.getMessage());
        }
    }

    /** Not from inside a station's work, since it may close that station. */
    void follow(ClusterMap next) {
        Map<Long, Station> byBoot = new HashMap<>();
        List<Station> gone = new ArrayList<>(open);
        for (int i = 0; map != null && i < stations.length; i++) {
            Station station = stations[i];
            if (station != null) {
                // A station may have met a member's next run before the map names it.
                Connection connection = station.connection();
                boolean ahead = connection != null
                        && next.members().stream()
                                .anyMatch(member -> member.isUp() && member.bootId() == connection.bootId);
                byBoot.putIfAbsent(
                        connection != null && ahead
                                ? connection.bootId
                                : map.members().get(i).bootId(),
                        station);
            }
        }
        map = next;
        stations = new Station[next.members().size()];
        int anyUp = -1;
        for (int i = 0; i < stations.length; i++) {
            if (next.members().get(i).isUp()) {
                stations[i] = byBoot.remove(next.members().get(i).bootId());
                gone.remove(stations[i]);
                anyUp = i;
            }
        }
        for (int slot = 0; slot < members.length; slot++) {
            // The map may be old by the time of a call, so a member is left to say that a key is unavailable.
            members[slot] = (short) (next.isUnavailable(slot) ? anyUp : next.primary(slot));
        }
        open.removeAll(gone);
        gone.forEach(station -> takeBack(station.close()));
    }
}
