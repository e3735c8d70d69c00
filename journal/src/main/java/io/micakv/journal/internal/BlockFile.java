package io.micakv.journal.internal;

import java.io.Closeable;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.file.Path;

/**
 * A log or snapshot file while it is written. It has a temporary name until {@link #publish}. The disk takes whole
 * pages, so the last one is padded with zeros and written again as it fills.
 *
 * <p>One thread uses it. A file has its real name only once its header is on disk.
 */
final class BlockFile implements Closeable {
    static final int BUFFER_BYTES = 1 << 20;

    private final DataDirectory directory;
    private final Path path;
    private final long number;
    private final Disk.Output output;
    private final MemorySegment buffer;
    private final ByteBuffer pages;
    private final MemorySegment blockHeader = MemorySegment.ofArray(new byte[BlockHeader.BYTES]);
    private final Checksum checksum = new Checksum();

    /** The place in the file of the buffer's start. */
    private long bufferAt;

    private int buffered;
    private long writtenBytes;
    private long syncedBytes;

    /** {@code buffer} is from {@link #newBuffer}, and is this file's until it is closed. */
    BlockFile(DataDirectory directory, Path path, FileHeader header, MemorySegment buffer) throws IOException {
        this.directory = directory;
        this.path = path;
        this.buffer = buffer;
        number = header.number();
        pages = buffer.asByteBuffer();
        directory.disk.delete(DataDirectory.temporary(path));
        output = directory.disk.open(DataDirectory.temporary(path));
        put(header.encode(), 0, FileHeader.BYTES);
    }

    static MemorySegment newBuffer() {
        return Arena.ofAuto().allocate(BUFFER_BYTES, Disk.PAGE_BYTES);
    }

    long bytes() {
        return bufferAt + buffered;
    }

    long syncedBytes() {
        return syncedBytes;
    }

    /** Adds a block of whole records, and gives each its checksum. */
    void append(MemorySegment records, long from, long to, HashRange range) throws IOException {
        putHeader((int) (to - from), range, false);
        for (long at = from; at < to; ) {
            int bytes = checksum.sealRun(records, at, to);
            if (bytes > 0) {
                put(checksum.run, 0, bytes);
            } else {
                bytes = RecordLayout.bytes(records, at);
                checksum.seal(records, at, bytes, 0);
                put(records, at, bytes);
            }
            at += bytes;
        }
    }

    /** Adds an empty block, whose header records how much is synced. Damage before that is then no torn tail. */
    void appendSyncBlock() throws IOException {
        putHeader(0, HashRange.ALL, false);
    }

    /** Adds the empty block that ends a snapshot. A snapshot without it has been cut short. */
    void appendEndBlock() throws IOException {
        putHeader(0, HashRange.ALL, true);
    }

    /** Hands what is buffered to the system, without a sync. */
    void write() throws IOException {
        if (writtenBytes == bytes()) {
            return;
        }
        int padded = buffered + Disk.PAGE_BYTES - 1 & -Disk.PAGE_BYTES;
        int whole = buffered & -Disk.PAGE_BYTES;
        buffer.asSlice(buffered, padded - buffered).fill((byte) 0);
        output.write(pages.clear().limit(padded), bufferAt);
        writtenBytes = bytes();
        MemorySegment.copy(buffer, whole, buffer, 0, buffered - whole);
        bufferAt += whole;
        buffered -= whole;
    }

    void sync() throws IOException {
        write();
        output.sync();
        syncedBytes = writtenBytes;
    }

    /** Cuts off the padding and syncs. Nothing may be appended afterwards. */
    void finish() throws IOException {
        write();
        output.truncate(writtenBytes);
        sync();
    }

    /** Gives a synced file its name. */
    void publish() throws IOException {
        directory.disk.rename(DataDirectory.temporary(path), path);
        directory.sync();
    }

    @Override
    public void close() throws IOException {
        output.close();
    }

    private void putHeader(int length, HashRange range, boolean last) throws IOException {
        BlockHeader.write(blockHeader, length, range, syncedBytes, last);
        checksum.seal(blockHeader, 0, BlockHeader.BYTES, BlockHeader.salt(number, bytes()));
        put(blockHeader, 0, BlockHeader.BYTES);
    }

    private void put(MemorySegment from, long at, long bytes) throws IOException {
        for (long done = 0; done < bytes; ) {
            int length = (int) Math.min(bytes - done, BUFFER_BYTES - buffered);
            MemorySegment.copy(from, at + done, buffer, buffered, length);
            buffered += length;
            done += length;
            if (buffered == BUFFER_BYTES) {
                write();
            }
        }
    }
}
