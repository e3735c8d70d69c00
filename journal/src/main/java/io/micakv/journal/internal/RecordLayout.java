package io.micakv.journal.internal;

import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.common.internal.ItemLimits;
import io.micakv.engine.internal.memory.Bytes;
import io.micakv.engine.internal.table.Databases;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteOrder;

/**
 * One change to one key, in the form that files and replicas get it. Numbers are little-endian.
 *
 * <pre>
 *  0  CRC-32C of the rest of the record u32
 *  4  lengths u32: key length 8 bits | value length 21 | kind 3
 *  8  key and value, or for an item:
 *  8  version u64
 * 16  expiry in Unix ms, or 0, u48 | marks u8: pinned 0x01, and an item's state | reserved u8
 * 24  item flags u32
 * 28  key, value
 * </pre>
 */
public final class RecordLayout {
    public static final int ITEM = 1;
    public static final int REMOVAL = 2;

    /** Removes every key of the partition that wrote it, or with a value of one byte, those of that database. */
    public static final int CLEARANCE = 3;

    /** Changes nothing. Its value means something only to whoever wrote it. */
    public static final int NOTE = 4;

    /** An item that a scan copied and no write made. It is never in a file. */
    public static final int COPY = 5;

    static final ValueLayout.OfInt INT = JAVA_INT_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);
    static final ValueLayout.OfLong LONG = JAVA_LONG_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);

    private static final int LENGTHS_AT = Integer.BYTES;
    public static final int SHORT_HEADER_BYTES = LENGTHS_AT + Integer.BYTES;
    private static final int VERSION_AT = SHORT_HEADER_BYTES;
    private static final int EXPIRY_AT = VERSION_AT + Long.BYTES;
    private static final int FLAGS_AT = EXPIRY_AT + Long.BYTES;
    static final int ITEM_HEADER_BYTES = FLAGS_AT + Integer.BYTES;
    public static final int MAX_BYTES = ITEM_HEADER_BYTES + 0xFF + ItemLimits.MAX_VALUE_BYTES;

    private static final int KIND_SHIFT = 29;
    private static final int MARKS_SHIFT = 48;
    private static final int PINNED = 0x01;

    private RecordLayout() {}

    public static int kind(MemorySegment memory, long at) {
        return memory.get(INT, at + LENGTHS_AT) >>> KIND_SHIFT;
    }

    public static int bytes(MemorySegment memory, long at) {
        return bytesOf(memory.get(INT, at + LENGTHS_AT));
    }

    static int bytesOf(int lengths) {
        return headerBytes(lengths) + (lengths & 0xFF) + valueLength(lengths);
    }

    public static int bytesOf(Key key, Item item) {
        return ITEM_HEADER_BYTES + key.length + item.valueLength;
    }

    /** {@code epochMillis} is the Unix time at which the item's clock was 0. Returns the length. */
    public static int writeItem(MemorySegment to, long at, int kind, Key key, Item item, long epochMillis) {
        long expiry = item.expiresAtMillis == Item.NEVER ? 0 : item.expiresAtMillis + epochMillis;
        to.set(INT, at + LENGTHS_AT, key.length | item.valueLength << Byte.SIZE | kind << KIND_SHIFT);
        to.set(LONG, at + VERSION_AT, item.version);
        to.set(LONG, at + EXPIRY_AT, expiry | (long) (item.state | (item.pinned ? PINNED : 0)) << MARKS_SHIFT);
        to.set(INT, at + FLAGS_AT, item.flags);
        Bytes.copy(key.memory, key.offset, to, at + ITEM_HEADER_BYTES, key.length);
        Bytes.copy(item.memory, item.valueOffset, to, at + ITEM_HEADER_BYTES + key.length, item.valueLength);
        return bytesOf(key, item);
    }

    public static int writeRemoval(MemorySegment to, long at, Key key) {
        to.set(INT, at + LENGTHS_AT, key.length | REMOVAL << KIND_SHIFT);
        Bytes.copy(key.memory, key.offset, to, at + SHORT_HEADER_BYTES, key.length);
        return SHORT_HEADER_BYTES + key.length;
    }

    public static int writeDatabaseClearance(MemorySegment to, long at, int database) {
        to.set(ValueLayout.JAVA_BYTE, at + SHORT_HEADER_BYTES, (byte) database);
        return writeKeyless(to, at, CLEARANCE, 1);
    }

    /** The database that a clearance empties, or -1 for all. */
    static int clearedDatabase(MemorySegment memory, long at) {
        return bytes(memory, at) == SHORT_HEADER_BYTES
                ? -1
                : memory.get(ValueLayout.JAVA_BYTE, at + SHORT_HEADER_BYTES) & (Databases.COUNT - 1);
    }

    /** A record without a key. The caller writes the value after the header. */
    public static int writeKeyless(MemorySegment to, long at, int kind, int valueLength) {
        to.set(INT, at + LENGTHS_AT, valueLength << Byte.SIZE | kind << KIND_SHIFT);
        return SHORT_HEADER_BYTES + valueLength;
    }

    /** Sets all of the key but its hash. */
    public static Key readKey(MemorySegment memory, long at, Key into) {
        int lengths = memory.get(INT, at + LENGTHS_AT);
        into.memory = memory;
        into.offset = at + headerBytes(lengths);
        into.length = lengths & 0xFF;
        into.hint = 0;
        return into;
    }

    public static Item readItem(MemorySegment memory, long at, Item into, long epochMillis) {
        int lengths = memory.get(INT, at + LENGTHS_AT);
        long word = memory.get(LONG, at + EXPIRY_AT);
        long expiry = word & (1L << MARKS_SHIFT) - 1;
        int marks = (int) (word >>> MARKS_SHIFT);
        into.memory = memory;
        into.valueOffset = at + ITEM_HEADER_BYTES + (lengths & 0xFF);
        into.valueLength = valueLength(lengths);
        into.version = memory.get(LONG, at + VERSION_AT);
        into.flags = memory.get(INT, at + FLAGS_AT);
        into.expiresAtMillis =
                expiry == 0 ? Item.NEVER : expiry <= epochMillis ? -1 : Math.min(expiry - epochMillis, Item.LATEST);
        into.state = marks & Item.STATE_BITS;
        into.pinned = (marks & PINNED) != 0;
        return into;
    }

    /**
     * The length of a record whose kind and lengths are valid and that ends by {@code end}, or 0. It ignores the
     * checksum.
     */
    public static int wellFormedBytes(MemorySegment memory, long at, long end) {
        if (end - at < SHORT_HEADER_BYTES) {
            return 0;
        }
        int lengths = memory.get(INT, at + LENGTHS_AT);
        int kind = lengths >>> KIND_SHIFT;
        int keyLength = lengths & 0xFF;
        boolean keyed = kind != CLEARANCE && kind != NOTE;
        boolean sound = kind >= ITEM
                && kind <= COPY
                && keyed == (keyLength > 0)
                && keyLength <= Databases.MAX_KEY_BYTES
                && valueLength(lengths) <= ItemLimits.MAX_VALUE_BYTES;
        return sound && bytes(memory, at) <= end - at ? bytes(memory, at) : 0;
    }

    private static int headerBytes(int lengths) {
        int kind = lengths >>> KIND_SHIFT;
        return kind == ITEM || kind == COPY ? ITEM_HEADER_BYTES : SHORT_HEADER_BYTES;
    }

    private static int valueLength(int lengths) {
        return lengths >>> Byte.SIZE & (1 << (KIND_SHIFT - Byte.SIZE)) - 1;
    }
}
