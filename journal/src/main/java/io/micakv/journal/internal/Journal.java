package io.micakv.journal.internal;

import io.micakv.engine.internal.operation.Operations;
import io.micakv.engine.internal.table.KeyHasher;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A server's data directory. It is opened, each partition is recovered, and then it is started. Nothing in the
 * directory changes before the start, so a server that cannot take the data leaves it as it was.
 */
public final class Journal {
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.journal");

    /** {@code sync} holds each reply until its change is on disk. */
    public record Options(Path directory, boolean sync, boolean store, int partitions, Disk disk) {}

    /** Work on a partition, which has it to itself. */
    public interface Task {
        long run(Operations operations, long nowMillis);
    }

    /** The server whose changes these are. */
    public interface Host {
        long liveBytes();

        CompletableFuture<Long> call(int partition, Task task);

        /** A log has committed more, or is in other trouble than it was. */
        void onProgress();

        void onFailure(Throwable cause);
    }

    private final Options options;
    private final DataDirectory directory;
    private final Closeable lock;
    private final UnsyncedMark unsynced;
    private final Inspection found;
    private final boolean distrusted;
    private final ChangeLog[] logs;
    private final AtomicLong recoveredBytes = new AtomicLong();
    private Identity identity;
    private volatile @Nullable LogWriter writer;
    private volatile @Nullable Snapshotter snapshotter;

    private Journal(Options options, DataDirectory directory, Closeable lock) throws IOException {
        this.options = options;
        this.directory = directory;
        this.lock = lock;
        unsynced = new UnsyncedMark(directory);
        distrusted = unsynced.isFromAnotherBoot();
        found = new Inspection(directory);
        identity = found.header == null ? Identity.random() : found.header.identity();
        logs = new ChangeLog[options.partitions];
        boolean holds = options.sync || !options.store;
        Arrays.setAll(
                logs,
                _ -> new ChangeLog(
                        logs.length,
                        holds,
                        pending -> Objects.requireNonNull(writer).onPublish(holds, pending)));
    }

    /** Locks and checks a directory, which it makes if need be. */
    public static Journal open(Options options) throws IOException {
        DataDirectory directory = new DataDirectory(options.directory, options.disk);
        Closeable lock = null;
        Journal journal;
        try {
            directory.create();
            lock = directory.lock();
            journal = new Journal(options, directory, lock);
        } catch (IOException e) {
            if (lock != null) {
                lock.close();
            }
            throw e instanceof FileSystemException
                    ? new IOException("cannot use the data directory: " + DataDirectory.describe(e), e)
                    : e;
        }
        String problem = journal.problem();
        if (problem != null) {
            journal.close();
            throw new IOException(problem);
        }
        return journal;
    }

    /** The file that says which node of a cluster a directory belongs to. */
    public static Path clusterMarkIn(Path directory) {
        return directory.resolve("cluster");
    }

    public Path clusterMark() {
        return clusterMarkIn(directory.path);
    }

    public Identity identity() {
        return identity;
    }

    /** Whether no record had been written here when it was opened. */
    public boolean isBlank() {
        return found.parts.stream().allMatch(part -> part.records() == 0);
    }

    /** Asks for a snapshot, and returns a test of whether one that began later is complete. */
    public BooleanSupplier takeSnapshot() {
        return Objects.requireNonNull(snapshotter).ask();
    }

    public boolean failsToSnapshot() {
        return snapshotter != null && snapshotter.failing;
    }

    /** For a {@link #isBlank blank} directory, before its recovery. */
    public void adoptSeed(long seed) {
        identity = seed == identity.seed()
                ? identity
                : new Identity(seed, Identity.random().id());
    }

    public ChangeLog log(int partition) {
        return logs[partition];
    }

    /** On the partition's thread. Throws if a store's items do not fit. */
    public void recover(int partition, Operations operations, KeyHasher hasher, long nowMillis) throws IOException {
        Replay replay = new Replay(new Share(partition, logs.length), operations, hasher, nowMillis, options.store);
        if (!distrusted && !replay.play(found.parts, recoveredBytes::addAndGet)) {
            throw new IOException("the data in %s does not fit this much memory, and was left as it is; raise --memory"
                    .formatted(directory.path));
        }
    }

    public long recoveredPercent() {
        return 100 * recoveredBytes.get() / Math.max(1, found.bytes() * logs.length);
    }

    /** Cuts a torn tail, removes leftovers, and starts to take changes. */
    public void start(Host host) throws IOException {
        boolean afresh =
                distrusted || (found.header != null && !found.header.identity().equals(identity));
        long previousBytes = afresh || found.parts.isEmpty()
                ? 0
                : found.parts.getLast().bytes().byteSize();
        found.close();
        try {
            tidy(afresh, previousBytes);
            if (options.sync || options.store) {
                unsynced.clear();
            } else {
                unsynced.set();
            }
        } catch (IOException e) {
            throw new IOException("cannot write to the data directory: " + DataDirectory.describe(e), e);
        }
        LogFiles files =
                new LogFiles(directory, identity, options.store, afresh ? 1 : found.lastNumber() + 1, previousBytes);
        LogWriter started = new LogWriter(
                files,
                new DiskSpace(directory),
                options.sync || options.store ? null : unsynced,
                host,
                options.sync,
                logs);
        Snapshotter snapshots = new Snapshotter(
                directory,
                started,
                host,
                number -> new FileHeader(FileHeader.FORMAT, identity, number, 0, options.store));
        writer = started;
        snapshotter = snapshots;
        Stream.of(started.thread, snapshots.thread)
                .forEach(thread -> thread.setUncaughtExceptionHandler((_, cause) -> host.onFailure(cause)));
        started.start();
        snapshots.thread.start();
    }

    public long fileBytes() {
        return snapshotter == null ? 0 : snapshotter.fileBytes();
    }

    /** What was not on disk when the last round of writing ended. */
    public long laggingBytes() {
        return writer == null ? 0 : writer.laggingBytes;
    }

    public long syncs() {
        return writer == null ? 0 : writer.syncs.get();
    }

    public long snapshots() {
        return snapshotter == null ? 0 : snapshotter.snapshots.get();
    }

    /** Why writes are refused, or null. */
    public @Nullable String trouble() {
        return writer == null ? null : writer.trouble;
    }

    /** After the last change has been published. Throws if some could not be written. */
    public void close() throws IOException {
        // An interrupt would close the file under the last writes.
        boolean interrupted = Thread.interrupted();
        try (lock) {
            if (writer == null || snapshotter == null) {
                found.close();
                return;
            }
            snapshotter.stop();
            writer.stop();
            while (snapshotter.thread.isAlive() || writer.thread.isAlive()) {
                LockSupport.parkNanos(1_000_000);
                interrupted |= Thread.interrupted();
            }
            writer.finish();
            unsynced.clear();
        } catch (IOException e) {
            throw new IOException("the last writes could not be saved: " + DataDirectory.describe(e), e);
        } finally {
            Arrays.stream(logs).forEach(ChangeLog::close);
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    private @Nullable String problem() {
        if (!found.damage.isEmpty() && !distrusted) {
            return "the journal is damaged: %s; mica journal check says what a repair would lose"
                    .formatted(found.damage.getFirst());
        }
        if (found.header != null && found.header.store() && !options.store && !isBlank()) {
            return "%s holds a store's data, which a cache would evict for good; add --mode store"
                    .formatted(directory.path);
        }
        return null;
    }

    private void tidy(boolean afresh, long validBytes) throws IOException {
        // A snapshot's name must be on disk before the files that it replaces go.
        directory.sync();
        for (Path leftover : directory.removeLeftovers()) {
            LOG.info("removed {}, which an earlier run left behind", leftover);
        }
        if (distrusted) {
            LOG.warn(
                    "starting empty: the host went down with this cache's log unsynced, so it may hold outdated values");
        }
        if (afresh) {
            for (Path file : found.listing.inOrder()) {
                directory.disk.delete(file);
            }
            directory.sync();
        } else if (!found.parts.isEmpty()) {
            Path last = found.parts.getLast().path();
            if (found.tailBytes > 0) {
                LOG.info(
                        "cut {} bytes of torn or zero-filled tail from {} at offset {}",
                        found.tailBytes,
                        last,
                        validBytes);
            }
            // What was recovered is about to be seen, so it must be on disk even if it was only in the page cache.
            try (Disk.Output output = directory.disk.open(last)) {
                output.truncate(validBytes);
                output.sync();
            }
        }
    }
}
