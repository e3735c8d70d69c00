package io.micakv.journal.internal;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;

/** Every change to a data directory goes through this, so that a test can fail it or forget what was not synced. */
public interface Disk {
    /** Offsets, lengths and buffers of writes are multiples of this. */
    int PAGE_BYTES = 4096;

    /** A file that is being written. */
    interface Output extends Closeable {
        void write(ByteBuffer pages, long position) throws IOException;

        void truncate(long bytes) throws IOException;

        void sync() throws IOException;
    }

    /** Opens a file for writing, and makes it if need be. */
    Output open(Path file) throws IOException;

    void rename(Path from, Path to) throws IOException;

    void delete(Path file) throws IOException;

    void syncDirectory(Path directory) throws IOException;

    long usableBytes(Path directory) throws IOException;
}
