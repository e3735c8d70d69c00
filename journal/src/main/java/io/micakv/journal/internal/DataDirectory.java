package io.micakv.journal.internal;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The names in a data directory, and the lock that keeps a second process out of it. */
final class DataDirectory {
    private static final Pattern NAME = Pattern.compile("(\\d{12})\\.(log|snapshot)(\\.tmp)?");

    /** Closing any channel to a file drops the process's lock on it, so one process must not even open it twice. */
    private static final Set<Path> LOCKED = ConcurrentHashMap.newKeySet();

    /** The newest snapshot, if there is one, then the log files that follow it. */
    record Listing(@Nullable Path snapshot, List<Path> logs, List<Path> leftovers) {
        List<Path> inOrder() {
            return Stream.concat(Stream.ofNullable(snapshot), logs.stream()).toList();
        }
    }

    final Path path;
    final Disk disk;

    DataDirectory(Path path, Disk disk) {
        this.path = path.toAbsolutePath();
        this.disk = disk;
    }

    static Path temporary(Path file) {
        return file.resolveSibling(file.getFileName() + ".tmp");
    }

    static Path clusterMarkIn(Path directory) {
        return directory.resolve("cluster");
    }

    static long numberOf(Path file) {
        return Long.parseLong(file.getFileName().toString().substring(0, 12));
    }

    static boolean isSnapshot(Path file) {
        return file.toString().endsWith(".snapshot");
    }

    /** One line with the cause, since many of the JDK's messages are only a path. */
    static String describe(IOException e) {
        return switch (e) {
            case AccessDeniedException _ -> e.getMessage() + ": permission denied";
            case NoSuchFileException _ -> e.getMessage() + ": no such file or directory";
            case FileAlreadyExistsException _, NotDirectoryException _ -> e.getMessage() + ": not a directory";
            default -> String.valueOf(e.getMessage());
        };
    }

    Path log(long number) {
        return path.resolve(String.format(Locale.ROOT, "%012d.log", number));
    }

    Path snapshot(long number) {
        return path.resolve(String.format(Locale.ROOT, "%012d.snapshot", number));
    }

    /** Creates the directory if it is missing, with access for its owner alone. */
    void create() throws IOException {
        if (!Files.isDirectory(path)) {
            Path parent = Files.createDirectories(Objects.requireNonNull(path.getParent()));
            Files.createDirectory(
                    path, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
            disk.syncDirectory(parent);
        }
    }

    /** Creates the directory, and throws {@link IllegalArgumentException} if it has anything in it. */
    void createEmpty() throws IOException {
        create();
        try (Stream<Path> entries = Files.list(path)) {
            // The root of a new file system has this one.
            if (entries.anyMatch(entry -> !entry.endsWith("lost+found"))) {
                throw new IllegalArgumentException(path + " is not empty");
            }
        }
    }

    Closeable lock() throws IOException {
        Path real = path.toRealPath();
        if (LOCKED.add(real)) {
            FileChannel channel = null;
            try {
                channel = FileChannel.open(real.resolve("lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
                if (channel.tryLock() != null) {
                    FileChannel held = channel;
                    return () -> unlock(real, held);
                }
            } catch (IOException e) {
                unlock(real, channel);
                throw e;
            }
            unlock(real, channel);
        }
        throw new IOException("the data directory " + path + " is in use by another server");
    }

    Listing list() throws IOException {
        List<Path> files;
        try (Stream<Path> entries = Files.list(path)) {
            files = entries.filter(
                            file -> NAME.matcher(file.getFileName().toString()).matches())
                    .sorted()
                    .collect(Collectors.toCollection(ArrayList::new));
        }
        Path snapshot = files.stream()
                .filter(DataDirectory::isSnapshot)
                .reduce((_, later) -> later)
                .orElse(null);
        long first = snapshot == null ? 0 : numberOf(snapshot);
        List<Path> logs = files.stream()
                .filter(file -> file.toString().endsWith(".log") && numberOf(file) >= first)
                .toList();
        files.removeAll(logs);
        files.remove(snapshot);
        return new Listing(snapshot, logs, files);
    }

    /** Deletes the files that an interrupted snapshot left or a finished one replaced, and returns their names. */
    List<Path> removeLeftovers() throws IOException {
        List<Path> leftovers = list().leftovers();
        for (Path file : leftovers) {
            disk.delete(file);
        }
        return leftovers;
    }

    long bytes() throws IOException {
        long bytes = 0;
        for (Path file : list().inOrder()) {
            bytes += Files.size(file);
        }
        return bytes;
    }

    void sync() throws IOException {
        disk.syncDirectory(path);
    }

    private static void unlock(Path real, @Nullable FileChannel channel) throws IOException {
        try (channel) {
            LOCKED.remove(real);
        }
    }
}
