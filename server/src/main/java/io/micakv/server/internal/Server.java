package io.micakv.server.internal;

import io.micakv.journal.internal.GroupMarks;
import io.micakv.journal.internal.Identity;
import io.micakv.journal.internal.Journal;
import io.micakv.server.internal.codec.Codec;
import io.micakv.server.internal.config.Settings;
import io.micakv.server.internal.frame.Boot;
import io.micakv.server.internal.host.Platform;
import io.micakv.server.internal.host.ServerClock;
import io.micakv.server.internal.memcached.MemcachedCodec;
import io.micakv.server.internal.partition.Partitions;
import io.micakv.server.internal.redis.RedisCodec;
import io.micakv.server.internal.spi.Cluster;
import io.micakv.server.internal.spi.ServerMonitor;
import io.micakv.server.internal.stats.Counter;
import io.micakv.server.internal.stats.Reports;
import io.micakv.server.internal.stats.ServerStats;
import io.micakv.server.internal.stats.WorkerStats;
import io.micakv.server.internal.tcp.Listeners;
import io.micakv.server.internal.tcp.Pipeline;
import io.micakv.server.internal.udp.UdpSockets;
import io.micakv.server.internal.worker.Worker;
import io.micakv.server.internal.worker.Workers;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A running server. It is the one place that knows all the parts: it wires them together, binds the ports, and takes
 * everything down again. Any thread may call it.
 */
public final class Server implements ServerMonitor, AutoCloseable {
    /** A UDP port that the system chose may be taken for TCP. */
    private static final int FREE_PORT_ATTEMPTS = 5;

    final UdpSockets sockets;
    final @Nullable Journal journal;
    final ServerAdapter adapter;

    private final Advisor advisor;
    private final Thread advisorThread;
    private final Settings settings;
    private final Workers workers;
    private final @Nullable Cluster cluster;
    private final ServerStats stats;
    private final Reports reports;
    private final Partitions partitions;
    private final NativeFrontends frontends;
    private final Listeners listeners;
    private final MemcachedCodec memcached;
    private final Pipeline.Parts parts;
    private final Pipeline<?> memcachedPipeline;
    private final Pipeline<?> redisPipeline;

    private final ServerStartup startup;
    private @Nullable InetSocketAddress memcachedAddress;
    private @Nullable InetSocketAddress redisAddress;
    private boolean closed;

    private Server(Settings settings, Platform platform, @Nullable Cluster cluster) throws IOException {
        this.settings = settings;
        this.cluster = cluster;
        Path data = settings.dataDirectory();
        journal = data == null
                ? null
                : Journal.open(new Journal.Options(
                        data, settings.sync(), !settings.isCache(), settings.partitions(), platform.disk()));
        long seed;
        try {
            seed = seedFor(journal, cluster);
            sockets = new UdpSockets(settings, platform.transport());
        } catch (IOException | RuntimeException e) {
            if (journal != null) {
                journal.close();
            }
            throw e;
        }
        // Made once the ports are bound, so that no earlier server can have run a request after the clock's zero.
        ServerClock clock = new ServerClock(platform);
        Boot boot = new Boot();
        stats = new ServerStats(settings.workers(), settings.partitions());
        reports = new Reports(stats);
        partitions = new Partitions(settings, seed, platform.sessionSets(), clock);
        workers = new Workers(platform.transport(), settings.busyPoll(), partitions, stats.workers, clock);
        advisor = new Advisor(settings, platform.transport(), sockets, stats);
        advisorThread = Thread.ofPlatform().name("mica-advisor").daemon().unstarted(advisor);
        frontends = new NativeFrontends(settings, boot, workers, partitions, sockets, reports, cluster);
        listeners = new Listeners(settings, platform.transport(), workers);
        memcached = new MemcachedCodec(settings, stats);
        parts = new Pipeline.Parts(
                workers, partitions, cluster, journal == null ? new GroupMarks() : journal.groups, boot.id);
        memcachedPipeline = new Pipeline<>(memcached, parts);
        redisPipeline = new Pipeline<>(new RedisCodec(settings, stats, clock, cluster != null), parts);
        adapter = new ServerAdapter(
                seed,
                boot,
                workers,
                partitions,
                stats,
                journal,
                commands -> commands.length > 0 && commands[0] == RedisCodec.PEER_FORMAT
                        ? redisPipeline
                        : memcachedPipeline);
        startup = new ServerStartup(settings, workers, partitions, stats, journal, cluster, frontends);
        setStatSources(clock);
    }

    public static Server start(Settings settings, Platform platform) throws IOException {
        return start(settings, platform, null);
    }

    public static Server start(Settings settings, Platform platform, @Nullable Cluster cluster) throws IOException {
        for (int attempt = 1; ; attempt++) {
            Server server = new Server(settings, platform, cluster);
            try {
                server.open();
                return server;
            } catch (IOException | RuntimeException e) {
                server.close();
                if (settings.port() != 0 || attempt == FREE_PORT_ATTEMPTS || !(e instanceof BindException)) {
                    throw e;
                }
            }
        }
    }

    @Override
    public InetSocketAddress address() {
        return new InetSocketAddress(settings.bind(), sockets.base.getFirst().port());
    }

    public Optional<InetSocketAddress> memcachedAddress() {
        return Optional.ofNullable(memcachedAddress);
    }

    public Optional<InetSocketAddress> redisAddress() {
        return Optional.ofNullable(redisAddress);
    }

    public Workers workers() {
        return workers;
    }

    public Map<String, Long> stats() {
        return reports.counters();
    }

    @Override
    public long total(Counter counter) {
        return stats.total(counter);
    }

    @Override
    public List<WorkerStats> workerStats() {
        return stats.workers;
    }

    @Override
    public CompletableFuture<?> pingWorkers() {
        return workers.ping();
    }

    @Override
    public boolean isStopping() {
        return workers.stop.isDone();
    }

    /** Throws if the server fails first. */
    public void awaitOrStop(CompletableFuture<?> step) throws IOException {
        workers.awaitOrStop(step);
    }

    public void awaitStop() throws InterruptedException, IOException {
        workers.awaitStop();
    }

    @Override
    public synchronized void close() {
        if (closed) {
            return;
        }
        closed = true;
        workers.stop.complete(true);
        startup.cancel();
        advisorThread.interrupt();
        boolean allStopped = workers.join();
        sockets.close();
        // A worker that is stuck may still be handing addresses to the kernel.
        if (allStopped) {
            workers.freeMemory();
            partitions.close();
        }
        try {
            if (journal != null) {
                journal.close();
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e.getMessage(), e);
        }
    }

    /** Serves one more protocol on a TCP port, and returns that port. */
    int listen(int port, Codec<?> codec) throws IOException {
        return listeners.listen(port, new Pipeline<>(codec, parts));
    }

    private static long seedFor(@Nullable Journal journal, @Nullable Cluster cluster) throws IOException {
        Identity own = journal == null ? Identity.random() : journal.identity();
        if (cluster == null && journal != null && Files.exists(journal.clusterMark())) {
            throw new IOException("the data directory is a cluster node's, and has only some of the keys; add"
                    + " --zookeeper, and if ZooKeeper has lost its data, then run mica cluster rebuild");
        }
        long seed = cluster == null ? own.seed() : cluster.seedFor(own, journal == null || journal.isBlank());
        if (journal != null) {
            journal.adoptSeed(seed);
        }
        return seed;
    }

    private void open() throws IOException {
        if (cluster != null) {
            cluster.attach(adapter);
        }
        startup.load();
        if (journal != null) {
            journal.start(adapter.asJournalHost());
        }
        startup.serve(frontends.directory(adapter.seed()));
        listeners.listen(address().getPort(), frontends::openStream);
        Integer memcachedPort = settings.memcachedPort();
        if (memcachedPort != null) {
            int port = listeners.listen(memcachedPort, memcachedPipeline);
            memcached.setPort(port);
            memcachedAddress = new InetSocketAddress(settings.bind(), port);
        }
        Integer redisPort = settings.redisPort();
        if (redisPort != null) {
            redisAddress = new InetSocketAddress(settings.bind(), listeners.listen(redisPort, redisPipeline));
        }
        advisor.logStart(workers.stream().filter(Worker::isPinned).count(), partitions.tables.hasHugePages());
        advisorThread.start();
    }

    private void setStatSources(ServerClock clock) {
        stats.setSource(Counter.UPTIME_SECONDS, () -> clock.millis() / 1000);
        stats.setSource(Counter.WORKERS, settings::workers);
        stats.setSource(Counter.PARTITIONS, settings::partitions);
        stats.setSource(Counter.MEMORY_BYTES, settings::memoryBytes);
        stats.setSource(Counter.MAX_VALUE_BYTES, partitions::maxValueBytes);
        stats.setSource(Counter.CONNECTIONS, listeners::connections);
        stats.setSource(Counter.KERNEL_DROPS, advisor::kernelDrops);
        Journal files = journal;
        if (files != null) {
            stats.setSource(Counter.JOURNAL_BYTES, files::fileBytes);
            stats.setSource(Counter.JOURNAL_LAG_BYTES, files::laggingBytes);
            stats.setSource(Counter.JOURNAL_SYNCS, files::syncs);
            stats.setSource(Counter.JOURNAL_FAILING, () -> files.trouble() == null ? 0 : 1);
            stats.setSource(Counter.SNAPSHOTS, files::snapshots);
        }
        Cluster nodes = cluster;
        if (nodes != null) {
            Counter.ALL.stream()
                    .filter(Counter::isFromCluster)
                    .forEach(counter -> stats.setSource(counter, () -> nodes.total(counter)));
        }
    }
}
