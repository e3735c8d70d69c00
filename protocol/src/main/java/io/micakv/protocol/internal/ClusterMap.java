package io.micakv.protocol.internal;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.zip.CRC32C;
import java.util.zip.CheckedOutputStream;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.InflaterInputStream;
import org.jspecify.annotations.Nullable;

/**
 * Who holds what in a cluster, at one epoch. ZooKeeper keeps these bytes and clients get them; docs/protocol.md has the
 * format. No one changes the arrays.
 *
 * @param holders for each slot, the members that have every acknowledged write, the primary first
 * @param phases for each slot, {@link #SERVING} or why its primary does not serve it yet
 * @param extension what level 2 adds, or null at level 1
 */
@SuppressWarnings("ArrayRecordComponent")
public record ClusterMap(
        int epoch,
        Rules rules,
        List<Member> members,
        int[][] holders,
        byte[] phases,
        @Nullable Extension extension) {
    public static final int FORMAT = 1;
    public static final int EXTENSION_FORMAT = 2;

    /** One of them is kept for {@link Member#VACANCY}. */
    public static final int MAX_MEMBERS = 1024;

    public static final int MAX_HISTORY = 256;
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

    /**
     * Follows the slots in the encoding, where a reader of level 1 stops.
     *
     * @param stopped whether the nodes that are up are to exit, with no failover
     * @param followed for each member, an epoch that it has saved; a directory with an earlier one was rolled back
     * @param known for each member, the epoch since which a node of its name has been a member
     * @param history the fingerprints of the maps just before this one, newest first
     */
    public record Extension(boolean stopped, int[] followed, int[] known, int[] history) {}

    /** A map of level 1. */
    public ClusterMap(int epoch, Rules rules, List<Member> members, int[][] holders, byte[] phases) {
        this(epoch, rules, members, holders, phases, null);
    }

    public int level() {
        return extension == null ? 1 : 2;
    }

    public int slots() {
        return holders.length;
    }

    public boolean isStopped() {
        return extension != null && extension.stopped;
    }

    /** An epoch that a member is known to have saved, or 0. */
    public int followed(int member) {
        return extension == null ? 0 : extension.followed[member];
    }

    /** Whether no copy of a slot is known to be good. Its former holders then follow {@link Member#VACANCY}. */
    public boolean isVacant(int slot) {
        return isUnavailable(slot) && members.get(holders[slot][0]).isVacancy();
    }

    /** Tells this map from another of the same epoch. It is stored, so it must never change. It reads every slot. */
    public int fingerprint() {
        CRC32C sum = new CRC32C();
        write(new CheckedOutputStream(OutputStream.nullOutputStream(), sum));
        return (int) sum.getValue();
    }

    /** Whether this is the map with that epoch and fingerprint or comes from it, as far as its history can tell. */
    public boolean follows(int earlierEpoch, int fingerprint) {
        if (earlierEpoch >= epoch) {
            return earlierEpoch == epoch && fingerprint == fingerprint();
        }
        return !remembers(earlierEpoch)
                || Objects.requireNonNull(extension).history[epoch - 1 - earlierEpoch] == fingerprint;
    }

    /** Whether its history reaches back to an epoch. */
    public boolean remembers(int earlierEpoch) {
        return epoch - earlierEpoch <= (extension == null ? 0 : extension.history.length);
    }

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
        write(new DeflaterOutputStream(bytes));
        return bytes.toByteArray();
    }

    private void write(OutputStream sink) {
        try (DataOutputStream out = new DataOutputStream(new BufferedOutputStream(sink))) {
            out.writeInt(epoch);
            out.writeLong(rules.seed);
            out.writeByte(rules.replicas);
            out.writeBoolean(rules.store);
            out.writeBoolean(rules.secret);
            out.writeShort(members.size());
            for (Member member : members) {
                member.write(out);
            }
            for (int slot = 0; slot < slots(); slot++) {
                out.writeByte(phases[slot] << PHASE_SHIFT | holders[slot].length);
                for (int holder : holders[slot]) {
                    out.writeShort(holder);
                }
            }
            if (extension != null) {
                out.writeByte(EXTENSION_FORMAT);
                out.writeBoolean(extension.stopped);
                for (int i = 0; i < members.size(); i++) {
                    out.writeInt(extension.followed[i]);
                    out.writeInt(extension.known[i]);
                }
                out.writeShort(extension.history.length);
                for (int fingerprint : extension.history) {
                    out.writeInt(fingerprint);
                }
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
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
            return new ClusterMap(epoch, rules, List.copyOf(members), holders, phases, readExtension(in, count));
        }
    }

    private static @Nullable Extension readExtension(DataInputStream in, int members) throws IOException {
        int format = in.read();
        if (format < 0) {
            return null;
        }
        require(format == EXTENSION_FORMAT, "it has an extension that this release does not know");
        boolean stopped = in.readBoolean();
        int[] followed = new int[members];
        int[] known = new int[members];
        for (int i = 0; i < members; i++) {
            followed[i] = in.readInt();
            known[i] = in.readInt();
        }
        int[] history = new int[in.readUnsignedShort()];
        require(history.length <= MAX_HISTORY, "its history is too long");
        for (int i = 0; i < history.length; i++) {
            history[i] = in.readInt();
        }
        return new Extension(stopped, followed, known, history);
    }

    private static void require(boolean condition, String problem) throws IOException {
        if (!condition) {
            throw new IOException("the cluster's state is unreadable: " + problem);
        }
    }
}
