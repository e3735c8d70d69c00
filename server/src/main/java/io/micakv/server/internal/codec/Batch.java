package io.micakv.server.internal.codec;

import io.micakv.common.internal.Partitioning;
import io.micakv.engine.internal.memory.Bytes;
import io.micakv.protocol.internal.KeyHash;
import java.util.ArrayList;
import java.util.Objects;

/**
 * The commands that one connection has decoded and not yet answered, with the bytes that they point into. It goes from
 * worker to worker, and only the one that has it may touch it.
 */
public final class Batch<C extends Command> {
    /** A decoder stops here, after the command that it is at. */
    private static final int TARGET_COMMANDS = 256;

    /** Roughly what a command takes on the heap. */
    private static final int COMMAND_BYTES = 200;

    public final IoBuffer input = new IoBuffer();

    /** For keys that do not stand in the input as they are. */
    public final IoBuffer decodedKeys = new IoBuffer();

    /** The replies of commands that are {@link Command#kept}, in order. Whoever uses them takes them out. */
    public final IoBuffer kept = new IoBuffer();

    public final int partitions;

    /** A handler sets this to end the group that is running. It must not have written yet. */
    public boolean groupAborted;

    private final Codec<C> codec;
    private final KeyHash keyHash;
    private final ArrayList<C> commands = new ArrayList<>();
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

    /**
     * Makes the command at an index the head of a group of all after it. No other client sees a part of a group, and a
     * crash leaves all of it or none. The handler sees only the members, whose replies together are the head's. In a
     * cluster, a group must be {@link Command#oneKey}.
     */
    public void endGroup(int index) {
        C head = get(index);
        head.members = count - index - 1;
        head.readOnly = true;
        head.oneKey = true;
        C first = null;
        for (int i = index + 1; i < count; i++) {
            C member = get(i);
            if (member.partition != Command.NO_PARTITION) {
                first = first == null ? member : first;
                head.partition = first.partition;
                head.hash = first.hash;
                head.readOnly &= member.readOnly;
                head.oneKey = head.oneKey && hasSameKey(first, member);
                head.valueLength += member.valueLength;
            }
        }
    }

    public IoBuffer keysOf(Command command) {
        return command.keyDecoded ? decodedKeys : input;
    }

    /** What it holds, in memory of all kinds. */
    public long bytes() {
        return (long) input.length + decodedKeys.length + kept.length + (long) count * COMMAND_BYTES;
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
        if (commands.size() > 16 * TARGET_COMMANDS) {
            commands.subList(TARGET_COMMANDS, commands.size()).clear();
            commands.trimToSize();
        }
        decodedKeys.discard(decodedKeys.length);
    }

    public void release() {
        input.release();
        decodedKeys.release();
        kept.release();
    }

    private boolean hasSameKey(C one, C other) {
        return one.keyLength > 0
                && one.keyLength == other.keyLength
                && one.hash == other.hash
                && Bytes.equal(keysOf(one).memory, one.keyAt, keysOf(other).memory, other.keyAt, one.keyLength);
    }
}
