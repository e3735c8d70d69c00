package io.micakv.journal.internal;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What a data directory holds, and what is wrong with it. It changes nothing. The files stay mapped until it is closed.
 */
final class Inspection implements AutoCloseable {
    /** A file's valid bytes, without a torn tail or what the next file's header has cut off. */
    record CheckedFile(Path path, MemorySegment bytes, long records) {}

    /** {@code lostBytes} is -1 if how much is missing cannot be told. */
    record Damage(Path path, long offset, long lostBytes, String what) {
        @Override
        public String toString() {
            return path + " at offset " + offset + ": " + what;
        }
    }

    final DataDirectory.Listing listing;
    final List<CheckedFile> checkedFiles;
    final List<Damage> damage = Collections.synchronizedList(new ArrayList<>());

    /** The header of the newest file that has a valid one. */
    final @Nullable FileHeader header;

    /** What the last log file has beyond its last whole record. */
    long tailBytes;

    private final Arena arena = Arena.ofShared();
    private final List<Path> files;
    private final List<MemorySegment> contents = new ArrayList<>();
    private final List<@Nullable FileHeader> headers = new ArrayList<>();

    Inspection(DataDirectory directory) throws IOException {
        try {
            listing = directory.list();
            files = listing.inOrder();
            for (Path file : files) {
                map(file);
            }
            header = headers.stream()
                    .filter(Objects::nonNull)
                    .reduce((_, later) -> later)
                    .orElse(null);
            checkSequence(directory);
            checkedFiles = IntStream.range(0, files.size())
                    .parallel()
                    .mapToObj(this::check)
                    .toList();
            damage.sort(Comparator.comparing((Damage found) -> found.path.getFileName())
                    .thenComparingLong(Damage::offset));
        } catch (IOException | RuntimeException e) {
            arena.close();
            throw e;
        }
    }

    long bytes() {
        return checkedFiles.stream()
                .mapToLong(checked -> checked.bytes.byteSize())
                .sum();
    }

    long records() {
        return checkedFiles.stream().mapToLong(CheckedFile::records).sum();
    }

    long lastNumber() {
        return files.isEmpty() ? 0 : DataDirectory.numberOf(files.getLast());
    }

    @Override
    public void close() {
        if (arena.scope().isAlive()) {
            arena.close();
        }
    }

    private void map(Path file) throws IOException {
        try (FileChannel channel = FileChannel.open(file)) {
            contents.add(channel.map(FileChannel.MapMode.READ_ONLY, 0, channel.size(), arena));
        }
        FileHeader read = FileHeader.read(contents.getLast());
        if (read != null && (read.format() < 1 || read.format() > FileHeader.FORMAT)) {
            throw new IOException("%s has format %d, and this release reads up to format %d; use a later one"
                    .formatted(file, read.format(), FileHeader.FORMAT));
        }
        headers.add(read);
    }

    private void checkSequence(DataDirectory directory) {
        long expected = listing.snapshot() == null ? 1 : DataDirectory.numberOf(listing.snapshot());
        for (Path log : listing.logs()) {
            if (DataDirectory.numberOf(log) != expected) {
                damage.add(new Damage(
                        directory.log(expected),
                        0,
                        -1,
                        expected == 1 ? "the file, or a later snapshot, is missing" : "the file is missing"));
            }
            expected = DataDirectory.numberOf(log) + 1;
        }
        if (listing.snapshot() != null && listing.logs().isEmpty()) {
            damage.add(new Damage(directory.log(expected), 0, -1, "the file is missing"));
        }
    }

    private CheckedFile check(int index) {
        Path path = files.get(index);
        long number = DataDirectory.numberOf(path);
        MemorySegment bytes = contents.get(index);
        FileHeader own = headers.get(index);
        if (own == null) {
            damage.add(new Damage(path, 0, 0, "the header is unreadable"));
        } else if (own.number() != number
                || !own.identity().equals(Objects.requireNonNull(header).identity())) {
            damage.add(new Damage(path, 0, bytes.byteSize(), "the file is another data directory's, or was renamed"));
            return new CheckedFile(path, bytes.asSlice(0, 0), 0);
        }
        FileHeader next = index + 1 < files.size() ? headers.get(index + 1) : null;
        boolean endKnown = next != null && next.number() == number + 1 && !DataDirectory.isSnapshot(path);
        if (next != null && endKnown) {
            if (bytes.byteSize() < next.previousBytes()) {
                damage.add(new Damage(
                        path, bytes.byteSize(), next.previousBytes() - bytes.byteSize(), "the file ends early"));
            }
            bytes = bytes.asSlice(0, Math.min(bytes.byteSize(), next.previousBytes()));
        }
        return checkBlocks(path, bytes, endKnown, index == files.size() - 1 && !DataDirectory.isSnapshot(path));
    }

    private CheckedFile checkBlocks(Path path, MemorySegment bytes, boolean endKnown, boolean lastLog) {
        FileCheck check = read(path, bytes, endKnown);
        for (FileCheck.BadRange bad : check.badRanges) {
            if (lastLog && bad.from() >= check.syncedBytes) {
                return cutTail(
                        path,
                        bytes,
                        bad.from(),
                        bad.to() == bytes.byteSize() ? check : read(path, bytes.asSlice(0, bad.from()), true));
            }
            long length = bad.to() - bad.from();
            damage.add(new Damage(path, bad.from(), length, length + " bytes are unreadable"));
        }
        if (DataDirectory.isSnapshot(path) && !check.hasLastBlock) {
            damage.add(new Damage(path, bytes.byteSize(), -1, "the file ends early"));
        }
        return lastLog && check.badRanges.isEmpty()
                ? cutTail(path, bytes, bytes.byteSize(), check)
                : new CheckedFile(path, bytes, check.records);
    }

    /** {@code check} is of the bytes up to {@code end}. A group that they leave open goes too. */
    private CheckedFile cutTail(Path path, MemorySegment bytes, long end, FileCheck check) {
        boolean open = check.openGroupAt > 0;
        MemorySegment kept = bytes.asSlice(0, open ? check.openGroupAt : end);
        tailBytes = bytes.byteSize() - kept.byteSize();
        return new CheckedFile(path, kept, open ? check.recordsBeforeGroup : check.records);
    }

    private static FileCheck read(Path path, MemorySegment bytes, boolean endKnown) {
        try {
            return new FileCheck(bytes, DataDirectory.numberOf(path), endKnown, (_, _, _) -> {});
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
