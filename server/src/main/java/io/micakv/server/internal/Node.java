package io.micakv.server.internal;

import io.micakv.journal.internal.Identity;
import io.micakv.journal.internal.Journal;
import io.micakv.protocol.internal.Directory;
import io.micakv.server.internal.memcached.TextDoor;
import io.micakv.server.internal.net.UdpSocket;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running server: it binds the ports, starts the workers, and takes them down again. */
public final class Node implements AutoCloseable {
    /** A UDP port that the system chose may be taken for TCP. */
    private static final int FREE_PORT_ATTEMPTS = 5;

    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.server");

    public final Shared shared;
    final Sockets sockets;
    final Advisor advisor;
    final Thread advisorThread;

    private final CompletableFuture<Directory> directory = new CompletableFuture<>();

    private @Nullable InetSocketAddress memcachedAddress;
    private @Nullable TextDoor textDoor;
    private boolean closed;

    private Node(Settings settings, Platform platform, @Nullable Cluster cluster) throws IOException {
        Path data = settings.dataDirectory();
        Journal journal = data == null
                ? null
                : Journal.open(new Journal.Options(
                        data, settings.sync(), !settings.isCache(), settings.partitions(), platform.disk()));
        long seed;
        try {
            seed = seedFor(journal, cluster);
            sockets = new Sockets(settings, platform.transport());
        } catch (IOException | RuntimeException e) {
            if (journal != null) {
                journal.close();
            }
            throw e;
        }
        shared = new Shared(settings, platform, journal, cluster, seed);
        Arrays.setAll(shared.workers, i -> new Worker(shared, i, sockets.ofWorker(i), directory));
        advisor = new Advisor(shared, sockets);
        advisorThread = Thread.ofPlatform().name("mica-advisor").daemon().unstarted(advisor);
    }

    public static Node start(Settings settings, Platform platform) throws IOException {
        return start(settings, platform, null, _ -> {});
    }

    public static Node start(
            Settings settings, Platform platform, @Nullable Cluster cluster, Consumer<Shared> beforeServing)
            throws IOException {
        for (int attempt = 1; ; attempt++) {
            Node node = new Node(settings, platform, cluster);
            try {
                beforeServing.accept(node.shared);
                node.open();
                return node;
            } catch (IOException | RuntimeException e) {
                node.close();
                if (settings.port() != 0 || attempt == FREE_PORT_ATTEMPTS || !(e instanceof BindException)) {
                    throw e;
                }
            }
        }
    }

    public InetSocketAddress address() {
        return new InetSocketAddress(
                shared.settings.bind(), sockets.base.getFirst().port());
    }

    public Optional<InetSocketAddress> memcachedAddress() {
        return Optional.ofNullable(memcachedAddress);
    }

    /** Runs memcached commands that another node has forwarded. */
    public byte[] runForPeer(byte[] parcel) throws IOException {
        return Objects.requireNonNull(textDoor).runForPeer(parcel);
    }

    public Map<String, Long> stats() {
        return shared.reports.counters();
    }

    /** Throws if the server fails first. */
    public void awaitOrStop(CompletableFuture<Boolean> step) throws IOException {
        awaitAll(_ -> step);
    }

    public void awaitStop() throws InterruptedException, IOException {
        try {
            shared.stop.get();
        } catch (ExecutionException e) {
            throw failure(e);
        }
    }

    @Override
    public synchronized void close() {
        if (closed) {
            return;
        }
        closed = true;
        shared.stop.complete(true);
        directory.cancel(false);
        advisorThread.interrupt();
        boolean allStopped = true;
        for (Worker worker : shared.workers) {
            worker.loop.wakeup();
        }
        for (Worker worker : shared.workers) {
            allStopped &= Threads.join(worker.thread);
        }
        sockets.close();
        // A worker that is stuck may still be handing addresses to the kernel.
        if (allStopped) {
            Arrays.stream(shared.workers).forEach(Worker::freeMemory);
            Arrays.stream(shared.partitions).filter(Objects::nonNull).forEach(Partition::close);
            shared.tables.close();
        }
        try {
            if (shared.journal != null) {
                shared.journal.close();
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e.getMessage(), e);
        }
    }

    private static long seedFor(@Nullable Journal journal, @Nullable Cluster cluster) throws IOException {
        Identity own = journal == null ? Identity.random() : journal.identity();
        if (cluster == null && journal != null && Files.exists(journal.clusterMark())) {
            throw new IOException(
                    "the data directory is a cluster node's, and has only some of the keys; add --zookeeper, or remove "
                            + journal.clusterMark());
        }
        long seed = cluster == null ? own.seed() : cluster.seedFor(own, journal == null || journal.isBlank());
        if (journal != null) {
            journal.adoptSeed(seed);
        }
        return seed;
    }

    private void open() throws IOException {
        try {
            shared.tables.prepare(shared.stop::completeExceptionally);
        } catch (OutOfMemoryError e) {
            throw new IOException(e.getMessage(), e);
        }
        for (Worker worker : shared.workers) {
            worker.thread.start();
        }
        awaitAll(worker -> worker.allocated);
        if (shared.journal != null) {
            recover(shared.journal);
        }
        Settings settings = shared.settings;
        directory.complete(new Directory(
                shared.seed,
                0,
                shared.maxValueBytes(),
                settings.maxDatagramBytes(),
                settings.access(),
                shared.cluster != null,
                ports(sockets.ofPartitions),
                ports(sockets.shared)));
        awaitAll(worker -> worker.serving);
        Listener.listen(
                shared,
                address().getPort(),
                (worker, channel) -> new StreamConnection(shared, worker, channel),
                new byte[0]);
        Integer memcachedPort = settings.memcachedPort();
        TextDoor door = new TextDoor(shared);
        textDoor = door;
        if (memcachedPort != null) {
            door.port = Listener.listen(shared, memcachedPort, door::open, TextDoor.tooManyConnections());
            memcachedAddress = new InetSocketAddress(settings.bind(), door.port);
        }
        advisor.logStart();
        advisorThread.start();
    }

    private void recover(Journal journal) throws IOException {
        long startNanos = System.nanoTime();
        CompletableFuture<?> ended = CompletableFuture.anyOf(
                shared.stop,
                CompletableFuture.allOf(Arrays.stream(shared.workers)
                        .map(worker -> worker.recovered)
                        .toArray(CompletableFuture<?>[]::new)));
        while (!ended.handle((_, _) -> true)
                .completeOnTimeout(false, 1, TimeUnit.SECONDS)
                .join()) {
            LOG.info("recovering: {}%", journal.recoveredPercent());
        }
        awaitAll(worker -> worker.recovered);
        LOG.info(
                "recovered {} items from {} in {} ms; durability: {}",
                shared.total(Counter.ITEMS),
                shared.settings.dataDirectory(),
                (System.nanoTime() - startNanos) / 1_000_000,
                shared.settings.sync() ? "sync" : "async");
        journal.start(new JournalHost(shared));
    }

    private List<Directory.Port> ports(List<UdpSocket> bound) {
        return IntStream.range(0, bound.size())
                .mapToObj(i ->
                        new Directory.Port(bound.get(i).port(), shared.workers[shared.settings.ownerOf(i)].numaNode()))
                .toList();
    }

    private void awaitAll(Function<Worker, CompletableFuture<Boolean>> step) throws IOException {
        try {
            for (Worker worker : shared.workers) {
                CompletableFuture.anyOf(shared.stop, step.apply(worker)).join();
            }
        } catch (CompletionException e) {
            throw failure(e);
        }
    }

    private static IOException failure(Exception wrapper) {
        return wrapper.getCause() instanceof IOException cause
                ? cause
                : new IOException("a worker failed: " + wrapper.getCause(), wrapper.getCause());
    }
}
