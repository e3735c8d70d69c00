package io.micakv.cluster.internal;

import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import io.micakv.server.internal.spi.Roles;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;

/** One map as one node sees it, with that node's progress under it. */
final class View {
    final ClusterMap map;
    final MemorySegment encoded;
    final int[][] wanted;
    final Roles roles;

    /** This node's index, or -1 if the map does not have this run of it as up. */
    final int self;

    /** The members that are to get copies of this node's slots. None while any slot is frozen. */
    final Set<Integer> learners = new HashSet<>();

    /** The members that have copies of this node's slots. */
    final Set<Integer> backups = new HashSet<>();

    /** The learners that have emptied those slots, and so get each write. */
    final Set<Integer> ready = ConcurrentHashMap.newKeySet();

    /** The boot ids of the members that do not take this node's writes. */
    final Set<Long> failed = ConcurrentHashMap.newKeySet();

    /** The learners that do not have all their items yet. */
    final Set<Integer> unfilled = ConcurrentHashMap.newKeySet();

    final boolean anyFrozen;
    final boolean anyUnavailable;
    final boolean anyThin;
    final long nodesUp;

    /** Whether this node has dropped its items of the slots that it does not hold. */
    volatile boolean purged;

    /** After a cache's flush, until when the items that it is filled with may be from before that. */
    volatile long distrustsCopiesUntilNanos = System.nanoTime();

    volatile boolean settled;
    volatile boolean filled;
    volatile int percent;

    View(ClusterMap map, byte[] bytes, long bootId) {
        this.map = map;
        encoded = MemorySegment.ofArray(bytes);
        wanted = Placement.of(map.members(), map.rules().replicas());
        self = indexOf(bootId);
        anyFrozen = Planner.isAnyFrozen(map);
        anyUnavailable = IntStream.range(0, HashRing.SLOTS).anyMatch(map::isUnavailable);
        anyThin = Arrays.stream(map.holders())
                .anyMatch(holders -> holders.length < map.rules().replicas());
        nodesUp = map.members().stream().filter(Member::isUp).count();
        byte[] bySlot = new byte[HashRing.SLOTS];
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
        roles = new Roles(bySlot);
    }

    int epoch() {
        return map.epoch();
    }

    /** The epoch at which this node came up, or 0. */
    int since() {
        return self < 0 ? 0 : map.members().get(self).since();
    }

    /** The member that is up under this boot id, or -1. */
    int indexOf(long bootId) {
        return IntStream.range(0, map.members().size())
                .filter(i -> map.members().get(i).isUp() && map.members().get(i).bootId() == bootId)
                .findAny()
                .orElse(-1);
    }

    /** Whether a member is the slot's primary, even if it does not serve it just now. */
    boolean leads(int member, int slot) {
        return map.holders()[slot].length > 0 && map.holders()[slot][0] == member;
    }

    boolean holds(int member, int slot) {
        return Placement.has(map.holders()[slot], member);
    }

    boolean learns(int member, int slot) {
        return !anyFrozen && map.primary(slot) >= 0 && Placement.has(wanted[slot], member) && !holds(member, slot);
    }

    boolean adopts(int slot) {
        return map.phases()[slot] == ClusterMap.ADOPTION && leads(self, slot);
    }

    boolean hasLeft() {
        return self >= 0
                && map.members().get(self).leaving()
                && IntStream.range(0, HashRing.SLOTS).noneMatch(slot -> holds(self, slot));
    }

    private byte roleIn(int slot) {
        if (map.primary(slot) < 0) {
            return map.isUnavailable(slot) ? Roles.UNAVAILABLE : Roles.NONE;
        }
        return leads(self, slot) ? Roles.PRIMARY : holds(self, slot) ? Roles.BACKUP : Roles.NONE;
    }
}
