package io.micakv.journal.internal;

import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicLongArray;

/**
 * Remembers, by keyhash, the log position of each key's last change, until that position is committed. It is a fixed
 * table with one word for a slot: the position's low 48 bits, and a 16-bit tag of the keyhash. Nothing is ever removed,
 * since an entry lapses when the commit passes it.
 *
 * <p>The partition's writer adds, and any thread looks up. A lookup never returns less than the key's last uncommitted
 * change. It may return more when keys collide, which only delays a reply.
 *
 * <p>An entry that stays unwritten while the log grows by 256 TiB looks uncommitted again for the last 256 MiB of that.
 */
final class UncommittedKeys {
    /** For a log whose replies do not wait. Nothing may be added to it. */
    static final UncommittedKeys NONE = new UncommittedKeys(0);

    static final int SLOTS = 1 << 14;
    private static final int TAG_BITS = 16;
    private static final int TAG_MASK = (1 << TAG_BITS) - 1;
    private static final long POSITION_MASK = -1L >>> TAG_BITS;

    /** An uncommitted position is within a ring's capacity of the commit, which is far less than this. */
    private static final long MAX_AHEAD_BYTES = POSITION_MASK >>> 20;

    /** The tag of an entry that stands for every key of its slot. A key's own tag is odd. */
    private static final int ANY_TAG = 0;

    private final AtomicLongArray entries;
    private volatile long allKeysPosition;
    private volatile boolean used;

    UncommittedKeys() {
        this(SLOTS);
    }

    private UncommittedKeys(int slots) {
        entries = new AtomicLongArray(slots);
    }

    /** The fence keeps a reader from seeing the change to the table, which comes next, without this entry. */
    void add(long hash, long position, long committed) {
        if (!used) {
            used = true;
        }
        long old = entries.getPlain(slotOf(hash));
        int tag = tagOf(hash);
        boolean collides = (old & TAG_MASK) != tag && pending(old, committed) != 0;
        entries.setOpaque(slotOf(hash), position << TAG_BITS | (collides ? ANY_TAG : tag));
        VarHandle.storeStoreFence();
    }

    void addAll(long position) {
        used = true;
        allKeysPosition = position;
    }

    /** Whether anything was ever added. It lets the readers of an idle log skip the lookup and its cache miss. */
    boolean isUsed() {
        return used;
    }

    /** The position that must be committed before a reply may tell of this key, or 0. */
    long positionOf(long hash, long committed) {
        long entry = entries.getOpaque(slotOf(hash));
        int tag = (int) entry & TAG_MASK;
        long all = allKeysPosition;
        return Math.max(
                tag == ANY_TAG || tag == tagOf(hash) ? pending(entry, committed) : 0, all > committed ? all : 0);
    }

    /** Rebuilds an entry's position from its low bits, or returns 0 if it is committed. */
    private static long pending(long entry, long committed) {
        long ahead = (entry >>> TAG_BITS) - committed & POSITION_MASK;
        return ahead > 0 && ahead < MAX_AHEAD_BYTES ? committed + ahead : 0;
    }

    private static int slotOf(long hash) {
        return (int) hash & SLOTS - 1;
    }

    private static int tagOf(long hash) {
        return ((int) (hash >>> TAG_BITS) & TAG_MASK) | 1;
    }
}
