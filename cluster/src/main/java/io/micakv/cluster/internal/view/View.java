package io.micakv.cluster.internal.view;

import io.micakv.cluster.internal.planning.Placement;
import io.micakv.cluster.internal.planning.Planner;
import io.micakv.cluster.internal.planning.Ring;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import io.micakv.server.internal.spi.Roles;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;

/**
 * One cluster map as one node sees it, with that node's progress under it.
 *
 * <p>Any thread may read it. What follows from the map never changes; the migration and replication threads write the
 * progress, and the membership thread reports it. Among the views of one map, at most one node is a slot's primary, and
 * no node is both a holder and a learner of a slot.
 */
public final class View {
    public final ClusterMap map;
    public final MemorySegment encoded;
    public final int[][] wanted;
    public final Roles roles;

    /** This node's index, or -1 if the map does not have this run of it as up. */
    public final int self;

    /** The members that are to get copies of this node's slots. None while any slot is frozen. */
    public final Set<Integer> learners = new HashSet<>();

    /** The members that are listed with copies of this node's slots, also those that are down. */
    public final Set<Integer> backups = new HashSet<>();

    /** The learners that have emptied those slots, and so get each write. */
    public final Set<Integer> ready = ConcurrentHashMap.newKeySet();

    /** The boot ids of the members that do not take this node's writes. */
    public final Set<Long> failed = ConcurrentHashMap.newKeySet();

    /** The boot ids of the members that have refused or not answered a round. The next view counts them as failed. */
    public final Set<Long> suspects = ConcurrentHashMap.newKeySet();

    /** The learners that do not have all their items yet. */
    public final Set<Integer> unfilled = ConcurrentHashMap.newKeySet();

    /** The learners that may have been told that they are filled. No write is acknowledged without them. */
    public final Set<Integer> bound = ConcurrentHashMap.newKeySet();

    public final boolean anyFrozen;
    public final boolean anyUnavailable;
    public final boolean anyVacant;
    public final boolean anyUnderReplicated;
    public final long nodesUp;

    /** Whether this node has dropped its items of the slots that it does not hold. */
    public volatile boolean purged;

    /** After a cache's flush, copied items are ignored until this time, since they may predate the flush. */
    public volatile long ignoresCopiesUntilNanos;

    /** Whether the other holders of the slots that fail over have what this node had of their last round. */
    public volatile boolean relayed;

    /** Whether this node has given up on that. */
    public volatile boolean relayFailed;

    public volatile boolean settled;
    public volatile boolean filled;
    public volatile int percent;

    public View(ClusterMap map, byte[] bytes, long bootId, long nowNanos, Ring ring) {
        this.map = map;
        ignoresCopiesUntilNanos = nowNanos;
        encoded = MemorySegment.ofArray(bytes);
        wanted = ring.place(map.members(), map.rules().replicas());
        self = indexOf(bootId);
        anyFrozen = Planner.isAnyFrozen(map);
        anyUnavailable = IntStream.range(0, map.slots()).anyMatch(map::isUnavailable);
        anyVacant = anyUnavailable && IntStream.range(0, map.slots()).anyMatch(map::isVacant);
        anyUnderReplicated = IntStream.range(0, map.slots())
                .anyMatch(slot -> copiesOf(slot) < map.rules().replicas());
        nodesUp = map.members().stream().filter(Member::isUp).count();
        byte[] bySlot = new byte[map.slots()];
        for (int slot = 0; slot < bySlot.length && self >= 0; slot++) {
            bySlot[slot] = roleIn(slot);
            if (leads(self, slot)) {
                Arrays.stream(map.holders()[slot]).skip(1).forEach(backups::add);
                for (int member : wanted[slot]) {
                    if (learns(member, slot)) {
                        learners.add(member);
                    }
                }
            }
        }
        unfilled.addAll(learners);
        roles = new Roles(bySlot, ListingOrders.of(map, self));
    }

    public int epoch() {
        return map.epoch();
    }

    /** The epoch at which this node came up, or 0. */
    public int since() {
        return self < 0 ? 0 : map.members().get(self).since();
    }

    /** The member that is up under this boot id, or -1. */
    public int indexOf(long bootId) {
        return IntStream.range(0, map.members().size())
                .filter(i -> map.members().get(i).isUp() && map.members().get(i).bootId() == bootId)
                .findAny()
                .orElse(-1);
    }

    /** Whether a member is the slot's primary, even if it does not serve it just now. */
    public boolean leads(int member, int slot) {
        return map.holders()[slot].length > 0 && map.holders()[slot][0] == member;
    }

    public boolean holds(int member, int slot) {
        return Placement.has(map.holders()[slot], member);
    }

    public boolean learns(int member, int slot) {
        return !anyFrozen && map.primary(slot) >= 0 && Placement.has(wanted[slot], member) && !holds(member, slot);
    }

    public boolean adopts(int slot) {
        return map.phases()[slot] == ClusterMap.ADOPTION && leads(self, slot);
    }

    public boolean hasLeft() {
        return self >= 0
                && map.members().get(self).leaving()
                && IntStream.range(0, map.slots()).noneMatch(slot -> holds(self, slot));
    }

    /** Whether this node is up, and each slot that can be served has all the copies that the ring wants. */
    public boolean isAtRest() {
        return self >= 0
                && !anyFrozen
                && IntStream.range(0, map.slots()).allMatch(slot -> Placement.isAtRest(map, slot, wanted[slot]));
    }

    /** A down holder counts only while the slot waits for it. */
    private int copiesOf(int slot) {
        if (map.isUnavailable(slot)) {
            return map.holders()[slot].length - (map.isVacant(slot) ? 1 : 0);
        }
        int up = 0;
        for (int holder : map.holders()[slot]) {
            up += map.members().get(holder).isUp() ? 1 : 0;
        }
        return up;
    }

    private byte roleIn(int slot) {
        if (map.primary(slot) < 0) {
            return map.isUnavailable(slot) ? Roles.UNAVAILABLE : Roles.NONE;
        }
        return leads(self, slot) ? Roles.PRIMARY : holds(self, slot) ? Roles.BACKUP : Roles.NONE;
    }
}
