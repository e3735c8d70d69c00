package io.micakv.cluster.internal.planning;

import io.micakv.protocol.internal.Member;
import java.util.List;

/** Says where each slot should be. It is {@link Placement#of}, unless a test wants fewer slots. */
@FunctionalInterface
public interface Ring {
    /** For each slot, members that are up and staying, the primary first. No one changes the arrays. */
    int[][] place(List<Member> members, int replicas);
}
