package io.micakv.server.internal.memcached;

import io.micakv.common.internal.ItemLimits;
import io.micakv.engine.internal.operation.Op;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.codec.Walk;
import java.io.DataInputStream;
import java.io.DataOutput;
import java.io.IOException;

/**
 * A memcached command as one node forwards it to another. Kinds and operations travel by name, so that nodes of
 * different releases agree on them. What the first release does not know comes last, and only where it is needed.
 */
final class PeerFormat {
    private PeerFormat() {}

    static void write(MemcachedCommand command, IoBuffer input, DataOutput out) throws IOException {
        out.writeUTF(command.kind.name());
        out.writeUTF(command.op.name());
        out.writeBoolean(command.quiet);
        out.writeBoolean(command.keyDecoded);
        out.writeInt(command.flags);
        out.writeLong(command.exptime);
        out.writeLong(command.version);
        out.writeLong(command.delta);
        out.writeLong(command.letters);
        out.writeLong(command.vivifyExptime);
        out.writeLong(command.recacheExptime);
        out.writeLong(command.initial);
        writeBytes(out, command.kind == MemcachedCommand.Kind.DROP ? command.reply : Lines.NOTHING);
        writeBytes(out, input.toArray(command.spelledAt, command.spelledLength));
        writeBytes(out, input.toArray(command.valueAt, command.valueLength));
        writeBytes(out, input.toArray(command.metaFrom, command.metaTo - command.metaFrom));
        if (command.has('E')) {
            out.writeLong(command.chosenVersion);
        }
        if (command.kind == MemcachedCommand.Kind.BINARY) {
            out.writeByte(command.opcode);
            out.writeInt(command.opaque);
        }
        if (command.page != null) {
            command.page.write(out);
        }
    }

    static void read(DataInputStream in, CommandList into) throws IOException {
        IoBuffer input = into.batch.input;
        MemcachedCommand command = into.add(MemcachedCommand.Kind.valueOf(in.readUTF()));
        command.op = Op.valueOf(in.readUTF());
        command.quiet = in.readBoolean();
        boolean base64 = in.readBoolean();
        command.flags = in.readInt();
        command.exptime = in.readLong();
        command.version = in.readLong();
        command.delta = in.readLong();
        command.letters = in.readLong();
        command.vivifyExptime = in.readLong();
        command.recacheExptime = in.readLong();
        command.initial = in.readLong();
        command.reply = readBytes(in);
        int keyAt = input.length;
        into.setKey(command, keyAt, input.put(readBytes(in)).length - keyAt);
        command.valueAt = input.length;
        command.valueLength = input.put(readBytes(in)).length - command.valueAt;
        command.metaFrom = input.length;
        command.metaTo = input.put(readBytes(in)).length;
        command.chosenVersion = command.has('E') ? in.readLong() : 0;
        if (command.kind == MemcachedCommand.Kind.BINARY) {
            command.opcode = in.readUnsignedByte();
            command.opaque = in.readInt();
        }
        if (command.kind.compareTo(MemcachedCommand.Kind.METADATA_PAGE) >= 0) {
            Walk.read(in).assign(command, into.batch);
        } else if (command.kind.compareTo(MemcachedCommand.Kind.GET) < 0
                || command.op == Op.FLUSH
                || command.keyLength == 0
                || command.keyLength > ItemLimits.MAX_KEY_BYTES
                || (base64 && !into.decodeKey(command))) {
            throw new IOException("a forwarded command is not one on a key");
        }
    }

    private static void writeBytes(DataOutput out, byte[] bytes) throws IOException {
        out.writeInt(bytes.length);
        out.write(bytes);
    }

    private static byte[] readBytes(DataInputStream in) throws IOException {
        return in.readNBytes(in.readInt());
    }
}
