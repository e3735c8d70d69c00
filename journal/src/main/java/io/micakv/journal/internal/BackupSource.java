package io.micakv.journal.internal;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;

/** The files of a data directory as they were at one moment, on this host or another. For one thread at a time. */
public interface BackupSource extends Closeable {
    /** Opens the files anew for each try at a copy. */
    interface Opener {
        BackupSource open() throws IOException;
    }

    /** In the order in which to write them, so that a copy which is cut short cannot pass for a whole one. */
    List<String> names();

    /** Returns up to 1 MiB of the file with this index in {@link #names}, and nothing at its end. */
    byte[] read(int file, long position) throws IOException;

    /** Call after the last read. False if the ledger has changed, since it may then not describe what was read. */
    boolean isConsistent() throws IOException;
}
