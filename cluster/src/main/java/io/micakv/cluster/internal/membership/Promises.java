package io.micakv.cluster.internal.membership;

import io.micakv.cluster.internal.time.Clock;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The promises that this node has made to peers which cannot reach ZooKeeper, as in PacificA (Lin, Yang, Zhang and
 * Zhou, 2008). For any thread.
 *
 * <p>For the length of a promise this node follows no map in which that run of the peer is down. A slot changes hands
 * only after every node has reported such a map, so the peer's lease, which is shorter, has ended by then. Only the
 * monotonic clock counts here, since a promise that ends late is safe.
 */
public final class Promises {
    static final long LENGTH_NANOS = 2_000_000_000;

    private record Promise(Member to, long madeNanos) {}

    private final Clock clock;
    private final String ownName;
    private final long startNanos;

    /** The latest to each run, by its boot id. */
    private final Map<Long, Promise> made = new HashMap<>();

    private @Nullable ClusterMap newest;

    /** Make it only once the node's last run must have ended. */
    public Promises(Clock clock, String ownName) {
        this.clock = clock;
        this.ownName = ownName;
        startNanos = clock.nanoTime();
    }

    /** The member that a map has as up in this run and since this epoch, or null. */
    static @Nullable Member find(ClusterMap map, long bootId, int since) {
        return map.members().stream()
                .filter(member -> member.isUp() && member.bootId() == bootId && member.since() == since)
                .findAny()
                .orElse(null);
    }

    /** Promises, unless the newest map that this node has seen does not have that run as up. */
    public synchronized boolean grant(long bootId, int since) {
        Member peer = newest == null ? null : find(newest, bootId, since);
        if (peer == null || isPromisedOtherwise(peer)) {
            return false;
        }
        made.put(bootId, new Promise(peer, clock.nanoTime()));
        return true;
    }

    /** Whether the node may follow a map now. From this call on it makes no promise that the map would break. */
    public synchronized boolean allows(ClusterMap next) {
        if (newest == null || next.epoch() > newest.epoch()) {
            newest = next;
        }
        made.values().removeIf(promise -> breaks(next, promise) && !isRunning(promise.madeNanos));
        return made.values().stream().noneMatch(promise -> breaks(next, promise))
                && !(isRunning(startNanos) && mayBreakLastRuns(next));
    }

    /** The epoch of the newest map that this node has seen, or 0. */
    public synchronized int newestEpoch() {
        return newest == null ? 0 : newest.epoch();
    }

    /** The names of the peers that got a promise within this time. */
    synchronized Set<String> promisedWithin(long nanos) {
        return made.values().stream()
                .filter(promise -> clock.nanoTime() - promise.madeNanos < nanos)
                .map(promise -> promise.to.name())
                .collect(Collectors.toSet());
    }

    /** A peer that has been down and come up again must not have the promise to its earlier self forgotten. */
    private boolean isPromisedOtherwise(Member peer) {
        Promise last = made.get(peer.bootId());
        return last != null && last.to.since() != peer.since() && isRunning(last.madeNanos);
    }

    private boolean isRunning(long madeNanos) {
        return clock.nanoTime() - madeNanos < LENGTH_NANOS;
    }

    private static boolean breaks(ClusterMap map, Promise promise) {
        return find(map, promise.to.bootId(), promise.to.since()) == null;
    }

    /**
     * The node's last run may have promised anyone. In a store of level 2 that does not matter: a node that has
     * restarted gets no slot until all of that slot's holders have answered.
     */
    private boolean mayBreakLastRuns(ClusterMap map) {
        boolean anotherIsDown = map.members().stream()
                .filter(member -> !member.isVacancy() && !member.name().equals(ownName))
                .anyMatch(member -> !isNameUp(map, member));
        return anotherIsDown && (map.level() == 1 || (!map.rules().store() && anyMayBeAdopted(map)));
    }

    static boolean isNameUp(ClusterMap map, Member member) {
        return map.members().stream()
                .anyMatch(other -> other.isUp() && other.name().equals(member.name()));
    }

    private static boolean anyMayBeAdopted(ClusterMap map) {
        return IntStream.range(0, map.slots())
                .anyMatch(slot -> map.phases()[slot] == ClusterMap.ADOPTION || map.isVacant(slot));
    }
}
