package io.micakv.cluster.internal.admin;

import io.micakv.cluster.internal.time.Signal;
import io.micakv.journal.internal.BackupSource;
import io.micakv.journal.internal.Maintenance;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Lets an operator's host read this node's files. Runs on the peer connections' threads, and takes no path from them.
 *
 * <p>The files are held open, so that a snapshot cannot take them away. At most one backup is open, and one that nobody
 * reads is closed, which gives the space of removed files back.
 */
final class BackupService {
    /** The answer to BACKUP_OPEN. */
    record Opened(long id, List<String> names) {}

    /** As the file of a read, this ends the backup. The answer is 1 if what was read is consistent. */
    static final int FINISH = -1;

    private static final long IDLE_NANOS = TimeUnit.MINUTES.toNanos(5);

    private final @Nullable Path directory;
    private @Nullable BackupSource source;
    private long id;
    private long reads;
    private Signal closed = new Signal();

    BackupService(@Nullable Path directory) {
        this.directory = directory;
    }

    synchronized Opened open() throws IOException {
        if (directory == null) {
            throw new IOException("it has no data directory");
        }
        close();
        BackupSource opened = Maintenance.openForBackup(directory);
        source = opened;
        id++;
        Signal ended = new Signal();
        closed = ended;
        Thread.startVirtualThread(() -> closeWhenIdle(opened, ended));
        return new Opened(id, opened.names());
    }

    /** The request is the backup's id, a file's index and a position. */
    synchronized byte[] read(byte[] request) throws IOException {
        ByteBuffer fields = ByteBuffer.wrap(request);
        BackupSource open = source;
        if (open == null || fields.getLong() != id) {
            throw new IOException("another backup has begun, or this one was idle for too long");
        }
        reads++;
        int file = fields.getInt();
        if (file != FINISH) {
            return open.read(file, fields.getLong());
        }
        boolean consistent = open.isConsistent();
        close();
        return new byte[] {(byte) (consistent ? 1 : 0)};
    }

    private void closeWhenIdle(BackupSource watched, Signal ended) {
        try {
            for (long seen = readsUnlessIdle(watched, -1); seen >= 0; seen = readsUnlessIdle(watched, seen)) {
                ended.await(IDLE_NANOS);
            }
        } catch (IOException | InterruptedException e) {
            LoggerFactory.getLogger(BackupService.class).debug("closing a backup failed", e);
        }
    }

    /** Returns the count of reads, or -1 once the backup is closed. It closes one that has had no read since before. */
    private synchronized long readsUnlessIdle(BackupSource watched, long before) throws IOException {
        if (watched.equals(source) && reads == before) {
            close();
        }
        return watched.equals(source) ? reads : -1;
    }

    private void close() throws IOException {
        try (BackupSource _ = source) {
            source = null;
            closed.raise();
        }
    }
}
