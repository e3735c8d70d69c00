package io.micakv.server.internal.redis;

import io.micakv.engine.internal.table.Databases;
import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.Command;
import io.micakv.server.internal.codec.Glob;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.codec.Walk;
import java.io.DataInputStream;
import java.io.DataOutput;
import java.io.IOException;

/**
 * A step as one node forwards it to another, in format 1. It starts with that number, where a memcached command starts
 * with 0. Kinds travel by name, so that nodes of different releases agree on them.
 */
final class PeerFormat {
    private PeerFormat() {}

    static void write(RedisCommand step, Batch<RedisCommand> batch, DataOutput out) throws IOException {
        out.writeByte(RedisCodec.PEER_FORMAT);
        out.writeUTF(step.kind.name());
        out.writeInt(step.options & ~RedisCommand.INLINE);
        out.writeLong(step.number);
        out.writeLong(step.other);
        out.writeInt(step.members);
        out.writeBoolean(step.kept);
        writeBytes(out, step.text);
        IoBuffer arguments = step.argumentsIn(batch);
        writeBytes(out, step.keyLength == 0 ? Resp.NOTHING : batch.keysOf(step).toArray(step.keyAt, step.keyLength));
        writeBytes(out, step.members > 0 ? Resp.NOTHING : arguments.toArray(step.valueAt, step.valueLength));
        writeBytes(out, arguments.toArray(step.operandAt, step.operandLength));
        out.writeBoolean(step.page != null);
        if (step.page != null) {
            step.page.write(out);
        }
    }

    /** Reads a step, or a whole group. */
    static void read(DataInputStream in, Batch<RedisCommand> batch) throws IOException {
        int index = batch.count();
        int members = readStep(in, batch);
        for (int i = 0; i < members; i++) {
            readStep(in, batch);
        }
        if (members > 0) {
            batch.endGroup(index);
        }
        RedisCommand first = batch.get(index);
        if (first.partition == Command.NO_PARTITION || (members > 0 && !first.oneKey)) {
            throw new IOException("a forwarded command is not one on a key");
        }
    }

    private static int readStep(DataInputStream in, Batch<RedisCommand> batch) throws IOException {
        if (in.readByte() != RedisCodec.PEER_FORMAT) {
            throw new IOException("a forwarded command has another format");
        }
        IoBuffer input = batch.input;
        RedisCommand step = batch.add();
        step.kind = RedisCommand.Kind.valueOf(in.readUTF());
        step.readOnly = !step.kind.writes;
        step.options = in.readInt();
        step.number = in.readLong();
        step.other = in.readLong();
        int members = in.readInt();
        step.kept = in.readBoolean();
        step.text = readBytes(in);
        int keyAt = input.length;
        int keyLength = input.put(readBytes(in)).length - keyAt;
        step.valueAt = input.length;
        step.valueLength = input.put(readBytes(in)).length - step.valueAt;
        step.operandAt = input.length;
        step.operandLength = input.put(readBytes(in)).length - step.operandAt;
        if (in.readBoolean()) {
            Walk.read(in).assign(step, batch);
        } else if (keyLength > 0) {
            batch.setKey(step, input, keyAt, keyLength);
        }
        if (!isSound(step)) {
            throw new IOException("a forwarded " + step.kind + " is malformed");
        }
        return members;
    }

    /** A step that throws would stop the server, so only those that a node really sends are let through. */
    private static boolean isSound(RedisCommand step) {
        return !step.has(RedisCommand.INLINE)
                && switch (step.kind) {
                    case REPLY, ARRAY, ECHO, SUM, ALL_OK -> step.partition == Command.NO_PARTITION;
                    case LIST_KEYS, DELETE_KEYS -> step.page != null && step.text.length <= Glob.MAX_PATTERN_BYTES;
                    case READ_SOURCE,
                            WRITE_TARGET,
                            DELETE_SOURCE,
                            REQUIRE_ABSENT,
                            COUNT_KEYS,
                            COUNT_DATABASES,
                            KEY_LIST,
                            INFO,
                            END_OF_WATCH,
                            END_OF_FLUSH,
                            END_OF_EXEC -> false;
                    default ->
                        step.keyLength > 0
                                && step.keyLength <= Databases.MAX_KEY_BYTES
                                && (step.kind != RedisCommand.Kind.SET_RANGE || step.number >>> Integer.SIZE == 0);
                };
    }

    private static void writeBytes(DataOutput out, byte[] bytes) throws IOException {
        out.writeInt(bytes.length);
        out.write(bytes);
    }

    private static byte[] readBytes(DataInputStream in) throws IOException {
        return in.readNBytes(in.readInt());
    }
}
