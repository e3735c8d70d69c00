package io.micakv.server;

import io.micakv.journal.internal.RealDisk;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;

/** A real directory behind a layer that can stall, fail, fill up, and say what a power cut would leave. */
public final class FaultyDisk extends RealDisk {
    public volatile long capacityBytes = Long.MAX_VALUE;

    /** Whether it claims to have room even when it has none. */
    public volatile boolean hidesFullness;

    public volatile boolean failsSyncs;
    public volatile boolean stallsSyncs;
    public volatile long syncNanos;

    /** A file as the process sees it, and as the disk has it. */
    private static final class Content {
        byte[] seen = {};
        byte[] synced = {};
        int length;
    }

    private final Map<Path, Content> names = new HashMap<>();
    private Map<Path, Content> syncedNames = Map.of();

    /** Writes what had been synced to another directory, with a random choice of the pages that had not. */
    public synchronized void cutPower(Path to, Random luck) throws IOException {
        Files.createDirectories(to);
        for (Map.Entry<Path, Content> file : syncedNames.entrySet()) {
            Content content = file.getValue();
            byte[] left = Arrays.copyOf(
                    content.synced, Math.max(content.synced.length, luck.nextBoolean() ? content.length : 0));
            for (int at = 0; at < Math.min(left.length, content.length); at += 512) {
                if (luck.nextInt(3) == 0) {
                    System.arraycopy(
                            content.seen, at, left, at, Math.min(512, Math.min(left.length, content.length) - at));
                }
            }
            Files.write(to.resolve(file.getKey().getFileName()), left);
        }
    }

    @Override
    public synchronized Output open(Path file) throws IOException {
        Output real = super.open(file);
        Content content = names.computeIfAbsent(file, _ -> new Content());
        return new Output() {
            @Override
            public void write(ByteBuffer pages, long position) throws IOException {
                record(content, pages.duplicate(), (int) position);
                real.write(pages, position);
            }

            @Override
            public void truncate(long bytes) throws IOException {
                synchronized (FaultyDisk.this) {
                    content.length = (int) bytes;
                }
                real.truncate(bytes);
            }

            @Override
            public void sync() throws IOException {
                TestServer.await(() -> !stallsSyncs);
                long dueNanos = System.nanoTime() + syncNanos;
                TestServer.await(() -> System.nanoTime() - dueNanos >= 0);
                persist(content);
            }

            @Override
            public void close() throws IOException {
                real.close();
            }
        };
    }

    @Override
    public synchronized void rename(Path from, Path to) throws IOException {
        super.rename(from, to);
        names.put(to, names.remove(from));
    }

    /** A removal may reach the disk at once, which is the worse case. */
    @Override
    public synchronized void delete(Path file) throws IOException {
        super.delete(file);
        names.remove(file);
        syncedNames = syncedNames.entrySet().stream()
                .filter(entry -> !entry.getKey().equals(file))
                .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
    }

    @Override
    public synchronized void syncDirectory(Path directory) {
        syncedNames = Map.copyOf(names);
    }

    @Override
    public synchronized long usableBytes(Path directory) {
        return hidesFullness ? Long.MAX_VALUE : capacityBytes - usedBytes();
    }

    public synchronized long usedBytes() {
        return names.values().stream().mapToLong(content -> content.length).sum();
    }

    private synchronized void record(Content content, ByteBuffer pages, int position) throws IOException {
        int end = position + pages.remaining();
        if (end > content.length && end - content.length > capacityBytes - usedBytes()) {
            throw new IOException("No space left on device");
        }
        content.seen = end > content.seen.length ? Arrays.copyOf(content.seen, 2 * end) : content.seen;
        pages.get(content.seen, position, pages.remaining());
        content.length = Math.max(content.length, end);
    }

    /** As on Linux, a failed sync drops the pages, and a later one does not notice. */
    private synchronized void persist(Content content) throws IOException {
        if (failsSyncs) {
            content.seen = Arrays.copyOf(content.synced, content.seen.length);
            throw new IOException("Input/output error");
        }
        content.synced = Arrays.copyOf(content.seen, content.length);
    }
}
