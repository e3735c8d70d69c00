package io.micakv.journal.internal;

import io.micakv.engine.internal.operation.Versions;
import io.micakv.engine.internal.table.Table;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.LongFunction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The thread that keeps the files in proportion to the live data. It copies each partition in small steps between
 * requests, and then removes the log from before the copy began.
 *
 * <p>An item that is written meanwhile is left to the log. So a snapshot never holds more than the server did at one
 * time, and fits the same memory.
 */
final class Snapshotter implements Runnable {
    /** A snapshot is due when the files take more than this, plus {@link #MAX_GROWTH} times the live data. */
    private static final long SLACK_BYTES = 16 << 20;

    private static final int MAX_GROWTH = 4;

    /** Each start adds a log file. A snapshot is also due when this many small ones have gathered. */
    private static final int MAX_SMALL_FILES = 32;

    private static final long POLL_NANOS = 50_000_000;
    private static final long RETRY_NANOS = 10_000_000_000L;
    private static final Logger LOG = LoggerFactory.getLogger("io.micakv.journal");

    final Thread thread = Thread.ofPlatform().name("mica-snapshot").daemon().unstarted(this);
    final AtomicLong snapshots = new AtomicLong();

    /** Whether the last attempt has failed. */
    volatile boolean failing;

    private final DataDirectory directory;
    private final LogWriter writer;
    private final Journal.Host host;
    private final LongFunction<FileHeader> headers;

    private final MemorySegment buffer = BlockFile.newBuffer();

    /** The size of the files, less what the writer has appended since it started. */
    private volatile long baseBytes;

    private final AtomicLong requests = new AtomicLong();
    private volatile long served;
    private volatile boolean stopped;
    private volatile CompletableFuture<Long> awaited = new CompletableFuture<>();
    private boolean manyFiles;

    Snapshotter(DataDirectory directory, LogWriter writer, Journal.Host host, LongFunction<FileHeader> headers)
            throws IOException {
        this.directory = directory;
        this.writer = writer;
        this.host = host;
        this.headers = headers;
        baseBytes = directory.bytes();
        manyFiles = directory.list().logs().size() > MAX_SMALL_FILES + baseBytes / SLACK_BYTES;
    }

    long fileBytes() {
        return baseBytes + writer.appendedBytes.get();
    }

    BooleanSupplier request() {
        long request = requests.incrementAndGet();
        LockSupport.unpark(thread);
        return () -> served >= request;
    }

    void stop() {
        stopped = true;
        awaited.completeExceptionally(new IOException("the server is stopping"));
        LockSupport.unpark(thread);
    }

    @Override
    public void run() {
        for (long notBefore = System.nanoTime(); !stopped; LockSupport.parkNanos(POLL_NANOS)) {
            if (isDue() && System.nanoTime() - notBefore >= 0) {
                try {
                    take();
                    failing = false;
                } catch (IOException e) {
                    failing = true;
                    notBefore = System.nanoTime() + RETRY_NANOS;
                    if (!stopped) {
                        LOG.warn("no snapshot was taken, so the log keeps growing: {}", DataDirectory.describe(e));
                    }
                }
            }
        }
    }

    /** On a small disk it is due earlier, while there is still room for it. */
    private boolean isDue() {
        long live = host.liveBytes();
        boolean diskIsTight =
                writer.allowance < live + BlockFile.BUFFER_BYTES && fileBytes() > 2 * live + BlockFile.BUFFER_BYTES / 2;
        return manyFiles
                || failing
                || requests.get() > served
                || diskIsTight
                || fileBytes() > MAX_GROWTH * live + SLACK_BYTES;
    }

    private void take() throws IOException {
        long asked = requests.get();
        requireRoom(host.liveBytes());
        long number = await(writer.roll());
        Path path = directory.snapshot(number);
        try (BlockFile file = new BlockFile(directory, path, headers.apply(number), buffer)) {
            copy(file);
            file.appendEndBlock();
            file.finish();
            // The writes that the copy left out must be on disk before the old log goes.
            await(writer.roll());
            file.publish();
        } finally {
            directory.disk.delete(DataDirectory.temporary(path));
        }
        for (Path replaced : directory.list().leftovers()) {
            if (DataDirectory.numberOf(replaced) < number) {
                directory.disk.delete(replaced);
            }
        }
        baseBytes = directory.bytes() - writer.appendedBytes.get();
        manyFiles = false;
        served = asked;
        snapshots.incrementAndGet();
    }

    private void copy(BlockFile file) throws IOException {
        long[] newestVersions = new long[writer.logs.length];
        for (int i = 0; i < newestVersions.length; i++) {
            newestVersions[i] = await(host.call(i, (operations, _) -> operations.highestVersion()));
        }
        RecordBuffer records = new RecordBuffer();
        for (int i = 0; i < newestVersions.length; i++) {
            long newest = newestVersions[i];
            for (long cursor = 0; cursor != Table.SCAN_END; records.clear()) {
                long from = cursor;
                long before = file.bytes();
                cursor = await(host.call(
                        i,
                        (operations, nowMillis) -> records.fill(operations.table, from, nowMillis, (key, item) -> {
                            if (!Versions.isAfter(item.version, newest)) {
                                records.addItem(RecordLayout.ITEM, key, item, operations.epochMillis);
                            }
                        })));
                if (records.length() > 0) {
                    file.append(records.memory(), 0, records.length(), new HashRange(i, newestVersions.length));
                }
                if (before / BlockFile.BUFFER_BYTES != file.bytes() / BlockFile.BUFFER_BYTES) {
                    requireRoom(2L * BlockFile.BUFFER_BYTES);
                }
            }
        }
    }

    /** A snapshot gives up before it takes the space that the log needs. */
    private void requireRoom(long bytes) throws IOException {
        long usable = directory.disk.usableBytes(directory.path);
        if (usable < bytes + DiskSpace.FLOOR_BYTES / 2) {
            throw new IOException("it needs %d bytes of the disk, and %d are free".formatted(bytes, usable));
        }
    }

    private long await(CompletableFuture<Long> step) throws IOException {
        try {
            awaited = step;
            if (stopped) {
                throw new IOException("the server is stopping");
            }
            return step.join();
        } catch (CompletionException e) {
            throw new IOException(Objects.requireNonNullElse(e.getCause(), e).getMessage(), e);
        }
    }
}
