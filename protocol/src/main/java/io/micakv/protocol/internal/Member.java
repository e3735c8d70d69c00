package io.micakv.protocol.internal;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;

/**
 * A node as its cluster knows it.
 *
 * @param bootId tells one run of its process from another
 * @param dataId tells one set of data from another: the data directory's id, or without one the boot id
 * @param since the epoch at which it last came up, or 0 while it is down
 */
public record Member(
        String name,
        String host,
        int port,
        int peerPort,
        int partitions,
        int weight,
        long bootId,
        long dataId,
        int since,
        boolean leaving) {
    /** Stands first among the holders of a slot of which no copy is known to be good. No node can have its name. */
    public static final Member VACANCY = new Member("(none)", "", 0, 0, 0, 1, 0, 0, 0, true);

    public boolean isVacancy() {
        return name.equals(VACANCY.name);
    }

    public boolean isUp() {
        return since != 0;
    }

    public Member with(int newSince, boolean nowLeaving) {
        return new Member(name, host, port, peerPort, partitions, weight, bootId, dataId, newSince, nowLeaving);
    }

    public Member withWeight(int newWeight) {
        return new Member(name, host, port, peerPort, partitions, newWeight, bootId, dataId, since, leaving);
    }

    public String address() {
        return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
    }

    static Member read(DataInputStream in) throws IOException {
        return new Member(
                in.readUTF(),
                in.readUTF(),
                in.readUnsignedShort(),
                in.readUnsignedShort(),
                in.readUnsignedShort(),
                in.readUnsignedShort(),
                in.readLong(),
                in.readLong(),
                in.readInt(),
                in.readBoolean());
    }

    void write(DataOutputStream out) throws IOException {
        out.writeUTF(name);
        out.writeUTF(host);
        out.writeShort(port);
        out.writeShort(peerPort);
        out.writeShort(partitions);
        out.writeShort(weight);
        out.writeLong(bootId);
        out.writeLong(dataId);
        out.writeInt(since);
        out.writeBoolean(leaving);
    }
}
