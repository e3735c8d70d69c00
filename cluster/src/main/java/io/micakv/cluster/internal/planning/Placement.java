package io.micakv.cluster.internal.planning;

import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import java.util.List;

/** Where the ring wants each slot, among the members that are up and staying. */
public final class Placement {
    private Placement() {}

    /** For each slot its members, the primary first. With no such member, none. */
    public static int[][] of(List<Member> members, int replicas) {
        int[] weights = members.stream()
                .mapToInt(member -> member.isUp() && !member.leaving() ? member.weight() : 0)
                .toArray();
        return new HashRing(members.stream().map(Member::name).toList(), weights).place(replicas);
    }

    public static boolean has(int[] members, int member) {
        for (int candidate : members) {
            if (candidate == member) {
                return true;
            }
        }
        return false;
    }

    static boolean covers(int[] holders, int[] wanted) {
        for (int member : wanted) {
            if (!has(holders, member)) {
                return false;
            }
        }
        return true;
    }

    /** Whether a slot is where it should be, or cannot move for now. */
    public static boolean isAtRest(ClusterMap map, int slot, int[] wanted) {
        int[] holders = map.holders()[slot];
        return wanted.length == 0
                || map.isUnavailable(slot)
                || (map.primary(slot) == wanted[0] && holders.length == wanted.length && covers(holders, wanted));
    }
}
