package io.micakv.journal.internal;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;

/**
 * The entry points of the {@code mica journal} commands, which work on a data directory from outside the server. Each
 * runs on the calling thread, and passes its report to {@code out} line by line.
 */
public final class Maintenance {
    private Maintenance() {}

    /** One line that gives the path and the cause. */
    public static String describe(IOException e) {
        return DataDirectory.describe(e);
    }

    /** Returns whether a server would start. */
    public static boolean check(Path path, Consumer<String> out) throws IOException {
        return Repair.check(existing(path), out);
    }

    public static void repair(Path path, Consumer<String> out) throws IOException {
        Repair.repair(existing(path), out);
    }

    public static void backUp(Path path, Path target, Consumer<String> out) throws IOException {
        DataDirectory directory = existing(path);
        backUp(() -> DirectoryImage.open(directory), target, out);
    }

    public static void backUp(BackupSource.Opener source, Path target, Consumer<String> out) throws IOException {
        Backup.copy(source, new DataDirectory(target, new RealDisk()), out);
    }

    /** Opens a directory's files, for a backup that another host writes. */
    public static BackupSource openForBackup(Path path) throws IOException {
        return DirectoryImage.open(existing(path));
    }

    /** Creates a directory for its owner alone. Throws {@link IllegalArgumentException} if it has anything in it. */
    public static void createEmpty(Path path) throws IOException {
        new DataDirectory(path, new RealDisk()).createEmpty();
    }

    private static DataDirectory existing(Path path) throws IOException {
        DataDirectory directory = new DataDirectory(path, new RealDisk());
        if (!Files.isDirectory(path) || directory.list().inOrder().isEmpty()) {
            throw new IllegalArgumentException(path + " is not a data directory");
        }
        return directory;
    }
}
