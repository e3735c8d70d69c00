package io.micakv.journal.internal;

import io.micakv.engine.internal.operation.Operations;
import io.micakv.engine.internal.table.KeyHasher;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes a locked data directory from the state that the last run left to one that can be appended to. It checks the
 * files, replays them into each partition, and then cuts the torn tail and removes leftovers.
 *
 * <p>The partitions replay at once, each on its own thread. The rest runs on the thread that starts the server. Only
 * {@link #finish} changes a file.
 */
final class Recovery implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.journal");

    private final DataDirectory directory;
    private final boolean store;
    private final int partitions;
    private final Inspection found;

    /** The host went down with a cache's log unsynced, so the files may hold outdated values and are not replayed. */
    private final boolean untrusted;

    private final AtomicLong replayedBytes = new AtomicLong();

    private Recovery(DataDirectory directory, boolean untrusted, boolean store, int partitions) throws IOException {
        this.directory = directory;
        this.untrusted = untrusted;
        this.store = store;
        this.partitions = partitions;
        found = new Inspection(directory);
    }

    /** Reads every file, and throws if a server of this mode must not start on them. */
    static Recovery check(DataDirectory directory, UnsyncedMarker unsynced, boolean store, int partitions)
            throws IOException {
        Recovery recovery = new Recovery(directory, unsynced.isFromAnotherBoot(), store, partitions);
        String problem = recovery.problem();
        if (problem != null) {
            recovery.close();
            throw new IOException(problem);
        }
        return recovery;
    }

    /** The identity in the files, or a random one if there are none. */
    Identity identity() {
        return found.header == null ? Identity.random() : found.header.identity();
    }

    boolean isBlank() {
        return found.records() == 0;
    }

    void replay(int partition, Operations operations, KeyHasher hasher, long nowMillis, RoundMarks marks)
            throws IOException {
        Replay replay = new Replay(new HashRange(partition, partitions), operations, hasher, nowMillis, store, marks);
        if (!untrusted && !replay.play(found.checkedFiles, replayedBytes::addAndGet)) {
            throw new IOException("the data in %s does not fit this much memory, and was left as it is; raise --memory"
                    .formatted(directory.path));
        }
    }

    long percentDone() {
        return 100 * replayedBytes.get() / Math.max(1, found.bytes() * partitions);
    }

    /** Whether a journal of this identity goes on without anything that the files hold. */
    boolean startsEmpty(Identity identity) {
        return untrusted || found.header == null || !found.header.identity().equals(identity);
    }

    /** Prepares the directory for writing, and returns where the log goes on. With a new identity it starts empty. */
    LogFiles finish(Identity identity) throws IOException {
        boolean startsEmpty = startsEmpty(identity);
        long validBytes = startsEmpty || found.checkedFiles.isEmpty()
                ? 0
                : found.checkedFiles.getLast().bytes().byteSize();
        found.close();
        cleanUp(startsEmpty, validBytes);
        return new LogFiles(directory, identity, store, startsEmpty ? 1 : found.lastNumber() + 1, validBytes);
    }

    /** Unmaps the files. */
    @Override
    public void close() {
        found.close();
    }

    private @Nullable String problem() {
        if (!found.damage.isEmpty() && !untrusted) {
            return "the journal is damaged: %s; mica journal check says what a repair would lose"
                    .formatted(found.damage.getFirst());
        }
        if (found.header != null && found.header.store() && !store && !isBlank()) {
            return "%s holds a store's data, which a cache would evict for good; add --mode store"
                    .formatted(directory.path);
        }
        return null;
    }

    private void cleanUp(boolean startsEmpty, long validBytes) throws IOException {
        // A snapshot's name must be on disk before the files that it replaces go.
        directory.sync();
        for (Path leftover : directory.removeLeftovers()) {
            LOG.info("removed {}, which an earlier run left behind", leftover);
        }
        if (untrusted) {
            LOG.warn(
                    "starting empty: the host went down with this cache's log unsynced, so it may hold outdated values");
        }
        if (startsEmpty) {
            for (Path file : found.listing.inOrder()) {
                directory.disk.delete(file);
            }
            directory.sync();
        } else if (!found.checkedFiles.isEmpty()) {
            Path last = found.checkedFiles.getLast().path();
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
