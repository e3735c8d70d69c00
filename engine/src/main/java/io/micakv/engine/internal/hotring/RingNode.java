package io.micakv.engine.internal.hotring;

import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.micakv.engine.internal.item.ItemLayout;
import io.micakv.engine.internal.memory.Bytes;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/**
 * An item in a ring. A rehash node ends after the tag, and has a key of no bytes, which is the least of its tag.
 *
 * <pre>
 *  0  header word: lengths and slot size, where {@link ItemLayout} has them
 *  8  link, a {@link RingPointer}
 * 16  tag u32: the top half of the keyhash | flags u32
 * 24  version u64
 * 32  status: expiry 40 bits | state 8 | pinned 1 | flushed 1 | spilled 1
 * 40  key, then from the next multiple of 8, value
 * </pre>
 *
 * <p>Only link, version, status and a value of one word ever change, each by a single store.
 */
public final class RingNode {
    static final int LINK_AT = Long.BYTES;

    private static final int TAG_AT = LINK_AT + Long.BYTES;
    private static final int FLAGS_AT = TAG_AT + Integer.BYTES;
    private static final int VERSION_AT = FLAGS_AT + Integer.BYTES;
    private static final int STATUS_AT = VERSION_AT + Long.BYTES;

    static final int REHASH_NODE_BYTES = VERSION_AT;
    public static final int HEADER_BYTES = STATUS_AT + Long.BYTES;

    private static final int STATE_SHIFT = 40;
    private static final long EXPIRY = (1L << STATE_SHIFT) - 1;

    static final long PINNED = 1L << (STATE_SHIFT + Byte.SIZE);

    /** The item is gone and no longer counted, but is still in its ring. */
    static final long FLUSHED = PINNED << 1;

    /** The value lies in {@link HotRing#spill}, and the word in its place says where. */
    static final long SPILLED = FLUSHED << 1;

    static final long NOT_SPILLED = -1;

    /** The version of a node while it is being changed in place. */
    private static final long CHANGING = -1;

    private RingNode() {}

    static int usedBytes(int keyLength, int valueLength) {
        return valueAt(keyLength) + valueLength;
    }

    static int usedBytes(MemorySegment memory, long node) {
        long header = ItemLayout.headerWord(memory, node);
        return usedBytes(ItemLayout.keyLength(header), ItemLayout.valueLength(header));
    }

    static int tagOf(long hash) {
        return (int) (hash >>> Integer.SIZE);
    }

    static int tag(MemorySegment memory, long node) {
        return memory.get(JAVA_INT_UNALIGNED, node + TAG_AT);
    }

    static long link(MemorySegment memory, long node) {
        return RingPointer.load(memory, node + LINK_AT);
    }

    static long status(MemorySegment memory, long node) {
        return RingPointer.load(memory, node + STATUS_AT);
    }

    static void setStatus(MemorySegment memory, long node, long status) {
        RingPointer.store(memory, node + STATUS_AT, status);
    }

    /** A flushed item counts as long expired. */
    static long expiresAt(long status) {
        return (status & FLUSHED) != 0 ? -1 : status & EXPIRY;
    }

    static boolean isDead(long status, long nowMillis) {
        return ItemLayout.isExpired(expiresAt(status), nowMillis);
    }

    /** Compares a key with a node in the order of a ring: by tag, then by length, then by bytes. */
    static int compare(MemorySegment memory, int tag, MemorySegment keys, long keyAt, int keyLength, long node) {
        int nodeTag = tag(memory, node);
        if (tag != nodeTag) {
            return Integer.compareUnsigned(tag, nodeTag);
        }
        int longer = keyLength - ItemLayout.keyLength(ItemLayout.headerWord(memory, node));
        return longer != 0 ? longer : Bytes.compare(keys, keyAt, memory, node + HEADER_BYTES, keyLength);
    }

    /** Whether a link goes from the greatest node of a ring to the least. */
    static boolean wraps(MemorySegment memory, long from, long to) {
        int keyLength = ItemLayout.keyLength(ItemLayout.headerWord(memory, from));
        return compare(memory, tag(memory, from), memory, from + HEADER_BYTES, keyLength, to) >= 0;
    }

    /** The key's hash has only the bits that rings use. */
    static Key keyOf(MemorySegment memory, long node, Key into) {
        into.memory = memory;
        into.offset = node + HEADER_BYTES;
        into.length = ItemLayout.keyLength(ItemLayout.headerWord(memory, node));
        into.hash = (long) tag(memory, node) << Integer.SIZE;
        return into;
    }

    static void writeRehashNode(MemorySegment memory, long node, int tag) {
        memory.set(JAVA_INT_UNALIGNED, node + TAG_AT, tag);
        RingPointer.store(memory, node + LINK_AT, RingPointer.REHASH);
    }

    /** Fills a block that has just been allocated. */
    static void write(MemorySegment memory, long node, Key key, Item item) {
        writeHeaderAndKey(memory, node, key, item);
        Bytes.copy(item.memory, item.valueOffset, memory, node + valueAt(key.length), item.valueLength);
    }

    static void writeSpilled(MemorySegment memory, long node, Key key, Item item, MemorySegment spill, long spillAt) {
        writeHeaderAndKey(memory, node, key, item);
        Bytes.copy(item.memory, item.valueOffset, spill, spillAt, item.valueLength);
        memory.set(JAVA_LONG_UNALIGNED, node + valueAt(key.length), spillAt);
        setStatus(memory, node, statusOf(item) | SPILLED);
    }

    private static void writeHeaderAndKey(MemorySegment memory, long node, Key key, Item item) {
        setLengths(memory, node, key.length, item.valueLength);
        memory.set(JAVA_INT_UNALIGNED, node + TAG_AT, tagOf(key.hash));
        memory.set(JAVA_INT_UNALIGNED, node + FLAGS_AT, item.flags);
        memory.set(JAVA_LONG_UNALIGNED, node + VERSION_AT, item.version);
        memory.set(JAVA_LONG_UNALIGNED, node + STATUS_AT, statusOf(item));
        Bytes.copy(key.memory, key.offset, memory, node + HEADER_BYTES, key.length);
    }

    /** Fills a block that has just been allocated from an occupied node. The value goes to {@code spillAt}, if any. */
    static void copy(MemorySegment memory, long from, long to, MemorySegment spill, long spillAt) {
        long header = ItemLayout.headerWord(memory, from);
        int keyLength = ItemLayout.keyLength(header);
        int valueLength = ItemLayout.valueLength(header);
        setLengths(memory, to, keyLength, valueLength);
        int valueAt = valueAt(keyLength);
        long status = status(memory, from);
        if (spillAt != NOT_SPILLED) {
            MemorySegment.copy(memory, from + TAG_AT, memory, to + TAG_AT, valueAt - TAG_AT);
            MemorySegment.copy(memory, from + valueAt, spill, spillAt, valueLength);
            memory.set(JAVA_LONG_UNALIGNED, to + valueAt, spillAt);
            setStatus(memory, to, status | SPILLED);
        } else if ((status & SPILLED) != 0) {
            MemorySegment.copy(memory, from + TAG_AT, memory, to + TAG_AT, valueAt - TAG_AT);
            MemorySegment.copy(
                    spill, memory.get(JAVA_LONG_UNALIGNED, from + valueAt), memory, to + valueAt, valueLength);
            setStatus(memory, to, status & ~SPILLED);
        } else {
            MemorySegment.copy(memory, from + TAG_AT, memory, to + TAG_AT, valueAt + valueLength - TAG_AT);
        }
    }

    /** Whether the item can replace the node in place: its length and flags, which never change, must be the same. */
    static boolean takesInPlace(MemorySegment memory, long node, Item item) {
        // A reader notices the change by the version, which a client may have chosen to repeat.
        return item.version > memory.get(JAVA_LONG_UNALIGNED, node + VERSION_AT)
                && item.valueLength == ItemLayout.valueLength(ItemLayout.headerWord(memory, node))
                && item.flags == memory.get(JAVA_INT_UNALIGNED, node + FLAGS_AT);
    }

    /** Gives an occupied node an item's version, expiry and state, and unless {@code word} is null, that value. */
    static void change(MemorySegment memory, long node, Item from, @Nullable MemorySegment word) {
        long header = ItemLayout.headerWord(memory, node);
        RingPointer.store(memory, node + VERSION_AT, CHANGING);
        if (word != null && ItemLayout.valueLength(header) > 0) {
            RingPointer.store(memory, node + valueAt(ItemLayout.keyLength(header)), word.get(JAVA_LONG, 0));
        }
        setStatus(memory, node, statusOf(from) | (status(memory, node) & (PINNED | SPILLED)));
        RingPointer.store(memory, node + VERSION_AT, from.version);
    }

    /** Returns the node's status word. A value of one word may change, so it is copied to {@code word}. */
    static long read(MemorySegment memory, long node, Item into, MemorySegment word) {
        if (into.valueOnly) {
            return readValue(memory, node, into, word);
        }
        for (int tries = 0; ; tries++) {
            into.version = RingPointer.load(memory, node + VERSION_AT);
            long status = readValue(memory, node, into, word);
            if (into.version != CHANGING && into.version == RingPointer.load(memory, node + VERSION_AT)) {
                into.flags = memory.get(JAVA_INT_UNALIGNED, node + FLAGS_AT);
                into.state = (int) (status >>> STATE_SHIFT) & Item.STATE_BITS;
                into.pinned = (status & PINNED) != 0;
                return status;
            }
            Epochs.backOff(tries);
        }
    }

    /** The status is read first and written last, so an old value is never seen with a new expiry. */
    private static long readValue(MemorySegment memory, long node, Item into, MemorySegment word) {
        long header = ItemLayout.headerWord(memory, node);
        long status = status(memory, node);
        long value = node + valueAt(ItemLayout.keyLength(header));
        into.expiresAtMillis = status & EXPIRY;
        into.valueLength = ItemLayout.valueLength(header);
        if (into.valueLength <= Long.BYTES) {
            word.set(JAVA_LONG, 0, RingPointer.load(memory, value));
            into.memory = word;
            into.valueOffset = 0;
        } else {
            into.memory = memory;
            into.valueOffset = value;
        }
        return status;
    }

    private static void setLengths(MemorySegment memory, long node, int keyLength, int valueLength) {
        memory.set(
                JAVA_LONG_UNALIGNED,
                node,
                ItemLayout.withLengths(ItemLayout.headerWord(memory, node), keyLength, valueLength));
        RingPointer.store(memory, node + LINK_AT, 0);
    }

    private static long statusOf(Item item) {
        return item.expiresAtMillis | (long) item.state << STATE_SHIFT;
    }

    private static int valueAt(int keyLength) {
        return HEADER_BYTES + (keyLength + Long.BYTES - 1 & -Long.BYTES);
    }
}
