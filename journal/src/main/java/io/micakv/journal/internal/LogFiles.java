package io.micakv.journal.internal;

import java.io.IOException;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The series of log files, of which the last is being written. Only the log writer's thread uses it. The numbers have
 * no gaps, and each file's header says how many bytes of the file before it are valid.
 */
final class LogFiles {
    private final DataDirectory directory;
    private final Identity identity;
    private final boolean store;
    private final MemorySegment buffer = BlockFile.newBuffer();
    private @Nullable BlockFile file;

    /** The number of the open file, or of the next if none is open. */
    private long number;

    private long previousBytes;

    LogFiles(DataDirectory directory, Identity identity, boolean store, long number, long previousBytes) {
        this.directory = directory;
        this.identity = identity;
        this.store = store;
        this.number = number;
        this.previousBytes = previousBytes;
    }

    long number() {
        return number;
    }

    BlockFile current() throws IOException {
        if (file == null) {
            file = new BlockFile(
                    directory,
                    directory.log(number),
                    new FileHeader(FileHeader.FORMAT, identity, number, previousBytes, store),
                    buffer);
            file.sync();
            file.publish();
        }
        return file;
    }

    /** Syncs the open file and goes on to the next. */
    void roll() throws IOException {
        current().finish();
        leave(true);
        current();
    }

    /**
     * Gives up the open file after a failure. A failed sync may have dropped its pages, and a second sync would then
     * report success without writing them. So the next file's header cuts this one at its last good sync, and the rest
     * is written again there.
     */
    void abandon() {
        leave(file != null && file.syncedBytes() > FileHeader.BYTES);
    }

    private void leave(boolean keep) {
        try (BlockFile left = file) {
            file = null;
            if (left != null && keep) {
                previousBytes = left.syncedBytes();
                number++;
            }
        } catch (IOException e) {
            LoggerFactory.getLogger(LogFiles.class).debug("closing a log file failed", e);
        }
    }
}
