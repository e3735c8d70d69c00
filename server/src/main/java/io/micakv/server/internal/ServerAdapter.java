package io.micakv.server.internal;

import io.micakv.engine.internal.table.Key;
import io.micakv.journal.internal.Journal;
import io.micakv.server.internal.frame.Boot;
import io.micakv.server.internal.partition.Partitions;
import io.micakv.server.internal.spi.LocalPartition;
import io.micakv.server.internal.spi.LocalServer;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.ServerStats;
import io.micakv.server.internal.tcp.Pipeline;
import io.micakv.server.internal.worker.Workers;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The server as its journal and its cluster see it. It only delegates. */
final class ServerAdapter implements LocalServer {
    private final long seed;
    private final Boot boot;
    private final Workers workers;
    private final Partitions partitions;
    private final ServerStats stats;
    private final @Nullable Journal journal;
    private final Function<byte[], Pipeline<?>> forwarded;
    private volatile Runnable journalListener = () -> {};

    ServerAdapter(
            long seed,
            Boot boot,
            Workers workers,
            Partitions partitions,
            ServerStats stats,
            @Nullable Journal journal,
            Function<byte[], Pipeline<?>> forwarded) {
        this.seed = seed;
        this.boot = boot;
        this.workers = workers;
        this.partitions = partitions;
        this.stats = stats;
        this.journal = journal;
        this.forwarded = forwarded;
    }

    @Override
    public long bootId() {
        return boot.id;
    }

    @Override
    public long seed() {
        return seed;
    }

    @Override
    public long hashOf(Key key) {
        return partitions.tables.hasher.hash(key.memory, key.offset, key.length);
    }

    @Override
    public long items() {
        return stats.total(Counter.ITEMS);
    }

    @Override
    public @Nullable Journal journal() {
        return journal;
    }

    @Override
    public CompletableFuture<Long> call(int partition, LocalPartition.Task task) {
        return workers.call(partition, task);
    }

    @Override
    public <T> T await(CompletableFuture<T> call) {
        return workers.await(call);
    }

    @Override
    public void awaitWorkers() {
        workers.await(workers.ping());
    }

    @Override
    public void forgetSessions() {
        long newest = boot.lastSession();
        for (int i = 0; i < partitions.count(); i++) {
            int index = i;
            await(call(index, (_, _) -> {
                partitions
                        .get(index)
                        .sessions
                        .forgetUpTo(newest, workers.ownerOf(index).clock.micros());
                return 0;
            }));
        }
    }

    @Override
    public void onCommit() {
        workers.onCommit();
    }

    @Override
    public void watchJournal(Runnable listener) {
        journalListener = listener;
    }

    @Override
    public byte[] runForwarded(byte[] commands) throws IOException {
        return forwarded.apply(commands).runForwarded(commands);
    }

    @Override
    public boolean isStopping() {
        return workers.stop.isDone();
    }

    @Override
    public void stop() {
        workers.stop.complete(true);
    }

    @Override
    public void fail(Throwable cause) {
        workers.stop.completeExceptionally(cause);
    }

    Journal.Host asJournalHost() {
        return new Journal.Host() {
            @Override
            public long liveBytes() {
                return stats.total(Counter.ITEM_BYTES);
            }

            @Override
            public CompletableFuture<Long> call(int partition, Journal.Task task) {
                return workers.call(partition, (entered, nowMillis) -> task.run(entered.operations(), nowMillis));
            }

            @Override
            public void onProgress() {
                onCommit();
                journalListener.run();
            }

            @Override
            public void onFailure(Throwable cause) {
                fail(cause);
            }
        };
    }
}
