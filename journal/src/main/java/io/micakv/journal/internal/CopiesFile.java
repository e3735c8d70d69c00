package io.micakv.journal.internal;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Replaces a cluster node's ledger on disk. Any thread asks, and the log writer's thread writes, after it has synced
 * the log. So the file never tells of changes that the disk lacks, and a disk that hangs does not hang the caller.
 *
 * <p>A request that has failed stays, and is tried in each round until it succeeds or a later one replaces it.
 */
final class CopiesFile {
    private static final long TIMEOUT_SECONDS = 5;

    record Request(MemorySegment pages, int bytes, CompletableFuture<Boolean> done) {}

    private final DataDirectory directory;
    private final Path path;
    private volatile @Nullable Request pending;
    private volatile @Nullable String trouble;

    CopiesFile(DataDirectory directory) {
        this.directory = directory;
        path = ClusterFiles.copiesIn(directory.path);
    }

    /** Why the file is out of date, or null. */
    @Nullable
    String trouble() {
        return trouble;
    }

    @Nullable
    Request pending() {
        return pending;
    }

    /** While there is trouble the request fails at once, so that no caller waits twice for one broken disk. */
    synchronized Request request(byte[] content) {
        MemorySegment pages =
                Arena.ofAuto().allocate(content.length + Disk.PAGE_BYTES - 1 & -Disk.PAGE_BYTES, Disk.PAGE_BYTES);
        Request request =
                new Request(pages.copyFrom(MemorySegment.ofArray(content)), content.length, new CompletableFuture<>());
        pending = request;
        if (trouble != null) {
            request.done.complete(false);
        }
        return request;
    }

    /** Returns whether the request is on disk. If not, there is or was {@link #trouble}. */
    boolean await(Request request) {
        try {
            return request.done.get(TIMEOUT_SECONDS, TimeUnit.SECONDS);
        } catch (TimeoutException | ExecutionException e) {
            fail(request, "the disk has not answered for " + TIMEOUT_SECONDS + " s");
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            fail(request, "interrupted");
        }
        return false;
    }

    /** The flags go last, since the new content has taken them into account. */
    void write(Request request) {
        Path temporary = DataDirectory.temporary(path);
        try {
            try (Disk.Output output = directory.disk.open(temporary)) {
                output.write(request.pages.asByteBuffer(), 0);
                output.truncate(request.bytes);
                output.sync();
            }
            directory.disk.rename(temporary, path);
            directory.sync();
            for (Path flag :
                    List.of(ClusterFiles.restoredIn(directory.path), ClusterFiles.repairedIn(directory.path))) {
                if (Files.exists(flag)) {
                    directory.disk.delete(flag);
                    directory.sync();
                }
            }
            succeed(request);
        } catch (IOException e) {
            fail(request, DataDirectory.describe(e));
        }
    }

    synchronized void fail(Request request, String cause) {
        if (request.equals(pending)) {
            trouble = cause;
        }
        request.done.complete(false);
    }

    void delete() throws IOException {
        if (Files.exists(path)) {
            directory.disk.delete(path);
            directory.sync();
        }
    }

    private synchronized void succeed(Request request) {
        if (request.equals(pending)) {
            pending = null;
            trouble = null;
        }
        request.done.complete(true);
    }
}
