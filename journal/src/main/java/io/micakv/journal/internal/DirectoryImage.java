package io.micakv.journal.internal;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Holds the files of a data directory open, so that they can be read while a server goes on and removes them. It takes
 * no lock and changes nothing. A server only adds to a file, so a read that races with it ends in a torn tail at worst.
 */
final class DirectoryImage implements BackupSource {
    private static final int MAX_TRIES = 20;
    private static final int CHUNK_BYTES = 1 << 20;

    private record OpenFile(String name, FileChannel channel, long bytes) {}

    private final DataDirectory directory;
    private final byte[] ledger;
    private final List<OpenFile> files = new ArrayList<>();

    private DirectoryImage(DataDirectory directory) throws IOException {
        this.directory = directory;
        ledger = readLedger();
    }

    static DirectoryImage open(DataDirectory directory) throws IOException {
        // A snapshot may replace the files between their listing and their opening.
        for (int tries = 0; tries < MAX_TRIES; tries++) {
            DirectoryImage image = new DirectoryImage(directory);
            boolean opened = false;
            try {
                opened = image.openFiles();
            } finally {
                if (!opened) {
                    image.close();
                }
            }
            if (opened) {
                return image;
            }
        }
        throw new IOException("the files in " + directory.path + " keep changing");
    }

    @Override
    public List<String> names() {
        return files.stream().map(OpenFile::name).toList();
    }

    @Override
    public byte[] read(int file, long position) throws IOException {
        OpenFile open = files.get(file);
        ByteBuffer chunk = ByteBuffer.allocate(Math.clamp(open.bytes - position, 0, CHUNK_BYTES));
        // A log that has ended meanwhile has lost its padding, so it may be shorter than it was.
        return Arrays.copyOf(chunk.array(), Math.max(0, open.channel.read(chunk, position)));
    }

    @Override
    public boolean isConsistent() throws IOException {
        return Arrays.equals(ledger, readLedger());
    }

    @Override
    public void close() throws IOException {
        for (OpenFile file : files) {
            file.channel.close();
        }
    }

    /** Returns false if the files changed before all were open. */
    private boolean openFiles() throws IOException {
        Path path = directory.path;
        try {
            // The node's name goes first, so that an interrupted copy of its keys cannot pass for a whole store.
            for (Path file : List.of(
                    DataDirectory.clusterMarkIn(path), ClusterFiles.repairedIn(path), ClusterFiles.copiesIn(path))) {
                if (Files.exists(file)) {
                    add(file);
                }
            }
            // The newest goes first, so a copy that is cut short lacks a file and is refused.
            List<Path> journal = directory.list().inOrder();
            for (Path file : journal.reversed()) {
                add(file);
            }
            return directory.list().inOrder().equals(journal) && isConsistent();
        } catch (NoSuchFileException replaced) {
            return false;
        }
    }

    private void add(Path file) throws IOException {
        FileChannel channel = FileChannel.open(file);
        try {
            files.add(new OpenFile(file.getFileName().toString(), channel, channel.size()));
        } catch (IOException e) {
            channel.close();
            throw e;
        }
    }

    private byte[] readLedger() throws IOException {
        try {
            return Files.readAllBytes(ClusterFiles.copiesIn(directory.path));
        } catch (NoSuchFileException none) {
            return new byte[0];
        }
    }
}
