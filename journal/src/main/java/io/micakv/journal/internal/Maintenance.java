package io.micakv.journal.internal;

import java.io.Closeable;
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

/** What an operator does to a data directory from outside the server. Each says what it finds, line by line. */
public final class Maintenance {
    private static final int BACKUP_TRIES = 20;

    private Maintenance() {}

    public static String describe(IOException e) {
        return DataDirectory.describe(e);
    }

    /** Returns whether a server would start. */
    public static boolean check(Path path, Consumer<String> out) throws IOException {
        DataDirectory directory = existing(path);
        try (Closeable _ = directory.lock();
                Inspection found = new Inspection(directory)) {
            report(found, out);
            if (new UnsyncedMark(directory).isFromAnotherBoot()) {
                out.accept("a server would start empty: this cache's log was not synced, and may hold outdated values");
                return true;
            }
            if (!found.damage.isEmpty()) {
                out.accept(
                        "mica journal repair would drop that, and keep the other %d records".formatted(records(found)));
            }
            return found.damage.isEmpty();
        }
    }

    /** Writes every sound record to a new snapshot, and keeps the old files in a directory of their own. */
    public static void repair(Path path, Consumer<String> out) throws IOException {
        DataDirectory directory = existing(path);
        try (Closeable _ = directory.lock();
                Inspection found = new Inspection(directory)) {
            report(found, out);
            if (found.damage.isEmpty()) {
                return;
            }
            long number = found.lastNumber() + 1;
            Identity identity = found.header == null ? Identity.random() : found.header.identity();
            FileHeader header = new FileHeader(
                    FileHeader.FORMAT, identity, number, 0, found.header == null || found.header.store());
            Path originals = Files.createTempDirectory(directory.path, "before-repair-");
            for (Path file : found.listing.inOrder()) {
                Files.createLink(originals.resolve(file.getFileName()), file);
            }
            directory.disk.syncDirectory(originals);
            salvage(found, directory, header);
            directory.removeLeftovers();
            out.accept("kept %d records; the original files are in %s".formatted(records(found), originals));
        }
    }

    /** Copies a directory, which a server may be using, as it was at some instant since the call began. */
    public static void backUp(Path path, Path target, Consumer<String> out) throws IOException {
        DataDirectory directory = existing(path);
        DataDirectory copy = new DataDirectory(target, directory.disk);
        copy.create();
        try (Stream<Path> entries = Files.list(target)) {
            if (entries.findAny().isPresent()) {
                throw new IllegalArgumentException(target + " is not empty");
            }
        }
        if (Files.exists(Journal.clusterMarkIn(path))) {
            // First, so that no copy of a node's share can pass for a whole store.
            try (FileChannel mark = FileChannel.open(Journal.clusterMarkIn(path))) {
                copyFile(mark, Journal.clusterMarkIn(target));
            }
            copy.sync();
        }
        // A snapshot may replace the files between their listing and their opening.
        for (int tries = 1; !copyFiles(directory, target); tries++) {
            if (tries == BACKUP_TRIES) {
                throw new IOException("the files in " + path + " keep changing");
            }
        }
        copy.sync();
        try (Inspection found = new Inspection(copy)) {
            if (!found.damage.isEmpty()) {
                throw new IOException("the copy is damaged: " + found.damage.getFirst());
            }
            out.accept("copied %d records, %d bytes, to %s".formatted(records(found), found.bytes(), target));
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

    /** Only the last page of a file can change, and the bytes that are added to it make a tail at worst. */
    private static void copyFile(FileChannel from, Path to) throws IOException {
        try (FileChannel output = FileChannel.open(to, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
            long bytes = from.size();
            for (long at = 0; at < Math.min(bytes, from.size()); ) {
                at += from.transferTo(at, bytes - at, output);
            }
            output.force(false);
        }
    }

    private static void salvage(Inspection found, DataDirectory directory, FileHeader header) throws IOException {
        RecordBuffer records = new RecordBuffer();
        try (BlockFile snapshot =
                        new BlockFile(directory, directory.snapshot(header.number()), header, BlockFile.newBuffer());
                BlockFile log =
                        new BlockFile(directory, directory.log(header.number()), header, BlockFile.newBuffer())) {
            for (Inspection.Part part : found.parts) {
                var _ = new FileCheck(part.bytes(), DataDirectory.numberOf(part.path()), true, (from, to, share) -> {
                    records.clear();
                    records.add(part.bytes(), from, to - from);
                    snapshot.append(records.memory(), 0, records.length(), share);
                });
            }
            snapshot.mark(true);
            snapshot.finish();
            log.finish();
            snapshot.publish();
            log.publish();
        }
    }

    private static void report(Inspection found, Consumer<String> out) {
        found.parts.forEach(part -> out.accept("%s: %d records, %d bytes"
                .formatted(
                        part.path().getFileName(), part.records(), part.bytes().byteSize())));
        if (found.tailBytes > 0) {
            out.accept("the last %d bytes are a torn or zero-filled tail, which the next start cuts"
                    .formatted(found.tailBytes));
        }
        found.damage.forEach(damage -> out.accept("damaged: " + damage));
        if (found.damage.isEmpty()) {
            out.accept("no damage");
            return;
        }
        long bytes = found.damage.stream()
                .mapToLong(damage -> Math.max(0, damage.lostBytes()))
                .sum();
        String more = found.damage.stream().anyMatch(damage -> damage.lostBytes() < 0)
                ? ", and an unknown number in what is missing"
                : "";
        out.accept("lost: the writes in %d bytes%s. Their keys go back to an earlier value, or to none"
                .formatted(bytes, more));
    }

    private static long records(Inspection found) {
        return found.parts.stream().mapToLong(Inspection.Part::records).sum();
    }

    private static DataDirectory existing(Path path) throws IOException {
        DataDirectory directory = new DataDirectory(path, new RealDisk());
        if (!Files.isDirectory(path) || directory.list().inOrder().isEmpty()) {
            throw new IllegalArgumentException(path + " is not a data directory");
        }
        return directory;
    }
}
