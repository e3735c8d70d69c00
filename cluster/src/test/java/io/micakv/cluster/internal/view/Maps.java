package io.micakv.cluster.internal.view;

import io.micakv.cluster.internal.planning.Placement;
import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import java.util.Arrays;
import java.util.List;

/** Cluster maps for tests. A node's boot id is the letter that names it. */
public final class Maps {
    private Maps() {}

    public static Member member(char name) {
        return new Member(String.valueOf(name), "host", 1, 2, 1, 1, name, name, 0, false);
    }

    /** A map in which a and b are up, and every slot has these holders. */
    public static ClusterMap of(int epoch, int... holders) {
        int[][] bySlot = new int[HashRing.SLOTS][];
        Arrays.fill(bySlot, holders);
        return new ClusterMap(
                epoch,
                new ClusterMap.Rules(0, 2, true, false),
                List.of(member('a').with(1, false), member('b').with(1, false)),
                bySlot,
                new byte[HashRing.SLOTS]);
    }

    public static View view(ClusterMap map, char name) {
        return new View(map, new byte[0], name, 0, Placement::of);
    }
}
