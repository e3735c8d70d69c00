package io.micakv.server.internal.codec;

import io.micakv.common.internal.Partitioning;
import io.micakv.protocol.internal.KeyHash;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * The commands that one connection has decoded and not yet answered, with the bytes that they point into. It goes from
 * worker to worker, and only the one that has it may touch it.
 */
public final class Batch<C extends Command> {
    /** A decoder stops here, after the command that it is at. */
    private static final int TARGET_COMMANDS = 256;

    public final IoBuffer input = new IoBuffer();

    /** For keys that do not stand in the input as they are. */
    public final IoBuffer decodedKeys = new IoBuffer();

    private final Codec<C> codec;
    private final KeyHash keyHash;
    private final int partitions;
    private final List<C> commands = new ArrayList<>();
    private int count;

    public Batch(Codec<C> codec, KeyHash keyHash, int partitions) {
        this.codec = codec;
        this.keyHash = keyHash;
        this.partitions = partitions;
    }

    public int count() {
        return count;
    }

    public C get(int index) {
        return commands.get(index);
    }

    public boolean isFull() {
        return count >= TARGET_COMMANDS;
    }

    /** A command without a key. The fields of the codec's own are as an earlier use left them. */
    public C add() {
        if (count == commands.size()) {
            commands.add(codec.newCommand());
        }
        C command = commands.get(count++);
        command.reset();
        return command;
    }

    /** Adds a flush of each partition. The caller then adds the command that replies. */
    public void addFlush(long delayMillis) {
        for (int partition = 0; partition < partitions; partition++) {
            C command = add();
            command.flush = true;
            command.partition = partition;
            command.flushDelayMillis = delayMillis;
        }
    }

    /** The command that replies to the flush at this index. */
    public C endOfFlush(int index) {
        return get(index + partitions - get(index).partition);
    }

    /** Takes back all but the first commands. */
    public void truncate(int kept) {
        count = kept;
    }

    /** Gives a command a key that lies in {@link #input} or in {@link #decodedKeys}. */
    public void setKey(Command command, IoBuffer buffer, int at, int length) {
        Objects.checkFromIndexSize(at, length, buffer.length);
        command.keyDecoded = buffer != input;
        command.keyAt = at;
        command.keyLength = length;
        command.hash = keyHash.ofMemory(buffer.memory.address() + at, length);
        command.partition = Partitioning.partitionOf(command.hash, partitions);
    }

    public void clear() {
        count = 0;
        decodedKeys.discard(decodedKeys.length);
    }

    public void release() {
        input.release();
        decodedKeys.release();
    }
}
