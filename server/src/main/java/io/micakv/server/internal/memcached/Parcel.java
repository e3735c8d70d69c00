package io.micakv.server.internal.memcached;

import io.micakv.common.internal.ItemLimits;
import io.micakv.engine.internal.operation.Op;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.List;

/** Parsed commands on their way to the node that has their keys, and their replies on the way back. */
final class Parcel {
    private static final int NOT_RUN = -1;

    private Parcel() {}

    /** Kinds and operations travel by name, so nodes of different releases agree on them. */
    static byte[] pack(Batch batch, List<Command> commands) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        DataOutputStream out = new DataOutputStream(bytes);
        for (Command command : commands) {
            out.writeUTF(command.kind.name());
            out.writeUTF(command.op.name());
            out.writeBoolean(command.quiet);
            out.writeBoolean(command.decodedLength > 0);
            out.writeInt(command.flags);
            for (long number : new long[] {
                command.exptime,
                command.version,
                command.delta,
                command.letters,
                command.vivifyExptime,
                command.recacheExptime,
                command.initial
            }) {
                out.writeLong(number);
            }
            write(out, command.kind == Command.Kind.DROP ? command.reply : Lines.NOTHING);
            write(out, batch.input.toArray(command.keyAt, command.keyLength));
            write(out, batch.input.toArray(command.valueAt, command.valueLength));
            write(out, batch.input.toArray(command.metaFrom, command.metaTo - command.metaFrom));
        }
        return bytes.toByteArray();
    }

    static void unpack(byte[] bytes, Batch into) throws IOException {
        for (DataInputStream in = new DataInputStream(new ByteArrayInputStream(bytes)); in.available() > 0; ) {
            Command command = into.add(Command.Kind.valueOf(in.readUTF()));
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
            command.reply = read(in);
            int keyAt = into.input.length;
            into.setKey(command, keyAt, into.input.put(read(in)).length - keyAt);
            command.valueAt = into.input.length;
            command.valueLength = into.input.put(read(in)).length - command.valueAt;
            command.metaFrom = into.input.length;
            command.metaTo = into.input.put(read(in)).length;
            if (command.kind.compareTo(Command.Kind.GET) < 0
                    || command.op == Op.FLUSH
                    || command.keyLength == 0
                    || command.keyLength > ItemLimits.MAX_KEY_BYTES
                    || (base64 && !into.decodeKey(command))) {
                throw new IOException("a forwarded command is not one on a key");
            }
        }
    }

    static byte[] packReplies(Batch batch) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        DataOutputStream out = new DataOutputStream(bytes);
        for (int i = 0; i < batch.count; i++) {
            Command command = batch.get(i);
            if (command.earlyAt < 0) {
                out.writeInt(NOT_RUN);
            } else {
                write(out, batch.early.toArray(command.earlyAt, command.earlyLength));
                out.writeBoolean(command.failed);
            }
        }
        return bytes.toByteArray();
    }

    /** Sets aside the replies of those commands that ran. */
    static void unpackReplies(byte[] bytes, Batch batch, List<Command> commands) throws IOException {
        DataInputStream in = new DataInputStream(new ByteArrayInputStream(bytes));
        for (Command command : commands) {
            int length = in.readInt();
            if (length >= 0) {
                batch.answerEarly(command, in.readNBytes(length));
                command.failed = in.readBoolean();
            }
        }
    }

    private static void write(DataOutputStream out, byte[] bytes) throws IOException {
        out.writeInt(bytes.length);
        out.write(bytes);
    }

    private static byte[] read(DataInputStream in) throws IOException {
        return in.readNBytes(in.readInt());
    }
}
