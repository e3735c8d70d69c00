package io.micakv.engine.internal.table;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.common.internal.ItemLimits;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteOrder;

/**
 * How a name in one of sixteen databases becomes a key. In database 0 a name is its own key, unless it is empty or
 * looks like the first form below.
 *
 * <pre>
 * up to 242 bytes:  00 ff 0a 6d 69 64 62 | database u8 | name
 * longer:           name | zeros up to 250 bytes | u8: database &lt;&lt; 3 | the number of zeros
 * </pre>
 *
 * <p>The second form is one byte longer than any other key, so it needs no prefix.
 */
public final class Databases {
    public static final int COUNT = 16;
    public static final int MAX_KEY_BYTES = ItemLimits.MAX_KEY_BYTES + 1;

    private static final ValueLayout.OfLong WORD = JAVA_LONG_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);
    private static final long PREFIX = 0x6264696D0AFF00L;
    private static final int DATABASE_SHIFT = 56;
    private static final long DATABASE_BITS = (COUNT - 1L) << DATABASE_SHIFT;
    private static final int ZEROS_BITS = 3;

    private Databases() {}

    /** Whether a key is its own name, in database 0. */
    public static boolean isPlain(MemorySegment memory, long at, int length) {
        return length < Long.BYTES
                ? length > 0
                : length < MAX_KEY_BYTES && (memory.get(WORD, at) & ~DATABASE_BITS) != PREFIX;
    }

    public static int databaseOf(MemorySegment memory, long at, int length) {
        if (length == MAX_KEY_BYTES) {
            return (memory.get(JAVA_BYTE, at + length - 1) >>> ZEROS_BITS) & (COUNT - 1);
        }
        return length == 0 || isPlain(memory, at, length) ? 0 : memory.get(JAVA_BYTE, at + Long.BYTES - 1);
    }

    public static int databaseOf(Key key) {
        return databaseOf(key.memory, key.offset, key.length);
    }

    public static long nameOffset(Key key) {
        return key.length == MAX_KEY_BYTES || isPlain(key.memory, key.offset, key.length)
                ? key.offset
                : key.offset + Long.BYTES;
    }

    public static int nameLength(Key key) {
        return key.length == MAX_KEY_BYTES
                ? ItemLimits.MAX_KEY_BYTES
                        - (key.memory.get(JAVA_BYTE, key.offset + key.length - 1) & ((1 << ZEROS_BITS) - 1))
                : key.length - (int) (nameOffset(key) - key.offset);
    }

    /** Writes the key of a name that is not plain or not in database 0, and returns its length. */
    public static int encode(int database, MemorySegment from, long nameAt, int length, MemorySegment to, long at) {
        int zeros = ItemLimits.MAX_KEY_BYTES - length;
        if (zeros >= Long.BYTES) {
            to.set(WORD, at, PREFIX | ((long) database << DATABASE_SHIFT));
            MemorySegment.copy(from, nameAt, to, at + Long.BYTES, length);
            return Long.BYTES + length;
        }
        MemorySegment.copy(from, nameAt, to, at, length);
        for (int i = length; i < ItemLimits.MAX_KEY_BYTES; i++) {
            to.set(JAVA_BYTE, at + i, (byte) 0);
        }
        to.set(JAVA_BYTE, at + ItemLimits.MAX_KEY_BYTES, (byte) ((database << ZEROS_BITS) | zeros));
        return MAX_KEY_BYTES;
    }
}
