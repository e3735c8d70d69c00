package io.micakv.journal.internal;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SequencedMap;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Copies a data directory that a server may be using. It takes no lock and changes nothing there. The copy has every
 * write that was on disk when the call began, and is checked before it is reported.
 */
final class Backup {
    private static final int MAX_TRIES = 20;

    private Backup() {}

    static void copy(Path path, Path target, Disk disk, Consumer<String> out) throws IOException {
        DataDirectory directory = new DataDirectory(path, disk);
        DataDirectory copy = new DataDirectory(target, disk);
        copy.create();
        try (Stream<Path> entries = Files.list(target)) {
            if (entries.findAny().isPresent()) {
                throw new IllegalArgumentException(target + " is not empty");
            }
        }
        if (Files.exists(DataDirectory.clusterMarkIn(path))) {
            // This goes first, so that an interrupted copy of one node's keys cannot pass for a whole store.
            try (FileChannel mark = FileChannel.open(DataDirectory.clusterMarkIn(path))) {
                copyFile(mark, DataDirectory.clusterMarkIn(target));
            }
            copy.sync();
        }
        // A snapshot may replace the files between their listing and their opening.
        for (int tries = 1; !copyFiles(directory, target); tries++) {
            if (tries == MAX_TRIES) {
                throw new IOException("the files in " + path + " keep changing");
            }
        }
        copy.sync();
        try (Inspection found = new Inspection(copy)) {
            if (!found.damage.isEmpty()) {
                throw new IOException("the copy is damaged: " + found.damage.getFirst());
            }
            out.accept("copied %d records, %d bytes, to %s".formatted(found.records(), found.bytes(), target));
        }
    }

    /** Returns false if the files changed before all were open. */
    private static boolean copyFiles(DataDirectory directory, Path target) throws IOException {
        SequencedMap<Path, FileChannel> sources = new LinkedHashMap<>();
        try {
            List<Path> files = directory.list().inOrder();
            for (Path file : files) {
                sources.put(file, FileChannel.open(file));
            }
            if (!directory.list().inOrder().equals(files)) {
                return false;
            }
            // The newest goes first, so a copy that is cut short lacks a file and is refused.
            for (Map.Entry<Path, FileChannel> source :
                    sources.sequencedEntrySet().reversed()) {
                Path file = target.resolve(source.getKey().getFileName());
                copyFile(source.getValue(), DataDirectory.temporary(file));
                directory.disk.rename(DataDirectory.temporary(file), file);
            }
            return true;
        } catch (NoSuchFileException replaced) {
            return false;
        } finally {
            for (FileChannel channel : sources.values()) {
                channel.close();
            }
        }
    }

    /** A server only adds to a file, so a copy that races with it ends in a torn tail at worst. */
    private static void copyFile(FileChannel from, Path to) throws IOException {
        try (FileChannel output = FileChannel.open(to, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
            long bytes = from.size();
            for (long at = 0; at < Math.min(bytes, from.size()); ) {
                at += from.transferTo(at, bytes - at, output);
            }
            output.force(false);
        }
    }
}
