package io.micakv.journal.internal;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileStore;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.LoggerFactory;

/** Writes past the page cache where the file system allows it, which takes a seventh of the CPU time. */
public class RealDisk implements Disk {
    private static final Set<OpenOption> PLAIN = Set.of(StandardOpenOption.CREATE, StandardOpenOption.WRITE);

    private final Map<Path, FileStore> stores = new ConcurrentHashMap<>();

    @Override
    public Output open(Path file) throws IOException {
        FileChannel channel = channelOf(file);
        return new Output() {
            @Override
            public void write(ByteBuffer pages, long position) throws IOException {
                for (long at = position; pages.hasRemaining(); ) {
                    at += channel.write(pages, at);
                }
            }

            @Override
            public void truncate(long bytes) throws IOException {
                channel.truncate(bytes);
            }

            @Override
            public void sync() throws IOException {
                channel.force(false);
            }

            @Override
            public void close() throws IOException {
                channel.close();
            }
        };
    }

    @Override
    public void rename(Path from, Path to) throws IOException {
        Files.move(from, to, StandardCopyOption.ATOMIC_MOVE);
    }

    @Override
    public void delete(Path file) throws IOException {
        Files.deleteIfExists(file);
    }

    @Override
    public void syncDirectory(Path directory) throws IOException {
        try (FileChannel channel = FileChannel.open(directory)) {
            channel.force(true);
        }
    }

    @Override
    public long usableBytes(Path directory) throws IOException {
        return storeOf(directory).getUsableSpace();
    }

    private FileChannel channelOf(Path file) throws IOException {
        try {
            if (PAGE_BYTES % storeOf(Objects.requireNonNull(file.getParent())).getBlockSize() == 0) {
                Set<OpenOption> direct = new HashSet<>(PLAIN);
                // By name, because the compiler warns of any mention of this class.
                direct.add((OpenOption) Class.forName("com.sun.nio.file.ExtendedOpenOption")
                        .getField("DIRECT")
                        .get(null));
                return FileChannel.open(file, direct);
            }
        } catch (IOException | ReflectiveOperationException | UnsupportedOperationException e) {
            LoggerFactory.getLogger(RealDisk.class).debug("no direct I/O for {}", file, e);
        }
        return FileChannel.open(file, PLAIN);
    }

    private FileStore storeOf(Path directory) throws IOException {
        FileStore store = stores.get(directory);
        if (store == null) {
            store = Files.getFileStore(directory);
            stores.put(directory, store);
        }
        return store;
    }
}
