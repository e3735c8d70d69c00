package io.micakv.server.internal.memcached;

import io.micakv.common.internal.Partitioning;
import io.micakv.protocol.internal.KeyHash;
import io.micakv.server.internal.Debt;
import java.util.Arrays;
import java.util.Objects;

/**
 * The commands that one connection has parsed and not yet answered, with its buffers. It goes from worker to worker
 * like a baton, and only its holder may touch it.
 */
final class Batch {
    /** Parsing stops here, which leaves room for one more line even if it flushes every partition. */
    static final int TARGET_COMMANDS = 256;
    /** No further command runs into a buffer that holds this much. */
    static final int FULL_BYTES = 64 << 10;

    final TextBuffer input = new TextBuffer();
    final TextBuffer decodedKeys = new TextBuffer();
    /** Replies in their final order. */
    final TextBuffer output = new TextBuffer();
    /** Replies of commands that ran ahead of an earlier one. */
    final TextBuffer early = new TextBuffer();

    /** What the output waits for. */
    final Debt debt = new Debt();

    /** The next command is a write for which a log has no room yet. */
    boolean stalled;

    /** The next command is for another node. */
    boolean remote;

    /** A key of the current get has failed, and the error is all of that get's remaining reply. */
    boolean skippingGet;

    int count;
    /** The first command whose reply is not in the output. */
    int next;

    /** How many replies in {@link #early} have yet to move to the output. */
    int earlyCount;
    /** The client has gone, so values are not worth copying. */
    boolean unheard;

    private final KeyHash keyHash;
    private final int partitions;
    private Command[] commands = {};

    Batch(KeyHash keyHash, int partitions) {
        this.keyHash = keyHash;
        this.partitions = partitions;
    }

    Command get(int index) {
        return commands[index];
    }

    boolean isFull() {
        return count >= TARGET_COMMANDS;
    }

    boolean isDone() {
        return next == count;
    }

    Command add(Command.Kind kind) {
        if (count == commands.length) {
            commands = Arrays.copyOf(commands, count + 16);
            for (int i = count; i < commands.length; i++) {
                commands[i] = new Command();
            }
        }
        Command command = commands[count++];
        command.kind = kind;
        command.quiet = false;
        command.failed = false;
        command.firstForwardedNanos = 0;
        command.valueAt = 0;
        command.valueLength = 0;
        command.metaFrom = 0;
        command.metaTo = 0;
        command.stagedBefore = false;
        command.partition = Command.NO_PARTITION;
        command.earlyAt = -1;
        return command;
    }

    void addReply(byte[] line) {
        add(Command.Kind.REPLY).reply = line;
    }

    /** Turns the last command into a fixed reply. */
    void refuseLast(byte[] line, boolean quiet) {
        count--;
        addReply(quiet ? Lines.NOTHING : line);
    }

    void answerEarly(Command command, byte[] reply) {
        command.earlyAt = early.put(reply).length - reply.length;
        command.earlyLength = reply.length;
        earlyCount++;
    }

    void fail(Command command, byte[] error) {
        answerEarly(command, command.isSilent() ? Lines.NOTHING : error);
        command.failed = true;
    }

    /** Changes the reply that follows a flush's commands, unless it was to be none. */
    void refuseFlush(int index, byte[] line) {
        Command end = commands[index + partitions - commands[index].partition];
        end.reply = end.reply.length == 0 ? end.reply : line;
    }

    void addFlush(long exptime) {
        for (int partition = 0; partition < partitions; partition++) {
            Command flush = add(Command.Kind.FLUSH);
            flush.partition = partition;
            flush.exptime = exptime;
        }
    }

    void setKey(Command command, int at, int length) {
        command.keyAt = at;
        command.keyLength = length;
        command.decodedLength = 0;
        route(command, input, at, length);
    }

    /** Returns false if the command's key is not base64. */
    boolean decodeKey(Command command) {
        int start = decodedKeys.length;
        if (!Base64Key.decode(input, command.keyAt, command.keyLength, decodedKeys)) {
            return false;
        }
        command.decodedAt = start;
        command.decodedLength = decodedKeys.length - start;
        route(command, decodedKeys, start, command.decodedLength);
        return true;
    }

    void clear() {
        count = 0;
        next = 0;

        decodedKeys.discard(decodedKeys.length);
    }

    void release() {
        input.release();
        decodedKeys.release();
        output.release();
        early.release();
    }

    private void route(Command command, TextBuffer buffer, int at, int length) {
        Objects.checkFromIndexSize(at, length, buffer.length);
        command.hash = keyHash.ofMemory(buffer.memory.address() + at, length);
        command.partition = Partitioning.partitionOf(command.hash, partitions);
    }
}
