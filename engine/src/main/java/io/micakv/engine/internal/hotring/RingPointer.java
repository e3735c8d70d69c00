package io.micakv.engine.internal.hotring;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;

/**
 * HotRing's pointers, with counters and flags in the bits that an address leaves free (its paper, Figure 6).
 *
 * <pre>
 * head:  active 1 | total counter 15                 | address 48
 * link:  occupied 1 | rehash 1 | access counter 14   | address 48, whose two lowest bits are: replaced, deleted
 * </pre>
 *
 * <p>The two lowest bits are not in the paper. Setting one is the instant at which an update or a deletion takes
 * effect, for readers that come from the head and from the predecessor alike. A replaced node links to its new version.
 */
final class RingPointer {
    /** Of a head: its ring is being sampled. */
    static final long ACTIVE = 1L << 63;

    /** Of a link: only the thread that set this may change the node. It stays set in a node that has left its ring. */
    static final long OCCUPIED = 1L << 63;

    static final long REHASH = 1L << 62;
    static final long DELETED = 1;
    static final long REPLACED = 2;

    /** Adding this counts one access. */
    static final long ONE = 1L << 48;

    static final int MAX_COUNT = (1 << 14) - 1;

    private static final long ADDRESS = ONE - Long.BYTES;
    private static final VarHandle WORD = JAVA_LONG.varHandle();

    private RingPointer() {}

    static long address(long pointer) {
        return pointer & ADDRESS;
    }

    static long withAddress(long pointer, long address) {
        return (pointer & ~ADDRESS) | address;
    }

    /** Of a head or a link. Sampling ends long before a head's count needs its last bit. */
    static int count(long pointer) {
        return (int) (pointer >>> 48) & MAX_COUNT;
    }

    static boolean has(long pointer, long flags) {
        return (pointer & flags) != 0;
    }

    static long load(MemorySegment memory, long at) {
        return (long) WORD.getAcquire(memory, at);
    }

    static void store(MemorySegment memory, long at, long word) {
        WORD.setRelease(memory, at, word);
    }

    /** A store that every thread sees before this one goes on. */
    static void publish(MemorySegment memory, long at, long word) {
        WORD.setVolatile(memory, at, word);
    }

    static boolean swap(MemorySegment memory, long at, long expected, long word) {
        return WORD.compareAndSet(memory, at, expected, word);
    }
}
