package io.micakv.server.internal;

import io.micakv.journal.internal.Journal;
import io.micakv.protocol.internal.Directory;
import io.micakv.server.internal.commit.ChangeFeed;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.partition.Partition;
import io.micakv.server.internal.partition.Partitions;
import io.micakv.server.internal.spi.Cluster;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.ServerStats;
import io.micakv.server.internal.worker.Worker;
import io.micakv.server.internal.worker.Workers;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes the workers through the three steps of a start: they allocate their partitions, recover them, and open their
 * sockets. No worker begins a step before all have ended the one before. {@link #start} runs on each worker, and the
 * rest on the thread that starts the server.
 */
final class ServerStartup implements Worker.Startup {
    /** Makes a worker's frontend, on its thread. */
    interface Frontends {
        Worker.Frontend open(Worker worker, Directory directory);
    }

    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.server");

    private final Settings settings;
    private final Workers workers;
    private final Partitions partitions;
    private final ServerStats stats;
    private final @Nullable Journal journal;
    private final @Nullable Cluster cluster;
    private final Frontends frontends;
    private final Step allocated = new Step();
    private final Step recovered = new Step();
    private final Step serving = new Step();
    private final CompletableFuture<Directory> directory = new CompletableFuture<>();

    ServerStartup(
            Settings settings,
            Workers workers,
            Partitions partitions,
            ServerStats stats,
            @Nullable Journal journal,
            @Nullable Cluster cluster,
            Frontends frontends) {
        this.settings = settings;
        this.workers = workers;
        this.partitions = partitions;
        this.stats = stats;
        this.journal = journal;
        this.cluster = cluster;
        this.frontends = frontends;
    }

    /** Starts the workers, and returns once every partition holds its data. */
    void load() throws IOException {
        try {
            partitions.tables.prepare(workers.stop::completeExceptionally);
        } catch (OutOfMemoryError e) {
            throw new IOException(e.getMessage(), e);
        }
        workers.start(this);
        workers.awaitOrStop(allocated.done);
        if (journal != null) {
            awaitRecovery(journal);
        }
    }

    /** Returns once every worker reads its sockets. */
    void serve(Directory published) throws IOException {
        directory.complete(published);
        workers.awaitOrStop(serving.done);
    }

    /** Releases the workers of a server that stops before it serves. */
    void cancel() {
        directory.cancel(false);
    }

    @Override
    public Worker.Frontend start(Worker worker) throws IOException {
        List<Integer> cpus = settings.cpus();
        if (!cpus.isEmpty()) {
            worker.pinTo(cpus.get(worker.index % cpus.size()));
        }
        for (int index : partitions.ownedBy(worker.index)) {
            ChangeFeed feed = journal == null && cluster == null
                    ? null
                    : new ChangeFeed(
                            index, journal == null ? null : journal.log(index), cluster, worker.clock.epochMillis);
            partitions.open(index, feed, stats.ofPartition(index));
        }
        allocated.arrive();
        // HotRing's partitions share a table, which must be whole first.
        workers.awaitOrStop(allocated.done);
        if (journal != null) {
            recover(journal, worker);
        }
        recovered.arrive();
        Worker.Frontend frontend = frontends.open(worker, directory.join());
        serving.arrive();
        return frontend;
    }

    private void recover(Journal from, Worker worker) throws IOException {
        for (int index : partitions.ownedBy(worker.index)) {
            Partition partition = partitions.get(index);
            try {
                from.recover(index, partition.operations, partitions.tables.hasher, worker.clock.millis());
            } finally {
                partition.leave();
            }
        }
    }

    private void awaitRecovery(Journal from) throws IOException {
        long startNanos = System.nanoTime();
        CompletableFuture<?> ended = CompletableFuture.anyOf(workers.stop, recovered.done);
        while (!ended.handle((_, _) -> true)
                .completeOnTimeout(false, 1, TimeUnit.SECONDS)
                .join()) {
            LOG.info("recovering: {}%", from.recoveredPercent());
        }
        workers.awaitOrStop(recovered.done);
        LOG.info(
                "recovered {} items from {} in {} ms; durability: {}",
                stats.total(Counter.ITEMS),
                settings.dataDirectory(),
                (System.nanoTime() - startNanos) / 1_000_000,
                settings.sync() ? "sync" : "async");
    }

    /** Done when every worker has arrived. */
    private final class Step {
        final CompletableFuture<Boolean> done = new CompletableFuture<>();

        private final AtomicInteger arrivals = new AtomicInteger();

        void arrive() {
            if (arrivals.incrementAndGet() == workers.count()) {
                done.complete(true);
            }
        }
    }
}
