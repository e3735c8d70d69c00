package io.micakv.journal.internal;

import io.micakv.engine.internal.operation.Operations;
import io.micakv.engine.internal.table.KeyHasher;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A server's write-ahead log and snapshots. It holds the data directory's lock, a {@link ChangeLog} for each partition,
 * and the threads that write them out. {@link Recovery} deals with what an earlier run has left.
 *
 * <p>The order is {@link #open}, {@link #recover} on each partition's thread, {@link #start}, and {@link #close}. Any
 * thread may read the counters. No data changes before the start, so a server that cannot take it leaves it as it was.
 */
public final class Journal {
    /** {@code sync} holds each reply until its change is on disk. */
    public record Options(Path directory, boolean sync, boolean store, int partitions, Disk disk) {}

    /** Work that runs on a partition's writer, between requests. */
    public interface Task {
        long run(Operations operations, long nowMillis);
    }

    /** What the journal needs from its server. It is called on the threads of the journal. */
    public interface Host {
        long liveBytes();

        CompletableFuture<Long> call(int partition, Task task);

        /** A log has committed more, or its failure state has changed, so waiting replies should be looked at again. */
        void onProgress();

        void onFailure(Throwable cause);
    }

    public final GroupMarks groups = new GroupMarks();

    private final Options options;
    private final DataDirectory directory;
    private final Closeable lock;
    private final UnsyncedMarker unsynced;
    private final Recovery recovery;
    private final ChangeLog[] logs;
    private final RoundMarks marks = new RoundMarks();
    private Identity identity;
    private volatile @Nullable LogWriter writer;
    private volatile @Nullable Snapshotter snapshotter;

    private Journal(Options options, DataDirectory directory, Closeable lock) throws IOException {
        this.options = options;
        this.directory = directory;
        this.lock = lock;
        unsynced = new UnsyncedMarker(directory);
        recovery = Recovery.check(directory, unsynced, options.store, options.partitions);
        identity = recovery.identity();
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
        try {
            directory.create();
            lock = directory.lock();
            return new Journal(options, directory, lock);
        } catch (IOException e) {
            if (lock != null) {
                lock.close();
            }
            throw e instanceof FileSystemException
                    ? new IOException("cannot use the data directory: " + DataDirectory.describe(e), e)
                    : e;
        }
    }

    /** The file that says which node of a cluster a directory belongs to. */
    public static Path clusterMarkIn(Path directory) {
        return DataDirectory.clusterMarkIn(directory);
    }

    public Path clusterMark() {
        return clusterMarkIn(directory.path);
    }

    public Identity identity() {
        return identity;
    }

    /** Whether no record had been written here when it was opened. */
    public boolean isBlank() {
        return recovery.isBlank();
    }

    /** Asks for a snapshot, and returns a test of whether one that began later is complete. */
    public BooleanSupplier takeSnapshot() {
        return Objects.requireNonNull(snapshotter).request();
    }

    public boolean failsToSnapshot() {
        return snapshotter != null && snapshotter.failing;
    }

    /** Gives a {@link #isBlank blank} directory another hash seed. Call it before recovery. */
    public void adoptSeed(long seed) {
        identity = seed == identity.seed()
                ? identity
                : new Identity(seed, Identity.random().id());
    }

    public ChangeLog log(int partition) {
        return logs[partition];
    }

    /** Replays the files into one partition, on that partition's thread. Throws if a store's items do not fit. */
    public void recover(int partition, Operations operations, KeyHasher hasher, long nowMillis) throws IOException {
        recovery.replay(partition, operations, hasher, nowMillis, marks);
    }

    public long recoveredPercent() {
        return recovery.percentDone();
    }

    /** Cuts a torn tail, removes leftovers, and starts to take changes. */
    public void start(Host host) throws IOException {
        boolean repliesBeforeSync = !options.sync && !options.store;
        CopiesFile copies = new CopiesFile(directory);
        LogFiles files;
        try {
            // A ledger is true only of the items that it was saved with, and only while they stay a node's.
            if (recovery.startsEmpty(identity) || !Files.exists(clusterMark())) {
                copies.delete();
                marks.clear();
            }
            files = recovery.finish(identity);
            if (repliesBeforeSync) {
                unsynced.set();
            } else {
                unsynced.clear();
            }
        } catch (IOException e) {
            throw new IOException("cannot write to the data directory: " + DataDirectory.describe(e), e);
        }
        LogWriter started = new LogWriter(
                files,
                new DiskSpace(directory),
                repliesBeforeSync ? unsynced : null,
                marks,
                groups,
                copies,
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

    /** Logs that this node has a primary's rounds up to this one. It forgets the marks of any other epoch. */
    public void mark(int stream, int epoch, long round) {
        marks.set(stream, epoch, round);
        if (options.sync) {
            LockSupport.unpark(Objects.requireNonNull(writer).thread);
        }
    }

    /** The latest mark, of this run or a recovered one, or 0. */
    public long markOf(int stream, int epoch) {
        return marks.get(stream, epoch);
    }

    /** Returns a test of whether the marks set by now are as safe as an acknowledged write. */
    public BooleanSupplier marksDurable() {
        return options.sync ? marks.synced() : () -> true;
    }

    /**
     * Syncs what has been published, and then replaces {@link ClusterFiles#copiesIn the ledger} and removes the flags.
     * It waits a few seconds at most. If it throws, writes are refused until the journal has saved it after all.
     */
    public void saveCopies(byte[] content) throws IOException {
        Objects.requireNonNull(writer).saveCopies(content);
    }

    /** Whether the last content given to {@link #saveCopies} is not on disk yet. */
    public boolean isSavingCopies() {
        return Objects.requireNonNull(writer).isSavingCopies();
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

    /** Saves what has been published and releases the directory. Throws if some changes could not be written. */
    public void close() throws IOException {
        // An interrupt would close the file under the last writes.
        boolean interrupted = Thread.interrupted();
        try (lock) {
            if (writer == null || snapshotter == null) {
                recovery.close();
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
}
