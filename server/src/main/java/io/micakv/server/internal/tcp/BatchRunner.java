package io.micakv.server.internal.tcp;

import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.TableReader;
import io.micakv.server.internal.codec.Batch;
import io.micakv.server.internal.codec.Codec;
import io.micakv.server.internal.codec.Command;
import io.micakv.server.internal.codec.Failure;
import io.micakv.server.internal.codec.IoBuffer;
import io.micakv.server.internal.partition.Partitions;
import io.micakv.server.internal.spi.Cluster;
import io.micakv.server.internal.spi.Roles;
import io.micakv.server.internal.stats.HotKeys;
import io.micakv.server.internal.worker.Worker;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One worker's turn with a batch. It stages and runs the commands of its own partitions, in order, so commands on one
 * key never overtake each other. A reply goes straight to the output if all earlier ones are there, and otherwise waits
 * aside. So with one worker nothing is copied twice, and with many a batch visits each of them about once.
 */
final class BatchRunner<C extends Command> {

    final Codec.Handler<C> handler;

    private final Worker worker;
    private final Partitions partitions;
    private final @Nullable Cluster cluster;
    private final GroupRunner<C> groups;
    private final int[] own;
    private final int[] all;
    private final PartitionAccess access;
    private final Command[] staged = new Command[TableReader.MAX_STAGED];
    private final int[] stagedExchanges = new int[staged.length];
    private final long[] hashes = new long[staged.length];
    private final long[] hints = new long[staged.length];
    /** The partitions that it may enter in this turn. */
    private int[] owned;

    private boolean hasAllWorkers;
    private @Nullable Roles roles;

    BatchRunner(Codec<C> codec, Worker worker, Pipeline.Parts parts) {
        this.worker = worker;
        partitions = parts.partitions();
        cluster = parts.cluster();

        own = partitions.ownedBy(worker.index);
        all = IntStream.range(0, partitions.count()).toArray();
        owned = own;
        access = new PartitionAccess(worker, partitions, parts.bootId());
        groups = new GroupRunner<>(parts, access, this::run);
        handler = codec.newHandler(access);
    }

    /**
     * Afterwards the batch is done or stalled, its output is full, or its next command is another worker's or node's.
     */
    void run(Exchange<C> exchange) {
        try {
            prepare(exchange);
            runInOrder(exchange);
            access.sendOrFillGaps(exchange);
            if (!exchange.stalled) {
                runAhead(exchange, false);
            }
        } finally {
            endTurn();
        }
    }

    /** Prefetches for several batches that are about to run, so that their cache misses overlap. */
    void stageTogether(List<Exchange<C>> exchanges) {
        try {
            access.beginTurn(exchanges.getFirst());
            stageAll(exchanges);
        } finally {
            access.leave();
        }
        for (int i = 0; i < exchanges.size(); i++) {
            exchanges.get(i).staged = true;
        }
    }

    /** Runs what it can of another node's commands, and sets each reply aside. */
    void runForwarded(Exchange<C> exchange) {
        try {
            prepare(exchange);
            runAhead(exchange, true);
        } finally {
            endTurn();
        }
    }

    private void prepare(Exchange<C> exchange) {
        assert worker.loop.inEventLoop();
        access.beginTurn(exchange);
        roles = cluster == null ? null : cluster.roles();
        access.roles = roles;
        // Such a batch comes here only from a rendezvous.
        hasAllWorkers = exchange.needsAllWorkers;
        exchange.needsAllWorkers = false;
        owned = hasAllWorkers ? all : own;
        if (!exchange.staged) {
            stageAll(exchange.alone);
        }
        exchange.staged = false;
    }

    private void endTurn() {
        access.leave();
        owned = own;
    }

    private void stageAll(List<Exchange<C>> exchanges) {
        for (int partition : owned) {
            stage(exchanges, partition);
        }
    }

    private void stage(List<Exchange<C>> exchanges, int partition) {
        int count = 0;
        for (int e = 0; e < exchanges.size(); e++) {
            Batch<C> batch = exchanges.get(e).batch;
            for (int i = exchanges.get(e).next; i < batch.count(); i++) {
                Command command = batch.get(i);
                if (command.partition == partition && command.earlyAt < 0) {
                    staged[count] = command;
                    stagedExchanges[count] = e;
                    hashes[count++] = command.hash;
                    if (count == staged.length) {
                        prefetch(exchanges, partition, count);
                        count = 0;
                    }
                }
            }
        }
        if (count > 0) {
            prefetch(exchanges, partition, count);
        }
    }

    private void prefetch(List<Exchange<C>> exchanges, int partition, int count) {
        access.enter(partition).table.stage(hashes, hints, 0, count);
        HotKeys hotKeys = worker.stats.hotKeys;
        int picked = hotKeys.pick(count);
        if (staged[picked].keyLength > 0 && !staged[picked].staged) {
            Key key = access.select(staged[picked], exchanges.get(stagedExchanges[picked]).batch);
            hotKeys.sample(key.hash, key.memory, key.offset, key.length, count);
        }
        for (int i = 0; i < count; i++) {
            staged[i].hint = hints[i];
            staged[i].staged = true;
        }
    }

    private void runInOrder(Exchange<C> exchange) {
        IoBuffer output = exchange.output;
        for (;
                !exchange.isDone() && output.length < Exchange.FULL_BYTES;
                exchange.next += 1 + exchange.batch.get(exchange.next).members) {
            C command = exchange.batch.get(exchange.next);
            int start = output.length;
            if (command.earlyAt >= 0) {
                exchange.moveToOutput(command);
            } else if (isRemote(command)) {
                if (exchange.skipping && command.partOfReply) {
                    continue;
                }
                exchange.remote = true;
                return;
            } else if (command.members > 0
                    && !hasAllWorkers
                    && groups.plan.needsAllWorkers(exchange.batch, exchange.next)) {
                exchange.needsAllWorkers = true;
                return;
            } else if (command.partition != Command.NO_PARTITION && !owns(command)) {
                return;
            } else if (mustWait(exchange.batch, exchange.next)) {
                exchange.stalled = true;
                return;
            } else {
                run(exchange, exchange.next, exchange.outputOf(command, output));
            }
            if (exchange.skipping) {
                access.fillGaps();
                output.length = start;
            }
            exchange.skipping = command.partOfReply && (exchange.skipping || command.failed);
        }
    }

    private void runAhead(Exchange<C> exchange, boolean forwarded) {
        IoBuffer early = exchange.early;
        for (int i = exchange.next;
                i < exchange.batch.count() && early.length + exchange.output.length < Exchange.FULL_BYTES;
                i += 1 + exchange.batch.get(i).members) {
            C command = exchange.batch.get(i);
            // In a cluster a flush is not this node's alone, so nothing may pass it.
            if (!forwarded && (command.barrier || command.members > 0 || (command.flush && roles != null))) {
                return;
            }
            if (command.earlyAt < 0
                    && command.partition != Command.NO_PARTITION
                    && owns(command)
                    && !isRemote(command)) {
                if (mustWait(exchange.batch, i)) {
                    return;
                }
                int start = early.length;
                run(exchange, i, early);
                exchange.keepEarly(command, start);
            }
        }
    }

    private boolean isRemote(Command command) {
        return roles != null
                && command.partition != Command.NO_PARTITION
                && !command.local
                && (command.flush || roles.refusalOf(command.hash, false) != 0);
    }

    private boolean owns(Command command) {
        return owned.length == partitions.count() || partitions.ownerOf(command.partition) == worker.index;
    }

    private boolean mustWait(Batch<C> batch, int index) {
        C command = batch.get(index);
        if (command.members > 0) {
            return groups.mustWait(batch, index);
        }
        if (command.page != null && roles != null && roles.listingOrder == null) {
            return true;
        }
        return command.partition != Command.NO_PARTITION
                && !command.readOnly
                && !access.enter(command.partition).isReady();
    }

    private void run(Exchange<C> exchange, int index, IoBuffer out) {
        C command = exchange.batch.get(index);
        if (command.members > 0) {
            groups.run(exchange, index, out);
        } else if (command.flush) {
            flush(exchange, index);
        } else if (command.partition != Command.NO_PARTITION) {
            runOnKey(exchange, command, out);
        } else {
            if (command.barrier) {
                // Leaving publishes the partition's counters.
                access.leave();
            }
            handler.run(command, exchange.batch, out);
        }
    }

    private void runOnKey(Exchange<C> exchange, C command, IoBuffer out) {
        access.select(command, exchange.batch);
        int start = out.length;
        handler.run(command, exchange.batch, out);
        Failure failure = access.failure;
        if (failure != null) {
            // Whatever else the command has said may not hold without its write.
            access.fillGaps();
            out.length = start;
            out.put(exchange.fail(command, failure));
        } else {
            access.charge(command, exchange.barrier);
        }
    }

    private void flush(Exchange<C> exchange, int index) {
        Command command = exchange.batch.get(index);
        long nowMillis = access.nowMillis();
        access.fillGaps();
        if (access.enter(command.partition).flushAt(nowMillis + command.flushDelayMillis, nowMillis)) {
            access.charge(command, exchange.barrier);
        } else {
            exchange.batch.endOfFlush(index).flushFailure = Failure.STORAGE_FAILED;
        }
    }
}
