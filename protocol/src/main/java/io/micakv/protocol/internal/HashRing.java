package io.micakv.protocol.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import java.util.List;

/**
 * Consistent hashing over slots. A key's slot depends on all bits of its keyhash, so it says nothing of partition,
 * bucket or tag. Each node has virtual nodes in proportion to its weight, placed by its name alone.
 */
public final class HashRing {
    public static final int SLOTS = 1 << 16;

    /** With this many, a node's share is within about 2% of its due. */
    public static final int POINTS_PER_WEIGHT = 2048;

    private static final int NODE_BITS = 16;

    /** Each a position with its node below it, in order. */
    private final long[] points;

    private final int nodes;

    /** A node of weight 0 is not on the ring. */
    public HashRing(List<String> names, int[] weights) {
        points = new long[Arrays.stream(weights).sum() * POINTS_PER_WEIGHT];
        nodes = (int) Arrays.stream(weights).filter(weight -> weight > 0).count();
        int count = 0;
        for (int node = 0; node < weights.length; node++) {
            byte[] name = names.get(node).getBytes(UTF_8);
            long origin = new KeyHash(0).of(name, 0, name.length);
            for (int i = 0; i < weights[node] * POINTS_PER_WEIGHT; i++) {
                points[count++] = KeyHash.mix(origin + i * 0x9E3779B97F4A7C15L) >>> (NODE_BITS + 1) << NODE_BITS | node;
            }
        }
        Arrays.sort(points);
    }

    public static int slotOf(long hash) {
        return (int) (KeyHash.mix(hash) >>> 48);
    }

    /** For each slot, the first distinct nodes that follow it on the ring: {@code copies} of them, or all. */
    public int[][] place(int copies) {
        int[][] placed = new int[SLOTS][Math.min(copies, nodes)];
        int first = 0;
        for (int slot = 0; slot < SLOTS; slot++) {
            while (first < points.length && points[first] < (long) slot << 47) {
                first++;
            }
            for (int at = first, found = 0; found < placed[slot].length; at++) {
                int node = (int) points[at % points.length] & (1 << NODE_BITS) - 1;
                int seen = 0;
                while (seen < found && placed[slot][seen] != node) {
                    seen++;
                }
                if (seen == found) {
                    placed[slot][found++] = node;
                }
            }
        }
        return placed;
    }
}
