package io.micakv.server.internal.tcp;

import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.Codec;
import io.micakv.server.internal.codec.Command;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.List;

/**
 * The bytes between a node that forwards commands and the node that runs them. The commands follow each other in their
 * codec's own form. Then each has a reply:
 *
 * <pre>
 * length i32, or -1 and nothing more if it did not run | reply | failed u8
 * </pre>
 */
final class ForwardFormat {
    private static final int NOT_RUN = -1;

    private ForwardFormat() {}

    /** A group's members follow its head, and have no replies of their own. */
    static <C extends Command> byte[] writeCommands(List<Integer> indexes, Codec<C> codec, Batch<C> batch)
            throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        DataOutputStream out = new DataOutputStream(bytes);
        for (int index : indexes) {
            for (int i = index; i <= index + batch.get(index).members; i++) {
                codec.write(batch.get(i), batch, out);
            }
        }
        return bytes.toByteArray();
    }

    static <C extends Command> void readCommands(byte[] bytes, Codec<C> codec, Batch<C> into) throws IOException {
        for (DataInputStream in = new DataInputStream(new ByteArrayInputStream(bytes)); in.available() > 0; ) {
            codec.read(in, into);
        }
    }

    static byte[] writeReplies(Exchange<?> exchange) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        DataOutputStream out = new DataOutputStream(bytes);
        for (int i = 0; i < exchange.batch.count(); i += 1 + exchange.batch.get(i).members) {
            Command command = exchange.batch.get(i);
            if (command.earlyAt < 0) {
                out.writeInt(NOT_RUN);
            } else {
                out.writeInt(command.earlyLength);
                out.write(exchange.early.toArray(command.earlyAt, command.earlyLength));
                out.writeBoolean(command.failed);
            }
        }
        return bytes.toByteArray();
    }

    /** Sets aside the replies of those commands that ran. */
    static void readReplies(byte[] bytes, Exchange<?> exchange, List<? extends Command> commands) throws IOException {
        DataInputStream in = new DataInputStream(new ByteArrayInputStream(bytes));
        for (Command command : commands) {
            int length = in.readInt();
            if (length >= 0) {
                exchange.answerEarly(command, in.readNBytes(length));
                command.failed = in.readBoolean();
            }
        }
    }
}
