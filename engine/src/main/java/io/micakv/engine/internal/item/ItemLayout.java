package io.micakv.engine.internal.item;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.common.internal.ItemLimits;
import io.micakv.engine.internal.memory.Bytes;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.KeyBatch;
import io.micakv.engine.internal.table.KeyHasher;
import io.micakv.engine.internal.table.TableCounters;
import java.lang.foreign.MemorySegment;
import java.nio.ByteOrder;

/**
 * An item in table memory.
 *
 * <pre>
 *  0  header word: key length 8 bits | value length 21 | slot size / 8, 18 | expiry, low 8 | expires 1 | marks 8
 *  8  version u64
 * 16  flags u32 | expiry, high 32 bits
 * 24  key, value, unused bytes up to the slot size
 * </pre>
 *
 * <p>The third word is left out if the slot has no room for it, which an item without flags and expiry does not need.
 * The nine bits of the expiry are then all 0, and otherwise at least one of them is set.
 *
 * <p>The marks have a byte of their own, so the owner can change them under a concurrent reader. Their top three bits
 * are the item's state, and the meaning of the others is the table's.
 */
public final class ItemLayout {
    public static final int MARKS_SHIFT = 56;

    private static final int VALUE_LENGTH_SHIFT = 8;
    private static final int SLOT_SHIFT = VALUE_LENGTH_SHIFT + 21;
    private static final int EXPIRY_SHIFT = SLOT_SHIFT + 18;
    private static final int EXPIRY_LOW_BITS = 8;
    private static final long EXPIRES = 1L << (EXPIRY_SHIFT + EXPIRY_LOW_BITS);
    private static final long EXPIRY_LOW_MASK = (1L << EXPIRY_LOW_BITS) - 1;

    private static final long EXPIRY_FIELD = EXPIRES | EXPIRY_LOW_MASK << EXPIRY_SHIFT;

    /** In the expiry's bits: the item has the third word, and never expires. */
    private static final long LONG_HEADER = 1L << EXPIRY_SHIFT;

    private static final int MARKS_AT = ByteOrder.nativeOrder() == ByteOrder.LITTLE_ENDIAN ? 7 : 0;
    private static final int VERSION_AT = Long.BYTES;
    private static final int FLAGS_AT = VERSION_AT + Long.BYTES;
    private static final int EXPIRY_HIGH_AT = FLAGS_AT + Integer.BYTES;
    public static final int HEADER_BYTES = EXPIRY_HIGH_AT + Integer.BYTES;

    public static final int SHORT_HEADER_BYTES = FLAGS_AT;

    private ItemLayout() {}

    /**
     * The longest value that a space takes. An item of at most a third finds room beside the index and the pinned
     * items.
     */
    public static int maxValueBytes(long spaceBytes) {
        return (int) Math.min(ItemLimits.MAX_VALUE_BYTES, spaceBytes / 3 - HEADER_BYTES - ItemLimits.MAX_KEY_BYTES);
    }

    /** Loads the first word once, for the methods that take it as {@code header}. */
    public static long headerWord(MemorySegment memory, long item) {
        return memory.get(JAVA_LONG_UNALIGNED, item);
    }

    public static int keyLength(long header) {
        return (int) header & 0xFF;
    }

    public static int valueLength(long header) {
        return (int) header >>> VALUE_LENGTH_SHIFT & (1 << (SLOT_SHIFT - VALUE_LENGTH_SHIFT)) - 1;
    }

    /** Where the key starts. */
    public static int headerBytes(long header) {
        return hasLongHeader(header) ? HEADER_BYTES : SHORT_HEADER_BYTES;
    }

    /** Without it, an item cannot be given an expiry where it lies. */
    public static boolean hasLongHeader(long header) {
        return (header & EXPIRY_FIELD) != 0;
    }

    /** The least that an item takes. */
    public static int leastBytes(Key key, Item item) {
        boolean plain = item.flags == 0 && item.expiresAtMillis == Item.NEVER;
        return (plain ? SHORT_HEADER_BYTES : HEADER_BYTES) + key.length + item.valueLength;
    }

    public static long version(MemorySegment memory, long item) {
        return memory.get(JAVA_LONG_UNALIGNED, item + VERSION_AT);
    }

    public static int usedBytes(long header) {
        return headerBytes(header) + keyLength(header) + valueLength(header);
    }

    public static int slotBytes(long header) {
        return ((int) (header >>> SLOT_SHIFT) & (1 << (EXPIRY_SHIFT - SLOT_SHIFT)) - 1) * Long.BYTES;
    }

    public static int slotBytes(MemorySegment memory, long item) {
        return slotBytes(headerWord(memory, item));
    }

    public static int marks(MemorySegment memory, long item) {
        return marks(headerWord(memory, item));
    }

    public static int marks(long header) {
        return (int) (header >>> MARKS_SHIFT);
    }

    /** The header word of a slot that holds no item yet. */
    public static long emptyHeader(int slotBytes, int marks) {
        return (long) (slotBytes / Long.BYTES) << SLOT_SHIFT | (long) marks << MARKS_SHIFT;
    }

    public static long withLengths(long emptyHeader, int keyLength, int valueLength) {
        return emptyHeader | keyLength | (long) valueLength << VALUE_LENGTH_SHIFT;
    }

    /** The same item's header word in a slot of another size. */
    public static long inSlot(long header, int slotBytes) {
        return header - emptyHeader(slotBytes(header), 0) + emptyHeader(slotBytes, 0);
    }

    public static void setMarks(MemorySegment memory, long item, int marks) {
        memory.set(JAVA_BYTE, item + MARKS_AT, (byte) marks);
    }

    public static long expiresAt(MemorySegment memory, long item, long header) {
        if ((header & EXPIRES) == 0) {
            return Item.NEVER;
        }
        long high = Integer.toUnsignedLong(memory.get(JAVA_INT_UNALIGNED, item + EXPIRY_HIGH_AT));
        return high << EXPIRY_LOW_BITS | (header >>> EXPIRY_SHIFT & EXPIRY_LOW_MASK);
    }

    public static long expiresAt(MemorySegment memory, long item) {
        return expiresAt(memory, item, headerWord(memory, item));
    }

    public static boolean isExpired(long expiresAtMillis, long nowMillis) {
        return expiresAtMillis != Item.NEVER && expiresAtMillis <= nowMillis;
    }

    public static boolean isExpired(MemorySegment memory, long item, long nowMillis) {
        return isExpired(expiresAt(memory, item), nowMillis);
    }

    /** Writes version, expiry and state. An item with a short header must not be given an expiry. */
    public static void setMetadata(MemorySegment memory, long item, Item from) {
        long header = headerWord(memory, item);
        setExpiry(memory, item, header, from.expiresAtMillis);
        setMarks(memory, item, withState(marks(header), from));
        memory.set(JAVA_LONG_UNALIGNED, item + VERSION_AT, from.version);
    }

    private static int withState(int marks, Item from) {
        return (marks & ~Item.STATE_BITS) | from.state;
    }

    private static void setExpiry(MemorySegment memory, long item, long header, long expiresAtMillis) {
        long expiry = hasLongHeader(header) ? LONG_HEADER : 0;
        if (expiresAtMillis != Item.NEVER) {
            expiry = EXPIRES | (expiresAtMillis & EXPIRY_LOW_MASK) << EXPIRY_SHIFT;
            memory.set(JAVA_INT_UNALIGNED, item + EXPIRY_HIGH_AT, (int) (expiresAtMillis >>> EXPIRY_LOW_BITS));
        }
        memory.set(JAVA_LONG_UNALIGNED, item, (header & ~EXPIRY_FIELD) | expiry);
    }

    public static boolean hasKey(MemorySegment memory, long item, long header, Key key) {
        return hasKey(memory, item, header, key.memory, key.offset, key.length);
    }

    /** The view of an item's value if it has the key in this view and has not expired. */
    public static long valueIfCurrent(
            MemorySegment memory, long item, long header, MemorySegment keys, long key, long nowMillis) {
        return hasKey(memory, item, header, keys, KeyBatch.offsetOf(key), KeyBatch.lengthOf(key))
                        && !isExpired(expiresAt(memory, item, header), nowMillis)
                ? KeyBatch.view(item + headerBytes(header) + keyLength(header), valueLength(header))
                : KeyBatch.UNDECIDED;
    }

    private static boolean hasKey(
            MemorySegment memory, long item, long header, MemorySegment keys, long at, int length) {
        return keyLength(header) == length && Bytes.equal(memory, item + headerBytes(header), keys, at, length);
    }

    public static long hashKey(MemorySegment memory, long item, KeyHasher hasher) {
        long header = headerWord(memory, item);
        return hasher.hash(memory, item + headerBytes(header), keyLength(header));
    }

    public static void read(MemorySegment memory, long item, long header, Item into) {
        into.memory = memory;
        into.valueOffset = item + headerBytes(header) + keyLength(header);
        into.valueLength = valueLength(header);
        into.expiresAtMillis = expiresAt(memory, item, header);
        if (!into.valueOnly) {
            into.state = marks(header) & Item.STATE_BITS;
            into.pinned = (marks(header) & CacheMarks.PINNED) != 0;
            into.version = version(memory, item);
            into.flags = hasLongHeader(header) ? memory.get(JAVA_INT_UNALIGNED, item + FLAGS_AT) : 0;
        }
    }

    /** Reads an item, and returns whether it is this key's and has not expired. */
    public static boolean readIfCurrent(
            MemorySegment memory, long item, long header, Key key, long nowMillis, Item into) {
        read(memory, item, header, into);
        return hasKey(memory, item, header, key) && !isExpired(into.expiresAtMillis, nowMillis);
    }

    /** For a reader that races with the writer: any byte may be garbage, so each address and length is bounded. */
    public static boolean copyIfKeyMatches(MemorySegment memory, long item, Key key, Item into, MemorySegment copy) {
        if (item > memory.byteSize() - SHORT_HEADER_BYTES) {
            return false;
        }
        long header = headerWord(memory, item);
        if (item + usedBytes(header) > memory.byteSize()
                || valueLength(header) > copy.byteSize()
                || !hasKey(memory, item, header, key)) {
            return false;
        }
        read(memory, item, header, into);
        Bytes.copy(memory, into.valueOffset, copy, 0, into.valueLength);
        into.memory = copy;
        into.valueOffset = 0;
        return true;
    }

    /** As {@link TableCounters#countKey}. */
    public static void countKey(MemorySegment memory, long item, TableCounters counters, int sign) {
        long header = headerWord(memory, item);
        counters.countKey(memory, item + headerBytes(header), keyLength(header), (header & EXPIRES) != 0, sign);
    }

    /** Points a key at an item's own, and hashes it. */
    public static Key keyOf(MemorySegment memory, long item, KeyHasher hasher, Key into) {
        into.memory = memory;
        into.offset = item + headerBytes(headerWord(memory, item));
        into.length = keyLength(headerWord(memory, item));
        into.hash = hashKey(memory, item, hasher);
        return into;
    }

    /** Fills a slot of at least {@link #leastBytes}. */
    public static void write(MemorySegment memory, long item, int slotBytes, int marks, Key key, Item from) {
        long header = withLengths(emptyHeader(slotBytes, withState(marks, from)), key.length, from.valueLength);
        if (slotBytes >= HEADER_BYTES + key.length + from.valueLength) {
            header |= LONG_HEADER;
            memory.set(JAVA_INT_UNALIGNED, item + FLAGS_AT, from.flags);
        }
        setExpiry(memory, item, header, from.expiresAtMillis);
        memory.set(JAVA_LONG_UNALIGNED, item + VERSION_AT, from.version);
        long keyAt = item + headerBytes(header);
        Bytes.copy(key.memory, key.offset, memory, keyAt, key.length);
        Bytes.copy(from.memory, from.valueOffset, memory, keyAt + key.length, from.valueLength);
    }
}
