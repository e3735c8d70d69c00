package io.micakv.cluster.internal.view;

import io.micakv.protocol.internal.ClusterMap;
import io.micakv.protocol.internal.HashRing;
import io.micakv.protocol.internal.Member;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Writes a map of a few slots. Its members are a, b, c and the vacancy, in that order. A slot is the names of its
 * holders, with a dash for the vacancy. Unless it is told otherwise, it is a store of level 2 in which all are up.
 */
public final class Sketch {
    private static final String NAMES = "abc-";

    private final int epoch;
    private final int[][] holders;
    private final byte[] phases;
    private final List<Member> members = new ArrayList<>();
    private final int[] followed = {1, 1, 1, 0};
    private int[] history = {};
    private boolean store = true;
    private boolean stopped;
    private long seed;

    public Sketch(int epoch, String firstSlot, String secondSlot) {
        this.epoch = epoch;
        holders = new int[][] {indexesOf(firstSlot), indexesOf(secondSlot)};
        phases = new byte[holders.length];
        "abc".chars().forEach(name -> members.add(Maps.member((char) name).with(1, false)));
        members.add(Member.VACANCY);
    }

    public Sketch down(char name) {
        return since(name, 0);
    }

    public Sketch since(char name, int since) {
        members.set(NAMES.indexOf(name), Maps.member(name).with(since, false));
        return this;
    }

    public Sketch followed(char name, int saved) {
        followed[NAMES.indexOf(name)] = saved;
        return this;
    }

    public Sketch phase(int slot, byte phase) {
        phases[slot] = phase;
        return this;
    }

    public Sketch after(ClusterMap previous) {
        history = new int[] {previous.fingerprint()};
        return this;
    }

    public Sketch cache() {
        store = false;
        return this;
    }

    public Sketch stopped() {
        stopped = true;
        return this;
    }

    public Sketch seed(long another) {
        seed = another;
        return this;
    }

    public ClusterMap map() {
        return with(new ClusterMap.Extension(stopped, followed.clone(), new int[] {1, 1, 1, 0}, history));
    }

    public ClusterMap firstLevel() {
        return with(null);
    }

    /** With as many slots as a real map has, so that it can be decoded. All but the first two have no holder. */
    public ClusterMap whole() {
        return widen(map());
    }

    public ClusterMap wholeAtFirstLevel() {
        return widen(firstLevel());
    }

    private static ClusterMap widen(ClusterMap map) {
        int[][] all = new int[HashRing.SLOTS][];
        Arrays.fill(all, new int[0]);
        System.arraycopy(map.holders(), 0, all, 0, map.slots());
        return new ClusterMap(
                map.epoch(), map.rules(), map.members(), all, Arrays.copyOf(map.phases(), all.length), map.extension());
    }

    private ClusterMap with(ClusterMap.Extension extension) {
        return new ClusterMap(
                epoch,
                new ClusterMap.Rules(seed, 2, store, false),
                List.copyOf(members),
                holders,
                Arrays.copyOf(phases, phases.length),
                extension);
    }

    private static int[] indexesOf(String names) {
        return names.chars().map(NAMES::indexOf).toArray();
    }
}
