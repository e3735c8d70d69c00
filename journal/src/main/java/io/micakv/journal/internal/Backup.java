package io.micakv.journal.internal;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/**
 * Writes a copy of a data directory. The copy has every write that was on disk when the call began, and is checked
 * before it is reported. A cluster node's is flagged as restored, so that it never counts as the latest.
 */
final class Backup {
    private static final int MAX_TRIES = 20;

    /** The names may come from another host. */
    private static final Pattern NAME = Pattern.compile("cluster|repaired|copies|\\d{12}\\.(log|snapshot)");

    private Backup() {}

    static void copy(BackupSource.Opener opener, DataDirectory target, Consumer<String> out) throws IOException {
        target.createEmpty();
        for (int tries = 1; !copyOnce(opener, target); tries++) {
            if (tries == MAX_TRIES) {
                throw new IOException("the node's copies keep changing; try again when the cluster is stable");
            }
        }
        target.sync();
        try (Inspection found = new Inspection(target)) {
            if (!found.damage.isEmpty()) {
                throw new IOException("the copy is damaged: " + found.damage.getFirst());
            }
            out.accept("copied %d records, %d bytes, to %s".formatted(found.records(), found.bytes(), target.path));
        }
    }

    /** Returns false, and removes what it has copied, if the ledger changed meanwhile. */
    private static boolean copyOnce(BackupSource.Opener opener, DataDirectory target) throws IOException {
        try (BackupSource source = opener.open()) {
            List<String> names = source.names();
            if (!names.stream().allMatch(NAME.asMatchPredicate())) {
                throw new IOException("these are not the files of a data directory: " + names);
            }
            if (names.stream().map(target.path::resolve).anyMatch(DataDirectory.clusterMarkIn(target.path)::equals)) {
                ClusterFiles.setFlag(target, ClusterFiles.restoredIn(target.path));
            }
            for (int index = 0; index < names.size(); index++) {
                Path file = target.path.resolve(names.get(index));
                copyFile(source, index, DataDirectory.temporary(file));
                target.disk.rename(DataDirectory.temporary(file), file);
                target.sync();
            }
            if (source.isConsistent()) {
                return true;
            }
            for (String name : names.reversed()) {
                target.disk.delete(target.path.resolve(name));
            }
            return false;
        }
    }

    private static void copyFile(BackupSource source, int index, Path to) throws IOException {
        try (FileChannel output = FileChannel.open(to, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
            for (byte[] chunk = source.read(index, 0);
                    chunk.length > 0;
                    chunk = source.read(index, output.position())) {
                for (ByteBuffer rest = ByteBuffer.wrap(chunk); rest.hasRemaining(); ) {
                    output.write(rest);
                }
            }
            output.force(false);
        }
    }
}
