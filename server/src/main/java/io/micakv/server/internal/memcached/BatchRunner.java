package io.micakv.server.internal.memcached;

import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.table.TableReader;
import io.micakv.server.internal.ChangeFeed;
import io.micakv.server.internal.HotKeys;
import io.micakv.server.internal.Roles;
import io.micakv.server.internal.Shared;
import io.micakv.server.internal.Worker;
import org.jspecify.annotations.Nullable;

/**
 * One worker's turn with a batch. It runs the commands of its own partitions, in order. A reply goes straight to the
 * output if all earlier ones are there, and otherwise waits aside. So with one worker nothing is copied twice, and with
 * many a batch visits each of them about once.
 */
final class BatchRunner {
    final KeyAccess access;

    private final Shared shared;
    private final TextStats stats;
    private final int worker;
    private final HotKeys hotKeys;
    private final TextCommands text;
    private final MetaCommands meta;
    private final Command[] staged = new Command[TableReader.MAX_STAGED];
    private final long[] hashes = new long[staged.length];
    private final long[] hints = new long[staged.length];
    private @Nullable Roles roles;

    BatchRunner(Shared shared, Worker worker, TextStats stats) {
        this.shared = shared;
        this.stats = stats;
        this.worker = worker.index;
        hotKeys = worker.hotKeys;
        access = new KeyAccess(shared, worker);
        text = new TextCommands(access);
        meta = new MetaCommands(access);
    }

    /**
     * Afterwards the batch is done or stalled, its output is full, or its next command is another worker's or node's.
     */
    void run(Batch batch) {
        try {
            prepare(batch);
            runInOrder(batch);
            if (!batch.stalled) {
                runAhead(batch);
            }
        } finally {
            access.leave();
        }
    }

    /** Runs what it can of another node's commands, and sets each reply aside. */
    void runForPeer(Batch batch) {
        try {
            prepare(batch);
            runAhead(batch);
        } finally {
            access.leave();
        }
    }

    private void prepare(Batch batch) {
        access.readClock();
        roles = shared.cluster == null ? null : shared.cluster.roles();
        for (int partition = worker; partition < shared.partitions.length; partition += shared.workers.length) {
            stage(batch, partition);
        }
    }

    private void stage(Batch batch, int partition) {
        int count = 0;
        for (int i = batch.next; i < batch.count; i++) {
            Command command = batch.get(i);
            if (command.partition == partition && command.earlyAt < 0) {
                staged[count] = command;
                hashes[count++] = command.hash;
            }
            if (count == staged.length || (count > 0 && i == batch.count - 1)) {
                access.enter(partition).table.stage(hashes, hints, 0, count);
                access.sampleOnce(staged[hotKeys.pick(count)], batch, count);
                while (count > 0) {
                    count--;
                    staged[count].hint = hints[count];
                    staged[count].stagedBefore = true;
                }
            }
        }
    }

    private void runInOrder(Batch batch) {
        for (; !batch.isDone() && batch.output.length < Batch.FULL_BYTES; batch.next++) {
            Command command = batch.get(batch.next);
            int start = batch.output.length;
            if (command.earlyAt >= 0) {
                batch.output.put(batch.early.memory, command.earlyAt, command.earlyLength);
                if (--batch.earlyCount == 0) {
                    batch.early.discard(batch.early.length);
                } else if (command.earlyAt + command.earlyLength == batch.early.length) {
                    // Or forwarded replies would pile up behind one that ran far ahead.
                    batch.early.length = command.earlyAt;
                }
            } else if (isRemote(command)) {
                if (batch.skippingGet && command.isPartOfGet()) {
                    continue;
                }
                batch.remote = true;
                return;
            } else if (command.partition != Command.NO_PARTITION && !owns(command)) {
                return;
            } else if (mustWait(command)) {
                batch.stalled = true;
                return;
            } else {
                run(batch.next, batch, batch.output);
            }
            if (batch.skippingGet) {
                batch.output.length = start;
            }
            batch.skippingGet = command.isPartOfGet() && (batch.skippingGet || command.failed);
        }
    }

    private void runAhead(Batch batch) {
        for (int i = batch.next; i < batch.count && batch.early.length + batch.output.length < Batch.FULL_BYTES; i++) {
            Command command = batch.get(i);
            if (command.isBarrier(roles != null)) {
                return;
            }
            if (command.earlyAt < 0
                    && command.partition != Command.NO_PARTITION
                    && owns(command)
                    && !isRemote(command)) {
                if (mustWait(command)) {
                    return;
                }
                batch.earlyCount++;
                command.earlyAt = batch.early.length;
                run(i, batch, batch.early);
                command.earlyLength = batch.early.length - command.earlyAt;
            }
        }
    }

    private boolean isRemote(Command command) {
        return roles != null
                && command.partition != Command.NO_PARTITION
                && (command.kind == Command.Kind.FLUSH || roles.refusalOf(command.hash, false) != 0);
    }

    private boolean owns(Command command) {
        return shared.workers.length == 1 || shared.settings.ownerOf(command.partition) == worker;
    }

    private boolean mustWait(Command command) {
        if (command.partition == Command.NO_PARTITION
                || command.kind == Command.Kind.GET
                || command.kind == Command.Kind.GETS) {
            return false;
        }
        ChangeFeed feed = access.enter(command.partition).feed;
        return feed != null && !feed.isReady();
    }

    private void run(int index, Batch batch, TextBuffer out) {
        Command command = batch.get(index);
        switch (command.kind) {
            case REPLY -> out.put(command.reply);
            case STATS, STATS_SETTINGS, STATS_RESET -> {
                // Leaving publishes the partition's counters.
                access.leave();
                stats.run(command.kind, out);
            }
            case FLUSH -> {
                access.counters.add(TextCounter.CMD_FLUSH, command.partition == 0 ? 1 : 0);
                if (access.enter(command.partition).flushAt(access.expiryOf(command.exptime), access.nowMillis)) {
                    access.charge(0, batch);
                } else {
                    batch.refuseFlush(index, Lines.STORAGE_FAILED);
                }
            }
            default -> {
                access.select(command, batch);
                int start = out.length;
                runOnKey(command, batch.input, out);
                if (access.refused) {
                    // Whatever else the command has said may not hold without its write.
                    out.length = start;
                    command.failed = true;
                    out.put(command.isSilent() ? Lines.NOTHING : Lines.STORAGE_FAILED);
                } else {
                    access.charge(command.hash, batch);
                }
            }
        }
    }

    private void runOnKey(Command command, TextBuffer input, TextBuffer out) {
        switch (command.kind) {
            case GET, GETS, GAT, GATS -> text.get(command, input, out);
            case WRITE -> text.write(command, input, out);
            case DROP -> {
                access.applyUncounted(Op.DELETE, 0);
                out.put(command.reply);
            }
            case META_GET -> meta.get(command, input, out);
            case META_SET -> meta.set(command, input, out);
            case META_DELETE -> meta.delete(command, input, out);
            case META_ARITHMETIC -> meta.arithmetic(command, input, out);
            default -> meta.debug(command, input, out);
        }
    }
}
