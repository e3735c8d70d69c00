package io.micakv.journal.internal;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteOrder;
import java.util.HashMap;
import java.util.Map;
import java.util.function.BooleanSupplier;

/**
 * Records in the log how far a cluster node has come in each primary's stream of replication rounds. Any thread marks,
 * and the log writer's thread writes. A mark is the value of a {@link RecordLayout#NOTE}, in format 1:
 *
 * <pre>
 * 8 "mark" | 12 stream u16 | 14 epoch i32 | 18 round i64
 * </pre>
 *
 * <p>The writer takes the marks before it reads the rings and appends them afterwards, so a mark in a file implies
 * every change that was published before it. Only one epoch's marks are kept. Each new file repeats them, so they
 * outlive the files that a snapshot replaces.
 */
final class RoundMarks {
    private static final ValueLayout.OfShort SHORT =
            ValueLayout.JAVA_SHORT_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);
    private static final int MAGIC = 0x6B72616D;
    private static final int MAGIC_AT = RecordLayout.SHORT_HEADER_BYTES;
    private static final int STREAM_AT = MAGIC_AT + Integer.BYTES;
    private static final int EPOCH_AT = STREAM_AT + Short.BYTES;
    private static final int ROUND_AT = EPOCH_AT + Integer.BYTES;
    static final int BYTES = ROUND_AT + Long.BYTES;

    /** {@code version} counts all marks that were ever set. */
    private record Mark(long round, long version) {}

    private final Map<Integer, Mark> byStream = new HashMap<>();
    private int epoch;
    private volatile long version;
    private volatile long syncedVersion;

    // The rest is the writer's.
    private MemorySegment taken = MemorySegment.NULL;
    private long takenBytes;
    private long takenVersion;
    private long writtenVersion;

    synchronized void set(int stream, int markEpoch, long round) {
        if (markEpoch != epoch) {
            byStream.clear();
            epoch = markEpoch;
        }
        byStream.put(stream, new Mark(round, version + 1));
        version = version + 1;
    }

    /** Returns 0 if there is none. */
    synchronized long get(int stream, int markEpoch) {
        Mark mark = markEpoch == epoch ? byStream.get(stream) : null;
        return mark == null ? 0 : mark.round;
    }

    /** Takes a note from a file, and ignores one that is no mark. Call it in the order of the log. */
    void recover(MemorySegment file, long at) {
        if (RecordLayout.bytes(file, at) == BYTES && file.get(RecordLayout.INT, at + MAGIC_AT) == MAGIC) {
            set(
                    Short.toUnsignedInt(file.get(SHORT, at + STREAM_AT)),
                    file.get(RecordLayout.INT, at + EPOCH_AT),
                    file.get(RecordLayout.LONG, at + ROUND_AT));
        }
    }

    synchronized void clear() {
        byStream.clear();
    }

    /** Returns a test of whether the marks that have been set by now are on disk. */
    BooleanSupplier synced() {
        long wanted = version;
        return () -> syncedVersion >= wanted;
    }

    boolean hasUnwritten() {
        return version != writtenVersion;
    }

    boolean hasUnsynced() {
        return writtenVersion > syncedVersion;
    }

    /** The next file must have all of them again. */
    void onNewFile() {
        writtenVersion = 0;
    }

    synchronized void take() {
        takenBytes = 0;
        takenVersion = version;
        if (taken.byteSize() < (long) byStream.size() * BYTES) {
            taken = Arena.ofAuto().allocate(2L * byStream.size() * BYTES);
        }
        byStream.forEach((stream, mark) -> {
            if (mark.version > writtenVersion) {
                taken.set(RecordLayout.INT, takenBytes + MAGIC_AT, MAGIC);
                taken.set(SHORT, takenBytes + STREAM_AT, stream.shortValue());
                taken.set(RecordLayout.INT, takenBytes + EPOCH_AT, epoch);
                taken.set(RecordLayout.LONG, takenBytes + ROUND_AT, mark.round);
                takenBytes += RecordLayout.writeKeyless(taken, takenBytes, RecordLayout.NOTE, BYTES - MAGIC_AT);
            }
        });
    }

    void appendTaken(BlockFile file) throws IOException {
        if (takenBytes > 0) {
            file.append(taken, 0, takenBytes, HashRange.ALL);
        }
        writtenVersion = takenVersion;
    }

    void onSync() {
        syncedVersion = Math.max(syncedVersion, writtenVersion);
    }
}
