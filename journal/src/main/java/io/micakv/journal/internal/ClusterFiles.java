package io.micakv.journal.internal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** The files that only a cluster node's data directory has, besides the one with the node's name. */
public final class ClusterFiles {
    private ClusterFiles() {}

    /** The node's ledger: the last map that it followed, and how far each of its copies is in sync. */
    public static Path copiesIn(Path directory) {
        return directory.resolve("copies");
    }

    /** An empty file that says that the directory is a backup, and may lack later writes. */
    public static Path restoredIn(Path directory) {
        return directory.resolve("restored");
    }

    /** An empty file that says that a repair has dropped records. */
    public static Path repairedIn(Path directory) {
        return directory.resolve("repaired");
    }

    /** Creates an empty file, and returns once its name is on disk. */
    static void setFlag(DataDirectory directory, Path flag) throws IOException {
        Files.write(flag, new byte[0]);
        directory.sync();
    }
}
