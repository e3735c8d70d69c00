package io.micakv.journal.internal;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import org.slf4j.LoggerFactory;

/**
 * A file that says that a cache has acknowledged writes which the system has but the disk may not. Those survive the
 * end of the process, but not a crash of the host, after which the log might bring back a value that was deleted. The
 * file holds the host's boot id, to tell the two cases apart.
 */
final class UnsyncedMarker {
    private final DataDirectory directory;
    private final Path file;

    UnsyncedMarker(DataDirectory directory) {
        this.directory = directory;
        file = directory.path.resolve("unsynced");
    }

    boolean isFromAnotherBoot() throws IOException {
        return Files.exists(file) && (bootId().length == 0 || !Arrays.equals(Files.readAllBytes(file), bootId()));
    }

    void set() throws IOException {
        if (!Files.exists(file) || isFromAnotherBoot()) {
            Files.write(file, bootId());
            directory.sync();
        }
    }

    /** Empties the file, so that no later start trusts the log. This needs no space on the disk. */
    void invalidate() {
        try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
            channel.truncate(0);
        } catch (IOException e) {
            LoggerFactory.getLogger(UnsyncedMarker.class).debug("the marker stays", e);
        }
    }

    void clear() throws IOException {
        directory.disk.delete(file);
    }

    private static byte[] bootId() {
        try {
            return Files.readAllBytes(Path.of("/proc/sys/kernel/random/boot_id"));
        } catch (IOException notLinux) {
            return new byte[0];
        }
    }
}
