package io.micakv.protocol.internal;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.InflaterInputStream;

/**
 * Who holds what in a cluster, at one epoch. ZooKeeper keeps these bytes and clients get them; docs/protocol.md has the
 * format. No one changes the arrays.
 *
 * @param holders for each slot, the members that have every acknowledged write, the primary first
 * @param phases for each slot, {@link #SERVING} or why its primary does not serve it yet
 */
@SuppressWarnings("ArrayRecordComponent")
public record ClusterMap(int epoch, Rules rules, List<Member> members, int[][] holders, byte[] phases) {
    public static final int FORMAT = 1;
    public static final int MAX_MEMBERS = 1024;
    public static final int MAX_REPLICAS = 3;

    public static final byte SERVING = 0;

    /** The primary is stopping, so that another holder can take over. */
    public static final byte HANDOVER = 1;

    /** The primary is new. The other holders stay in reserve until it has shown that it is alive. */
    public static final byte FAILOVER = 2;

    /** No copy is left. The primary drops whatever old items it has of the slot. */
    public static final byte ADOPTION = 3;

    private static final int PHASE_SHIFT = 6;

    /** What all members must agree on. */
    public record Rules(long seed, int replicas, boolean store, boolean secret) {}

    /** The member that serves a slot now, or -1. */
    public int primary(int slot) {
        return phases[slot] == SERVING
                        && holders[slot].length > 0
                        && members.get(holders[slot][0]).isUp()
                ? holders[slot][0]
                : -1;
    }

    /** Whether all that have a slot's items are down. */
    public boolean isUnavailable(int slot) {
        return holders[slot].length > 0 && !members.get(holders[slot][0]).isUp();
    }

    public byte[] encode() {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        bytes.write(FORMAT);
        try (DataOutputStream out = new DataOutputStream(new BufferedOutputStream(new DeflaterOutputStream(bytes)))) {
            out.writeInt(epoch);
            out.writeLong(rules.seed);
            out.writeByte(rules.replicas);
            out.writeBoolean(rules.store);
            out.writeBoolean(rules.secret);
            out.writeShort(members.size());
            for (Member member : members) {
                member.write(out);
            }
            for (int slot = 0; slot < HashRing.SLOTS; slot++) {
                out.writeByte(phases[slot] << PHASE_SHIFT | holders[slot].length);
                for (int holder : holders[slot]) {
                    out.writeShort(holder);
                }
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return bytes.toByteArray();
    }

    public static ClusterMap decode(byte[] bytes) throws IOException {
        require(bytes.length > 0 && bytes[0] == FORMAT, "it has a format that this release does not know");
        try (DataInputStream in = new DataInputStream(
                new BufferedInputStream(new InflaterInputStream(new ByteArrayInputStream(bytes, 1, bytes.length))))) {
            int epoch = in.readInt();
            Rules rules = new Rules(in.readLong(), in.readUnsignedByte(), in.readBoolean(), in.readBoolean());
            int count = in.readUnsignedShort();
            require(count <= MAX_MEMBERS, "it has too many members");
            List<Member> members = new ArrayList<>();
            while (members.size() < count) {
                members.add(Member.read(in));
            }
            int[][] holders = new int[HashRing.SLOTS][];
            byte[] phases = new byte[HashRing.SLOTS];
            for (int slot = 0; slot < HashRing.SLOTS; slot++) {
                int head = in.readUnsignedByte();
                phases[slot] = (byte) (head >>> PHASE_SHIFT);
                holders[slot] = new int[head & (1 << PHASE_SHIFT) - 1];
                for (int i = 0; i < holders[slot].length; i++) {
                    holders[slot][i] = in.readUnsignedShort();
                    require(holders[slot][i] < count, "a holder is no member");
                }
            }
            return new ClusterMap(epoch, rules, List.copyOf(members), holders, phases);
        }
    }

    private static void require(boolean condition, String problem) throws IOException {
        if (!condition) {
            throw new IOException("the cluster's state is unreadable: " + problem);
        }
    }
}
