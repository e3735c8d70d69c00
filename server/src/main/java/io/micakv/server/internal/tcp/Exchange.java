package io.micakv.server.internal.tcp;

import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.Codec;
import io.micakv.server.internal.codec.Command;
import io.micakv.server.internal.codec.Failure;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.commit.CommitBarrier;
import io.micakv.server.internal.partition.Partitions;
import io.micakv.server.internal.worker.Worker;
import io.netty.channel.Channel;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A batch on its way through the pipeline, with its replies. Only the thread that has it may touch it.
 *
 * <p>The output holds the replies of exactly the commands before {@link #next}, in their order. None of it is sent
 * before the barrier is committed for it.
 */
final class Exchange<C extends Command> {
    /** No further command runs into a buffer that holds this much. */
    static final int FULL_BYTES = 256 << 10;

    private static final byte[] NO_REPLY = {};

    final Batch<C> batch;
    final IoBuffer output = new IoBuffer();

    /** Replies of commands that ran ahead of an earlier one. */
    final IoBuffer early = new IoBuffer();

    final CommitBarrier barrier = new CommitBarrier();

    /** The connection, and the worker that may write to it. Another node's commands have neither. */
    @Nullable
    Channel channel;

    @Nullable
    Worker home;

    /** How much of the output has been sent already. */
    int sent;

    /** The first command whose reply is not in the output. */
    int next;

    /** The next command is a write for which a log has no room yet. */
    boolean stalled;

    /** The next command is a group for which the other workers must stand still. */
    boolean needsAllWorkers;
    /** The next command is for another node. */
    boolean remote;

    /** A part of the current reply has failed, and the error is all that is left of that reply. */
    boolean skipping;

    boolean clientGone;

    /** The worker that is about to run it has staged it with others. */
    boolean staged;

    /** Spares the request path making this list. */
    final List<Exchange<C>> alone = List.of(this);

    private final Codec<C> codec;

    /** How many replies in {@link #early} have yet to move to the output. */
    private int earlyCount;

    Exchange(Codec<C> codec, Partitions partitions) {
        this.codec = codec;
        batch = new Batch<>(codec, partitions.keyHash, partitions.count());
    }

    boolean isDone() {
        return next == batch.count();
    }

    /** Notes that what {@link #early} has from {@code start} on is this command's reply. */
    void keepEarly(Command command, int start) {
        command.earlyAt = start;
        command.earlyLength = early.length - start;
        earlyCount++;
    }

    void answerEarly(Command command, byte[] reply) {
        int start = early.length;
        early.put(reply);
        keepEarly(command, start);
    }

    void moveToOutput(Command command) {
        outputOf(command, output).put(early.memory, command.earlyAt, command.earlyLength);
        if (--earlyCount == 0) {
            early.discard(early.length);
        } else if (command.earlyAt + command.earlyLength == early.length) {
            // Otherwise forwarded replies would pile up behind one that ran far ahead.
            early.length = command.earlyAt;
        }
    }

    /** Where a command's reply goes when its turn has come. */
    IoBuffer outputOf(Command command, IoBuffer usual) {
        return command.kept ? batch.kept : usual;
    }

    /** Marks a command as failed, and returns the reply that it gets. */
    byte[] fail(C command, Failure failure) {
        command.failed = true;
        return command.isSilent() ? NO_REPLY : codec.replyTo(command, failure);
    }

    void clear() {
        batch.clear();
        next = 0;
    }

    boolean hasLargeBuffers() {
        return batch.input.isLarge()
                || output.isLarge()
                || early.isLarge()
                || batch.kept.isLarge()
                || batch.decodedKeys.isLarge();
    }

    void trim() {
        batch.input.trim();
        batch.kept.trim();
        batch.decodedKeys.trim();
        output.trim();
        early.trim();
    }

    void release() {
        batch.release();
        output.release();
        early.release();
    }
}
