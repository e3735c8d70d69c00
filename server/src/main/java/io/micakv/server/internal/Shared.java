package io.micakv.server.internal;

import io.micakv.engine.internal.table.Key;
import io.micakv.journal.internal.Journal;
import io.micakv.protocol.internal.KeyHash;
import java.security.SecureRandom;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** What the workers of one running server have in common. The arrays are complete before any request is read. */
public final class Shared {
    private static final int KEY_BYTES = 32;

    public final Settings settings;
    final Platform platform;
    public final long bootId;
    public final long seed;
    public final KeyHash keyHash;
    final byte[] cookieKey = new byte[KEY_BYTES];
    /** The Unix time at which the server's clock was 0. */
    public final long epochMillis;

    public final @Nullable Journal journal;
    public final @Nullable Cluster cluster;
    final Tables tables;
    public final Partition[] partitions;
    public final Worker[] workers;
    final Reports reports;
    final AtomicInteger connections = new AtomicInteger();

    /** The advisor asks the kernel once a second. */
    volatile long kernelDrops;
    /** Completes when the workers are to stop: exceptionally if one has failed. */
    public final CompletableFuture<Boolean> stop = new CompletableFuture<>();

    /** Warnings for the advisor to log. When it is full they are dropped. */
    public final BlockingQueue<String> warnings = new LinkedBlockingQueue<>(16);

    private final AtomicLong lastSession = new AtomicLong();
    private final long startNanos;

    /** Made once the ports are bound, so that no earlier server can have run a request after the clock's zero. */
    Shared(Settings settings, Platform platform, @Nullable Journal journal, @Nullable Cluster cluster, long seed) {
        this.journal = journal;
        this.cluster = cluster;
        this.seed = seed;
        startNanos = platform.nanoClock().getAsLong();
        this.settings = settings;
        this.platform = platform;
        SecureRandom random = new SecureRandom();
        bootId = random.nextLong();

        epochMillis = platform.unixMillis().getAsLong();
        random.nextBytes(cookieKey);
        keyHash = new KeyHash(seed);
        tables = new Tables(settings, keyHash);
        partitions = new Partition[settings.partitions()];
        workers = new Worker[settings.workers()];
        reports = new Reports(this);
    }

    /** The server's clock. Setting the system's time does not move it. */
    public long uptimeMicros() {
        return (platform.nanoClock().getAsLong() - startNanos) / 1000;
    }

    /** Runs a task on a partition's owner, between requests. */
    public CompletableFuture<Long> call(int index, Partition.Task task) {
        long[] result = new long[1];
        return call(workers[settings.ownerOf(index)], () -> result[0] = partitions[index].run(task, this))
                .thenApply(_ -> result[0]);
    }

    /** A task that throws stops the server, since a table may be half changed. */
    public CompletableFuture<Boolean> call(Worker worker, Runnable task) {
        CompletableFuture<Boolean> result = new CompletableFuture<>();
        try {
            worker.loop.execute(() -> {
                try {
                    task.run();
                    result.complete(true);
                } catch (RuntimeException | Error e) {
                    stop.completeExceptionally(e);
                    result.completeExceptionally(e);
                }
            });
        } catch (RejectedExecutionException stopping) {
            result.completeExceptionally(stopping);
        }
        return result;
    }

    /** Waits for a call. Throws {@link CancellationException} if the server stops first. */
    public <T> T await(CompletableFuture<T> call) {
        while (!call.isDone() && !stop.isDone()) {
            // Not anyOf, which would leave something on the stop future for each call.
            call.handle((_, _) -> true)
                    .completeOnTimeout(false, 100, TimeUnit.MILLISECONDS)
                    .join();
        }
        if (call.state() != Future.State.SUCCESS) {
            throw new CancellationException("the server is stopping");
        }
        return call.resultNow();
    }

    /** Makes every partition refuse the sessions that exist, so that no copy of an earlier write is answered or run. */
    public void forgetSessions() {
        long newest = lastSession.get();
        for (int i = 0; i < partitions.length; i++) {
            await(call(i, (partition, _) -> {
                partition.sessions.forgetUpTo(newest, uptimeMicros());
                return 0;
            }));
        }
    }

    public long hashOf(Key key) {
        return tables.hasher.hash(key.memory, key.offset, key.length);
    }

    /** For a log's consumer, after it has committed. */
    public void wakeCreditors() {
        for (Worker worker : workers) {
            if (worker.awaitsLogs) {
                worker.loop.wakeup();
            }
        }
    }

    long newSession() {
        return lastSession.incrementAndGet();
    }

    boolean hasIssued(long session) {
        return session > 0 && session <= lastSession.get();
    }

    public int maxValueBytes() {
        return partitions[0].table.maxValueBytes();
    }

    public long total(Counter counter) {
        return switch (counter) {
            case UPTIME_SECONDS -> uptimeMicros() / 1_000_000;
            case WORKERS -> workers.length;
            case PARTITIONS -> partitions.length;
            case MEMORY_BYTES -> settings.memoryBytes();
            case MAX_VALUE_BYTES -> maxValueBytes();
            case CONNECTIONS -> connections.get();
            case JOURNAL_BYTES -> journal == null ? 0 : journal.fileBytes();
            case JOURNAL_LAG_BYTES -> journal == null ? 0 : journal.laggingBytes();
            case JOURNAL_SYNCS -> journal == null ? 0 : journal.syncs();
            case JOURNAL_FAILING -> journal == null || journal.trouble() == null ? 0 : 1;
            case SNAPSHOTS -> journal == null ? 0 : journal.snapshots();
            case KERNEL_DROPS -> kernelDrops;
            case CLUSTER_EPOCH, CLUSTER_FENCED, CLUSTER_NODES_UP, CLUSTER_DEGRADED, CLUSTER_UNAVAILABLE, PEER_PORT ->
                cluster == null ? 0 : cluster.total(counter);
            default -> sum(counter);
        };
    }

    private long sum(Counter counter) {
        long sum = 0;
        for (Worker worker : workers) {
            sum += worker.counters.get(counter);
        }
        for (Partition partition : partitions) {
            sum += partition.counters.get(counter);
        }
        return sum;
    }
}
