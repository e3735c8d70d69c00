package io.micakv.server.internal.spi;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_SHORT_UNALIGNED;

import io.micakv.journal.internal.RecordLayout;
import io.micakv.protocol.internal.HashRing;
import java.lang.foreign.MemorySegment;

/**
 * The note that follows a client's write to the replicas, from which one of them can answer a retry.
 *
 * <pre>
 * 8 write id u64 | 16 number u64 | 24 slot u16 | 26 status u8
 * </pre>
 */
public final class ReceiptNote {
    private static final int ID_AT = RecordLayout.SHORT_HEADER_BYTES;
    private static final int NUMBER_AT = ID_AT + Long.BYTES;
    private static final int SLOT_AT = NUMBER_AT + Long.BYTES;
    private static final int STATUS_AT = SLOT_AT + Short.BYTES;
    private static final int BYTES = STATUS_AT + 1;

    private ReceiptNote() {}

    public static int write(MemorySegment to, long at, long hash, long writeId, int status, long number) {
        to.set(JAVA_LONG_UNALIGNED, at + ID_AT, writeId);
        to.set(JAVA_LONG_UNALIGNED, at + NUMBER_AT, number);
        to.set(JAVA_SHORT_UNALIGNED, at + SLOT_AT, (short) HashRing.slotOf(hash));
        to.set(JAVA_BYTE, at + STATUS_AT, (byte) status);
        return RecordLayout.writeKeyless(to, at, RecordLayout.NOTE, BYTES - ID_AT);
    }

    public static boolean isAt(MemorySegment memory, long at) {
        return RecordLayout.kind(memory, at) == RecordLayout.NOTE && RecordLayout.bytes(memory, at) == BYTES;
    }

    public static long writeId(MemorySegment memory, long at) {
        return memory.get(JAVA_LONG_UNALIGNED, at + ID_AT);
    }

    public static long number(MemorySegment memory, long at) {
        return memory.get(JAVA_LONG_UNALIGNED, at + NUMBER_AT);
    }

    public static int slot(MemorySegment memory, long at) {
        return memory.get(JAVA_SHORT_UNALIGNED, at + SLOT_AT) & 0xFFFF;
    }

    public static int status(MemorySegment memory, long at) {
        return memory.get(JAVA_BYTE, at + STATUS_AT);
    }
}
