package io.micakv.cluster.internal.view;

import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.Member;
import java.util.Arrays;
import java.util.List;

/** Views of level 2 with a few slots, among the members a, b, c and d. A member's boot id is its letter. */
public final class SmallViews {
    private SmallViews() {}

    public static final int A = 0;
    public static final int B = 1;
    public static final int C = 2;
    public static final int D = 3;

    /**
     * Each slot is written as its holders, then optionally {@code >} and the members that the ring wants, then
     * optionally {@code !} for a failover. A capital letter is a member that is down.
     */
    public static View store(char self, int epoch, String... slots) {
        return view(self, epoch, true, 2, slots);
    }

    public static View view(char self, int epoch, boolean store, int level, String... slots) {
        String all = String.join("", slots);
        List<Member> members = "abcd"
                .chars()
                .mapToObj(name ->
                        Maps.member((char) name).with(all.indexOf(Character.toUpperCase(name)) < 0 ? 1 : 0, false))
                .toList();
        int[][] holders = new int[slots.length][];
        int[][] wanted = new int[slots.length][];
        byte[] phases = new byte[slots.length];
        for (int slot = 0; slot < slots.length; slot++) {
            String[] parts = slots[slot].replace("!", "").split(">", -1);
            holders[slot] = indexes(parts[0]);
            wanted[slot] = Arrays.stream(indexes(parts[parts.length - 1]))
                    .filter(member -> members.get(member).isUp())
                    .toArray();
            phases[slot] = slots[slot].endsWith("!") ? ClusterMap.FAILOVER : ClusterMap.SERVING;
        }
        ClusterMap.Extension extension =
                level < 2 ? null : new ClusterMap.Extension(false, new int[4], new int[4], new int[0]);
        ClusterMap map =
                new ClusterMap(epoch, new ClusterMap.Rules(0, 2, store, false), members, holders, phases, extension);
        return new View(map, new byte[0], self, 0, (_, _) -> wanted);
    }

    private static int[] indexes(String names) {
        return names.chars().map(name -> Character.toLowerCase(name) - 'a').toArray();
    }
}
