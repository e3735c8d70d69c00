package io.micakv.server.internal.memcached;

import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.IoBuffer;

/** Adds memcached's commands to a batch, each with the traits that the pipeline schedules it by. */
final class CommandList {
    final Batch<MemcachedCommand> batch;

    CommandList(Batch<MemcachedCommand> batch) {
        this.batch = batch;
    }

    MemcachedCommand add(MemcachedCommand.Kind kind) {
        MemcachedCommand command = batch.add();
        command.kind = kind;
        command.quiet = false;
        command.opcode = MemcachedCommand.NOT_BINARY;
        command.letters = 0;
        command.spelledAt = 0;
        command.spelledLength = 0;
        command.metaFrom = 0;
        command.metaTo = 0;
        switch (kind) {
            case GET, GETS -> {
                command.readOnly = true;
                command.partOfReply = true;
            }
            case GAT, GATS -> command.partOfReply = true;
            case STATS, STATS_RESET, STATS_ITEMS -> command.barrier = true;
            case METADATA_PAGE, KEYS_PAGE, ITEMS_PAGE -> command.readOnly = true;
            default -> {}
        }
        return command;
    }

    void addReply(byte[] line) {
        add(MemcachedCommand.Kind.REPLY).reply = line;
    }

    /** Turns the last command into a fixed reply. */
    void refuseLast(byte[] line, boolean quiet) {
        batch.truncate(batch.count() - 1);
        addReply(quiet ? Lines.NOTHING : line);
    }

    void addFlush(long exptime, boolean quiet) {
        batch.addFlush(Exptime.millisFromNow(exptime));
        add(MemcachedCommand.Kind.FLUSH).quiet = quiet;
    }

    void setKey(MemcachedCommand command, int at, int length) {
        command.spelledAt = at;
        command.spelledLength = length;
        batch.setKey(command, batch.input, at, length);
    }

    /** Returns false if the command's key is not base64. */
    boolean decodeKey(MemcachedCommand command) {
        IoBuffer keys = batch.decodedKeys;
        int start = keys.length;
        if (!Base64Key.decode(batch.input, command.spelledAt, command.spelledLength, keys)) {
            return false;
        }
        batch.setKey(command, keys, start, keys.length - start);
        return true;
    }
}
