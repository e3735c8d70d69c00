package io.micakv.journal.internal;

import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/**
 * The start of a log or snapshot file. Its first three fields stay where they are in every format.
 *
 * <pre>
 *  0  CRC-32C of the other 60 bytes u32
 *  4  format u32
 *  8  "mica-kv\n"
 * 16  hash seed u64
 * 24  directory id u64
 * 32  file number u64
 * 40  valid bytes of the log file before this one u64
 * 48  flags u32: store 0x01
 * 52  reserved
 * </pre>
 */
record FileHeader(int format, Identity identity, long number, long previousBytes, boolean store) {
    /** Format 2 adds group marks, the clearance of one database, and keys of 251 bytes. Format 1 reads as it does. */
    static final int FORMAT = 2;

    static final int BYTES = 64;

    private static final long MAGIC = 0x0A766B2D6163696DL;
    private static final int FORMAT_AT = Integer.BYTES;
    private static final int MAGIC_AT = FORMAT_AT + Integer.BYTES;
    private static final int SEED_AT = MAGIC_AT + Long.BYTES;
    private static final int ID_AT = SEED_AT + Long.BYTES;
    private static final int NUMBER_AT = ID_AT + Long.BYTES;
    private static final int PREVIOUS_AT = NUMBER_AT + Long.BYTES;
    private static final int FLAGS_AT = PREVIOUS_AT + Long.BYTES;

    /** Returns null for bytes that are no header. */
    static @Nullable FileHeader read(MemorySegment file) {
        if (file.byteSize() < BYTES
                || file.get(RecordLayout.LONG, MAGIC_AT) != MAGIC
                || !new Checksum().isSealed(file, 0, BYTES, 0)) {
            return null;
        }
        return new FileHeader(
                file.get(RecordLayout.INT, FORMAT_AT),
                new Identity(file.get(RecordLayout.LONG, SEED_AT), file.get(RecordLayout.LONG, ID_AT)),
                file.get(RecordLayout.LONG, NUMBER_AT),
                file.get(RecordLayout.LONG, PREVIOUS_AT),
                (file.get(RecordLayout.INT, FLAGS_AT) & 1) != 0);
    }

    MemorySegment encode() {
        MemorySegment bytes = MemorySegment.ofArray(new byte[BYTES]);
        bytes.set(RecordLayout.INT, FORMAT_AT, format);
        bytes.set(RecordLayout.LONG, MAGIC_AT, MAGIC);
        bytes.set(RecordLayout.LONG, SEED_AT, identity.seed());
        bytes.set(RecordLayout.LONG, ID_AT, identity.id());
        bytes.set(RecordLayout.LONG, NUMBER_AT, number);
        bytes.set(RecordLayout.LONG, PREVIOUS_AT, previousBytes);
        bytes.set(RecordLayout.INT, FLAGS_AT, store ? 1 : 0);
        new Checksum().seal(bytes, 0, BYTES, 0);
        return bytes;
    }
}
