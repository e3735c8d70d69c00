package io.micakv.journal.internal;

import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.concurrent.ThreadLocalRandom;
import org.slf4j.LoggerFactory;

/**
 * Keeps the disk from filling up between a write to the table and its write to the log. Writes are admitted only up to
 * half of the free space. In case another program takes that space, a ballast file reserves 1 MiB, and is deleted when
 * a write fails. Only the log writer's thread uses it.
 */
final class DiskSpace {
    /** With less than this free, writes are refused. */
    static final long FLOOR_BYTES = 256 << 10;

    private static final int BALLAST_BYTES = 1 << 20;

    private final DataDirectory directory;
    private final Path ballast;
    private boolean hasBallast;

    DiskSpace(DataDirectory directory) {
        this.directory = directory;
        ballast = directory.path.resolve("ballast");
    }

    /** How much may be on its way to the disk, or 0 if it is full. */
    long allowance(MemorySegment buffer) throws IOException {
        long usable = directory.disk.usableBytes(directory.path);
        if (!hasBallast && usable > BALLAST_BYTES + 2 * FLOOR_BYTES) {
            takeBallast(buffer);
            usable -= BALLAST_BYTES;
        }
        return hasBallast && usable > FLOOR_BYTES ? usable / 2 : 0;
    }

    /** Deletes the ballast file, and returns whether that has freed any space. */
    boolean dropBallast() {
        boolean had = hasBallast;
        hasBallast = false;
        try {
            directory.disk.delete(ballast);
        } catch (IOException e) {
            LoggerFactory.getLogger(DiskSpace.class).debug("the ballast stays", e);
        }
        return had;
    }

    /** The file holds random bytes, so that a compressing file system gives it its full size. */
    private void takeBallast(MemorySegment buffer) throws IOException {
        ByteBuffer page = buffer.asByteBuffer();
        while (page.hasRemaining()) {
            page.putLong(ThreadLocalRandom.current().nextLong());
        }
        try (Disk.Output output = directory.disk.open(ballast)) {
            for (long at = 0; at < BALLAST_BYTES; at += page.capacity()) {
                output.write(page.clear(), at);
            }
        }
        hasBallast = true;
    }
}
